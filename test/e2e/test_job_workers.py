"""Any number of workers gives the same documents: those of the source at one instant."""

import random
import threading

import psycopg
import pytest

from harness.server import wait_until
from job_tools import (
    all_documents,
    await_job,
    await_loading,
    in_thread,
    last_job,
    make_shop,
    migrate_in_thread,
    shop_documents,
    stalled_inserts,
)
from wire_proxy import DROP_REQUEST, WireProxy

ROWS = 16000

KEYS = {
    "skewed": ("k bigint", "CASE WHEN i % 100 = 0 THEN i * 1000000000000 ELSE i END"),
    "text": ("k text", "(ARRAY['', 'a''', 'Z\\', 'é', ' '])[i % 5 + 1] || i"),
    "uuid": ("k uuid", "md5(i::text)::uuid"),
    "composite": ("k int, l text", "(i > 100)::int, 'l' || i"),
}


@pytest.mark.parametrize("kind", KEYS)
def test_ranges_cover_a_key(db, make_mongo, kind):
    columns, values = KEYS[kind]
    key = ", ".join(column.split()[0] for column in columns.split(", "))
    db.execute(f"""
        CREATE TABLE parent ({columns}, i int, PRIMARY KEY ({key}));
        CREATE TABLE part ({columns}, n int, PRIMARY KEY ({key}, n));
        INSERT INTO parent SELECT {values}, i FROM generate_series(1, {ROWS}) i;
        INSERT INTO part SELECT {key}, i + n FROM parent, generate_series(1, i % 3) n;
        ALTER TABLE part ADD FOREIGN KEY ({key}) REFERENCES parent""")
    alone, unanalyzed, analyzed = make_mongo(), make_mongo(), make_mongo()
    bare = {"validators": False, "indexes": False}

    db.migrate(alone.uri, workers=1, **bare)
    db.migrate(unanalyzed.uri, workers=4, **bare)
    db.execute("ANALYZE parent, part")
    db.migrate(analyzed.uri, workers=4, **bare)

    documents = alone.documents("parent")
    assert documents == unanalyzed.documents("parent") == analyzed.documents("parent")
    assert sorted((d["i"], [part["n"] for part in d["parts"]]) for d in documents) == [
        (i, [i + n for n in range(1, i % 3 + 1)]) for i in range(1, ROWS + 1)
    ]


def test_ranges_cover_a_keyless_table_with_empty_pages(db, mongo):
    db.execute("CREATE TABLE log AS SELECT i / 2 AS i FROM generate_series(1, 60000) i")
    db.execute("DELETE FROM log WHERE i < 3000 OR i BETWEEN 10000 AND 20000")
    db.execute("VACUUM ANALYZE log")

    db.migrate(mongo.uri, workers=4)

    assert sorted(d["i"] for d in mongo.documents("log")) == db.column(
        "SELECT i FROM log ORDER BY i"
    )


def test_goes_on_with_the_slots_there_are(start_postgres, mongo, make_mongo, cleanup):
    server = start_postgres(max_worker_processes=2, max_logical_replication_workers=0)
    db = make_shop(server.create_database(), 10000)
    expected = shop_documents(db)
    released = threading.Event()
    cleanup.callback(released.set)

    def occupy_a_slot(plan):
        proxy = WireProxy(mongo)
        cleanup.callback(proxy.close)
        proxy.at("listCollections", 3, lambda: released.wait() and DROP_REQUEST)  # prepare's
        db.execute("SELECT uschema_plan('public', %s, include => '{product}')", plan)
        db.migrate(proxy.uri(socketTimeoutMS=600000), plan, if_exists="replace", wait=False)

    for slots in (2, 1):
        db.migrate(mongo.uri, workers=4, if_exists="replace")
        assert all_documents(mongo) == expected
        assert f"continuing with {slots} of 4 workers" in [notice.message for notice in db.notices]
        occupy_a_slot(f"stalled {slots}")

    untouched = make_mongo()
    with pytest.raises(psycopg.errors.ConfigurationLimitExceeded) as error:
        db.migrate(untouched.uri)
    assert "max_worker_processes" in error.value.diag.message_hint
    assert untouched.collections() == []


def test_copies_one_instant_while_rows_move_between_parents(db, mongo):
    customers = 20000
    make_shop(db, customers)
    db.execute("CREATE INDEX ON address (n)")
    stop = threading.Event()

    def move_addresses(connection):
        """Each transaction also writes its number to a product and to the moved address."""
        choices = random.Random(1)
        moves = []
        while not stop.is_set():
            address, customer = choices.randint(1, customers), choices.randint(1, customers)
            moves.append((address, customer))
            connection.execute(f"""
                UPDATE address SET customer_id = {customer} WHERE n = {address};
                UPDATE product SET title = '{len(moves)}' WHERE id = 1""")
        return moves

    writer = in_thread(move_addresses, db.connect())
    try:
        wait_until(lambda: db.value("SELECT title FROM product WHERE id = 1").isdigit())
        db.migrate(mongo.uri, workers=4, batch_size=200)
    finally:
        stop.set()
    moves = writer.result(60)

    seen = int(mongo.db.product.find_one(1)["title"])
    assert seen < len(moves)
    owners = {n: n for n in range(1, customers + 1)} | dict(moves[:seen])
    found = [(a["n"], c["_id"]) for c in mongo.documents("customer") for a in c["addresses"]]
    assert sorted(found) == sorted(owners.items())


