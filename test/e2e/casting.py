"""What the tests of Orion's casts and of ZONE share."""

import psycopg
import pytest
from bson import json_util

from documents import CANONICAL, invalid_documents


def plan(db, script="", **options):
    """Plans the schema public afresh, applies the script, and returns the tree."""
    named = "".join(f", {name} => %s" for name in options)
    db.execute("SELECT uschema_drop(plan) FROM uschema.plans")
    db.execute(f"SELECT uschema_plan('public'{named})", *options.values())
    if script:
        adapt(db, script)
    return "\n".join(db.column("SELECT uschema_show('public')"))


def adapt(db, script, name="public"):
    db.execute("SELECT uschema_adapt(%s, %s)", name, script)


def refusal(db, script, name="public"):
    with pytest.raises(psycopg.Error) as caught:
        adapt(db, script, name)
    return caught.value.diag


def preview(db, collection):
    lines = db.column("SELECT uschema_preview('public', %s, 100)::text", collection)
    return [json_util.loads(line, json_options=CANONICAL) for line in lines]


def findings(db, severity, scan=True):
    query = "SELECT message, hint FROM uschema_check('public', %s) WHERE severity = %s"
    return dict(db.rows(query, scan, severity))


def migrate(db, mongo, **options):
    """Migrates, and requires that the result passes its validators and uschema_verify."""
    db.migrate(mongo.uri, **options)
    assert invalid_documents(mongo) == []
    query = "SELECT sum(missing + extra + different) FROM uschema_verify('public', %s)"
    assert db.value(query, mongo.uri) == 0


def assert_rejected(db, table, expected):
    """`expected` has, for the id of each rejected row, some words of its reason."""
    reasons = dict(
        db.rows("SELECT key, reason FROM uschema.rejects WHERE source_table = %s", table)
    )
    assert set(reasons) == {f"(id)=({number})" for number in expected}
    for number, words in expected.items():
        assert words in reasons[f"(id)=({number})"]
