"""The advice for a random schema applies, leaves nothing to advise, and loses only what it says."""

import os

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from advice import operations
from random_schemas import databases

WARNINGS = "SELECT message FROM uschema_check('source') WHERE severity <> 'note'"
CASCADE = """
UPDATE pg_constraint SET confdeltype = 'c'
WHERE contype = 'f' AND connamespace = 'source'::regnamespace"""


def test_the_advice_is_sound(db):
    db.execute("SET search_path = source, public")

    def advised(one_to_many):
        db.execute("SELECT uschema_plan('source', one_to_many => %s)", one_to_many)
        before = set(db.column(WARNINGS))
        script = db.value("SELECT uschema_advise('source')")
        db.execute("SELECT uschema_adapt('source', %s)", script)
        assert operations(db.value("SELECT uschema_advise('source')")) == []
        for warning in set(db.column(WARNINGS)) - before:
            assert "only links" in script or "is not migrated" not in warning
        collections = set(db.column("SELECT name FROM uschema.collections"))
        db.execute("SELECT uschema_drop('source')")
        return collections

    @seed(int(os.environ.get("USCHEMA_TEST_SEED", 0)))
    @settings(max_examples=int(os.environ.get("USCHEMA_TEST_EXAMPLES", 6)))
    @given(databases(["C"]), st.booleans())
    def check(source, cascades):
        db.execute("DROP SCHEMA IF EXISTS source CASCADE; CREATE SCHEMA source")
        db.execute(source.sql())
        if cascades:
            db.execute(CASCADE)
        assert advised("parent") == advised("child")

    check()