def test_takes_no_lock_stronger_than_access_share(db, mongo):
    make_shop(db, 20000)
    with stalled_inserts(mongo.server):
        db.migrate(mongo.uri, workers=2, wait=False)
        pids = [worker["pid"] for worker in await_loading(db, 2)]
        locks = db.rows(
            """SELECT DISTINCT relname::text, mode FROM pg_locks JOIN pg_class c ON c.oid = relation
               WHERE pid = ANY (%s) AND relnamespace = 'public'::regnamespace""",
            pids,
        )
    await_job(db)

    assert {mode for _, mode in locks} == {"AccessShareLock"}
    assert {table for table, _ in locks} >= {"customer", "address", "product"}


@pytest.mark.parametrize(
    "statement",
    [
        "ALTER TABLE address ALTER street TYPE varchar(3) USING 'new'",
        "TRUNCATE address",
        "DROP TABLE address",
        "REINDEX TABLE address",
    ],
)
def test_queued_ddl_neither_hangs_the_job_nor_shortens_it(db, mongo, cleanup, statement):
    """The DDL queues behind the leader's locks before the other workers ask for theirs."""
    make_shop(db, 10000)
    expected = shop_documents(db)
    changer = db.connect()
    waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND pid = %s"
    locked, queued = threading.Event(), threading.Event()
    proxy = WireProxy(mongo)
    cleanup.callback(proxy.close)

    def hold_the_leader():
        locked.set()
        queued.wait(60)

    proxy.at("listCollections", 2, hold_the_leader)  # the first is the caller's
    with stalled_inserts(mongo.server):
        _, call = migrate_in_thread(db, proxy.uri(), ", workers => 3")
        assert locked.wait(60)
        change = in_thread(changer.execute, statement)
        wait_until(lambda: db.value(waiting, changer.info.backend_pid), "the DDL to queue")
        queued.set()
        await_loading(db, 3)

    call.result(60)
    change.result(60)
    assert all_documents(mongo) == expected


def test_ddl_that_no_lock_holds_back_cannot_change_the_copy(db, mongo, cleanup):
    db.execute("""
        CREATE SCHEMA blue;
        CREATE TABLE blue.t (id int PRIMARY KEY) PARTITION BY LIST (id);
        CREATE TABLE blue.one PARTITION OF blue.t FOR VALUES IN (1);
        CREATE TABLE public.three (id int PRIMARY KEY);
        INSERT INTO blue.t VALUES (1);
        INSERT INTO public.three VALUES (3)""")
    changer = db.connect()
    proxy = WireProxy(mongo)
    cleanup.callback(proxy.close)

    def migrate_during(change):
        """The change commits after the leader's snapshot, and before its first query."""
        proxy.at("listCollections", 2, lambda: changer.execute(change))
        db.migrate(proxy.uri(), plan="blue", if_exists="replace")

    migrate_during("""
        CREATE TABLE blue.two (id int PRIMARY KEY);
        ALTER TABLE blue.t ATTACH PARTITION blue.two FOR VALUES IN (2);
        INSERT INTO blue.t VALUES (2)""")
    for change, detail in [
        ("ALTER TABLE blue.t ATTACH PARTITION public.three FOR VALUES IN (3)", "attached"),
        (
            """ALTER SCHEMA blue RENAME TO green;
               CREATE SCHEMA blue CREATE TABLE t (id int PRIMARY KEY)""",
            "renamed",
        ),
    ]:
        with pytest.raises(psycopg.errors.SerializationFailure, match=detail):
            migrate_during(change)
    assert mongo.documents("t") == [{"_id": 1, "id": 1}]


def test_a_change_that_commits_while_the_job_waits_for_its_locks_is_seen(db, mongo):
    make_shop(db)
    changer = db.connect()
    changer.execute("BEGIN; TRUNCATE product; INSERT INTO product VALUES (1, 'the only one')")
    _, call = migrate_in_thread(db, mongo.uri)
    wait_until(lambda: db.value("SELECT count(*) FROM pg_locks WHERE NOT granted"))

    changer.execute("COMMIT")
    call.result(60)

    assert mongo.documents("product") == [{"_id": 1, "id": 1, "title": "the only one"}]
    assert last_job(db)["state"] == "done"
