"""A random schema comes back from its documents with the same definition and the same rows.

For a longer or a different run, set USCHEMA_TEST_EXAMPLES and USCHEMA_TEST_SEED.
"""

import os

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from importing import bring_back, contents, definition, row_texts, warnings
from random_schemas import databases


def test_a_random_schema_comes_back_equal(make_db, mongo):
    source, db = make_db(), make_db()
    collations = db.column("SELECT collname FROM pg_collation WHERE collname IN ('C', 'und-x-icu')")
    source.execute("SET search_path = s, public")

    @seed(int(os.environ.get("USCHEMA_TEST_SEED", 0)))
    @settings(max_examples=int(os.environ.get("USCHEMA_TEST_EXAMPLES", 20)), phases=["generate"])
    @given(
        databases(sorted(collations)),
        st.sampled_from(["parent", "child"]),
        st.sampled_from(["keep", "omit"]),
    )
    def check(model, side, nulls):
        mongo.drop()
        for database in (source, db):
            database.execute("DROP SCHEMA IF EXISTS s CASCADE; CREATE SCHEMA s")
        db.execute("CREATE DOMAIN s.counter AS integer")
        source.execute(model.sql())
        source.execute(
            "SELECT uschema_plan('s', one_to_many => %s, nulls => %s, timestamps => 'string')",
            side,
            nulls,
        )
        source.migrate(mongo.uri, "s")

        bring_back(db, mongo.uri, "s")

        rebuilt, original = definition(db, "s"), definition(source, "s")
        assert rebuilt["columns"] == original["columns"]
        assert rebuilt["constraints"] == original["constraints"]
        assert contents(db, "s") == {t.name: row_texts(source, "s", t.name) for t in model.tables}
        assert warnings(db) == []

    check()
