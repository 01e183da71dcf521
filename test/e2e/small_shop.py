"""Three small tables, one of them keyless, and the documents that they should become."""

from collections import Counter

import psycopg
import pytest

from wire_proxy import DROP_REQUEST, PASS

COLLECTIONS = ["item", "shelf", "visit"]
SMALL_BATCHES = {"batch_size": 20, "workers": 1}


def create_shop(db):
    db.execute(
        """
        CREATE TABLE item (id int PRIMARY KEY, name text NOT NULL UNIQUE, sizes int[] NOT NULL);
        CREATE TABLE shelf (id int PRIMARY KEY, label text);
        CREATE TABLE visit (door int NOT NULL);
        INSERT INTO item SELECT n, 'item ' || n, ARRAY[n, n + 1] FROM generate_series(1, 200) n;
        INSERT INTO shelf SELECT n, 'shelf ' || n FROM generate_series(1, 30) n;
        INSERT INTO visit SELECT n % 5 FROM generate_series(1, 40) n;
        """
    )
    return db


def assert_migrated(db, mongo, others=()):
    """The database holds the tables as they are now, complete, and nothing else but `others`."""
    assert mongo.collections() == sorted([*COLLECTIONS, *others])
    for table in ("item", "shelf"):
        assert mongo.documents(table) == db.dicts(f"SELECT id AS _id, * FROM {table} ORDER BY id")
    doors = Counter(visit["door"] for visit in mongo.documents("visit"))
    assert doors == Counter(db.column("SELECT door FROM visit"))
    assert all("validator" in mongo.db[name].options() for name in COLLECTIONS)
    unique = [index["key"] for index in mongo.db.item.list_indexes() if index.get("unique")]
    assert {"name": 1} in unique


def staged(mongo):
    return [name for name in mongo.collections() if name.startswith("uschema_staging.")]


def error_of(call, *arguments, **named):
    """The diagnostics of a call that has to fail."""
    with pytest.raises(psycopg.Error) as raised:
        call(*arguments, **named)
    return raised.value.diag


def all_text(error):
    parts = error.message_primary, error.message_detail, error.message_hint, error.context
    return "\n".join(part for part in parts if part)


def verify(db, target, plan="public"):
    """uschema_verify's rows by collection, without that column."""
    rows = db.rows("SELECT * FROM uschema_verify(%s, %s)", plan, target)
    return {row[0]: row[1:] for row in rows}


def fail_from(proxy, shop, name, first, **arguments):
    """Runs a job that meets a lasting outage at a command."""
    proxy.reset()
    proxy.rule = lambda command, nth: DROP_REQUEST if command == name and nth >= first else PASS
    shop.execute("SET uschema.retry_timeout = '100ms'")
    error = error_of(shop.migrate, proxy.uri(), **SMALL_BATCHES, **arguments)
    shop.execute("RESET uschema.retry_timeout")
    proxy.reset()
    assert error.sqlstate == "08006"
