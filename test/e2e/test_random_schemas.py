"""Every row of a random schema can be rebuilt from its documents, which can be backed up.

For a longer or a different run, set USCHEMA_TEST_EXAMPLES and USCHEMA_TEST_SEED.
"""

import os

import pytest
from bson import Int64
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from documents import database_state, invalid_documents
from harness.mongo_tools import dump_and_restore
from random_schemas import INTEGER, databases
from rebuild import Layout, assert_rebuilds
from relational import Column, ForeignKey, Table

PLAN_OPTIONS = st.fixed_dictionaries(
    {
        "one_to_many": st.sampled_from(["parent", "child"]),
        "nulls": st.sampled_from(["keep", "omit"]),
        "timestamps": st.sampled_from(["date", "string"]),
    }
)

# Several workers cut a table into ranges only if it seems large.
INFLATE_STATISTICS = """
UPDATE pg_class SET relpages = 1, reltuples = 1e6
WHERE relnamespace = 'source'::regnamespace AND relkind = 'r'"""


def test_every_row_is_rebuilt_from_the_documents(db, mongo, make_mongo):
    restored = make_mongo()
    collations = db.column("SELECT collname FROM pg_collation WHERE collname IN ('C', 'und-x-icu')")
    db.execute("SET search_path = source, public")

    @seed(int(os.environ.get("USCHEMA_TEST_SEED", 0)))
    @settings(max_examples=int(os.environ.get("USCHEMA_TEST_EXAMPLES", 20)))
    @given(databases(sorted(collations)), PLAN_OPTIONS, st.sampled_from([1, 3]))
    def check(source, options, workers):
        mongo.drop()
        db.execute("DROP SCHEMA IF EXISTS source CASCADE; CREATE SCHEMA source")
        db.execute(source.sql())
        named = ", ".join(f"{name} => %s" for name in options)
        db.execute(f"SELECT uschema_plan('source', {named})", *options.values())
        assert db.rows("SELECT * FROM uschema_check('source') WHERE severity = 'error'") == []
        if workers > 1:
            db.execute(INFLATE_STATISTICS)
        db.migrate(mongo.uri, "source", workers=workers)

        collections = {name: mongo.documents(name) for name in mongo.collections()}
        assert_rebuilds(Layout(source.tables, **options), collections)
        assert invalid_documents(mongo) == []
        differences = "SELECT DISTINCT missing, extra, different FROM uschema_verify('source', %s)"
        assert db.rows(differences, mongo.uri) == [(0, 0, 0)]
        read = db.value("SELECT source_rows FROM uschema.jobs ORDER BY job DESC LIMIT 1")
        assert read == sum(len(table.rows) for table in source.tables)

        restored.drop()
        dump_and_restore(mongo.uri, restored.uri)
        assert db.rows(differences, restored.uri) == [(0, 0, 0)]
        assert database_state(restored) == database_state(mongo)

    check()


@pytest.mark.parametrize(
    "damage",
    [
        {"$set": {"lines.1.n": 7}},
        {"$set": {"id": Int64(1)}},
        {"$pop": {"lines": 1}},
        {"$push": {"lines": {"$each": [], "$sort": {"n": -1}}}},
        {"$set": {"more": None}},
    ],
    ids=["a value", "a type", "a row", "the order", "a field"],
)
def test_the_rebuilding_notices_damage_to(mongo, damage):
    key, parent, number = (Column(name, INTEGER, True) for name in ("id", "parent", "n"))
    bill = Table("bill", [key], [key], rows=[{key: 1}])
    line = Table("line", [parent, number], [parent, number])
    line.foreign_keys.append(ForeignKey(line, [parent], bill, [key]))
    line.rows = [{parent: 1, number: 1}, {parent: 1, number: 2}]
    mongo.db.bill.insert_one({"_id": 1, "id": 1, "lines": [{"n": 1}, {"n": 2}]})
    assert_rebuilds(Layout([bill, line]), {"bill": mongo.documents("bill")})

    mongo.db.bill.update_one({}, damage)

    with pytest.raises(AssertionError):
        assert_rebuilds(Layout([bill, line]), {"bill": mongo.documents("bill")})
