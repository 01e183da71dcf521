"""A stored plan outlives additions to the catalog, and one from the future is refused."""

import psycopg
import pytest

from harness.paths import ROOT


@pytest.fixture
def stored(db):
    db.psql(ROOT / "test/fixtures/format2_plan.sql")
    return db


def test_a_plan_that_was_stored_with_fewer_fields_migrates(stored, mongo):
    stored.execute("INSERT INTO box VALUES (1, 5); INSERT INTO item VALUES (1, 2)")
    stored.migrate(mongo.uri)
    assert mongo.documents("box") == [{"_id": 1, "id": 1, "size": 5, "items": [{"n": 2}]}]


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE uschema.features SET stored = false",
        "UPDATE uschema.features SET default_sql = ''",
        "UPDATE uschema.features SET (many, optional) = (optional, many)",
        "UPDATE uschema.restrictions SET (minimum, maximum) = (maximum, minimum)",
        "UPDATE uschema.plans SET direction = 'to tables'",
    ],
)
def test_the_checksum_sees_a_value_unset_or_moved(stored, edit):
    stored.execute(edit)
    with pytest.raises(psycopg.errors.DataCorrupted):
        stored.execute("SELECT uschema_show('public')")


def test_a_newer_format_is_refused_until_the_plan_is_made_again(stored):
    stored.execute("UPDATE uschema.plans SET format_version = 3")
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="newer version"):
        stored.execute("SELECT uschema_show('public')")

    stored.execute("SELECT uschema_plan('public')")
    assert "items" in stored.value("SELECT uschema_show('public')")
