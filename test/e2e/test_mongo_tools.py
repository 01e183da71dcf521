"""What a migration writes goes through MongoDB's own tools: backups, loaders and the shell."""

import pytest

from documents import database_state
from harness.mongo_tools import dump_and_restore, run_mongosh, run_tool
from importing import bring_back, contents
from manual import load_as_the_manual_says
from random_schemas import quote
from test_validators import create_checked_columns, create_deep_nesting, create_unique_columns
from test_values import create_cases
from value_cases import CASES, TYPES

ODD_NAMES = [
    "a b/c",
    "-x",
    "50%41+",
    "back\\n",
    'it\'s "a"\n',
    "東京",
    "a.b",
    "x.metadata",
    "oplog",
]

# Names that mean something in Extended JSON, in a validator or in JavaScript.
ODD_COLUMNS = """
CREATE TABLE odd (
    id bigint UNIQUE, "__proto__" numeric UNIQUE CHECK ("__proto__" > 0.1), "2" date UNIQUE,
    "1" uuid UNIQUE, name text, "$date" int, "$numberLong" text, _bsontype text, "toBSON" text,
    wide float8 CHECK (wide BETWEEN -1e300 AND 9007199254740994), UNIQUE (name, "2", "1"));
INSERT INTO odd (id, name, "$date", "$numberLong") VALUES (1, 'one', 2, '3');
"""


def create_odd_names(db):
    db.execute(ODD_COLUMNS)
    for name in map(quote, ODD_NAMES):
        db.conn.execute(f"CREATE TABLE {name} (id int PRIMARY KEY); INSERT INTO {name} VALUES (1)")
    db.execute("CREATE TABLE empty (id int PRIMARY KEY)")


def create_rules(db):
    create_checked_columns(db)
    create_unique_columns(db)


def create_values(db):
    db.execute(TYPES)
    create_cases(db, CASES)


def differences(db, target):
    query = "SELECT DISTINCT missing, extra, different FROM uschema_verify('public', %s)"
    return db.rows(query, target)


@pytest.mark.parametrize(
    "create", [create_rules, create_values, create_odd_names, create_deep_nesting]
)
def test_a_migrated_database_and_a_folder_restore_alike(db, make_mongo, folder, create):
    create(db)
    migrated, restored, loaded = make_mongo(), make_mongo(), make_mongo()
    db.migrate(migrated.uri)
    db.migrate(f"file://{folder}")

    dump_and_restore(migrated.uri, restored.uri)
    load_as_the_manual_says(db, folder, loaded, "mongorestore")

    assert differences(db, restored.uri) == differences(db, loaded.uri) == [(0, 0, 0)]
    assert database_state(restored) == database_state(loaded) == database_state(migrated)


def test_mongosh_and_mongoimport_make_what_a_migration_does(db, make_mongo, folder):
    create_rules(db)
    create_odd_names(db)
    migrated, loaded = make_mongo(), make_mongo()
    db.migrate(migrated.uri)
    db.migrate(f"file://{folder}", format="json")

    load_as_the_manual_says(db, folder, loaded, "mongoimport")

    assert set(ODD_NAMES) < set(loaded.collections())
    assert database_state(loaded) == database_state(migrated)


def test_mongoimport_reads_every_value(db, mongo, folder):
    create_values(db)
    db.migrate(f"file://{folder}", format="json")

    run_tool("mongoimport", "--uri", mongo.uri, "--stopOnError", "--file", folder / "sample.jsonl")

    assert differences(db, mongo.uri) == [(0, 0, 0)]


def test_a_backup_imports_as_the_tables_that_it_came_from(music, mongo, folder):
    music.migrate(mongo.uri)
    run_tool("mongodump", "--uri", mongo.uri, "--out", folder)

    bring_back(music, f"file://{folder / mongo.name}", "back")

    assert contents(music, "back") == contents(music)


def test_javascript_can_write_its_numbers(db, mongo):
    db.execute("""
        CREATE TABLE event (id bigint PRIMARY KEY, at bigint, weight float8, price numeric(8, 2));
        INSERT INTO event VALUES (1, 1700000000000, 1.5, 9.99)""")
    db.migrate(mongo.uri)

    run_mongosh(
        mongo.uri,
        """db.event.insertOne({_id: 2, id: 2, at: 1700000000001, weight: 2, price: 10});
           db.event.updateOne({_id: 1}, {$set: {at: 3, weight: 3000000000}});""",
    )

    bring_back(db, mongo.uri, "back")
    assert contents(db, "back") == {"event": ["(1,3,3000000000,9.99)", "(2,1700000000001,2,10.00)"]}
