"""A migrated database comes back after an application wrote to it, or a script reshaped it."""

import pytest
from psycopg import errors

from importing import bring_back, infer, load


@pytest.fixture
def migrated(db, mongo):
    db.execute("""
        CREATE TABLE client (id int PRIMARY KEY);
        CREATE TABLE sale (id int PRIMARY KEY, client_id int REFERENCES client, at time(0));
        INSERT INTO client VALUES (1);
        INSERT INTO sale VALUES (10, 1, '09:00'), (11, 1, NULL)""")
    db.migrate(mongo.uri)
    return db


@pytest.mark.parametrize(
    "script",
    [
        "SPLIT ENTITY sale INTO sale(id, client_id), times(at)",
        "EXTRACT ENTITY sale INTO buyers(client_id)",
        "NEST sale::client_id TO buyer",
        "DELETE ENTITY client",
        "DELETE client::sales",
    ],
)
def test_a_column_is_not_parted_from_the_array_that_fills_it(migrated, mongo, script):
    infer(migrated, mongo.uri)
    with pytest.raises(errors.FeatureNotSupported):
        migrated.execute("SELECT uschema_adapt('back', %s)", script)


def test_a_new_field_does_not_pass_for_the_column_that_an_array_fills(migrated, mongo):
    mongo.db.sale.insert_one({"_id": 12, "id": 12, "client_id": 1})

    tree = bring_back(migrated, mongo.uri, "copy")

    assert 'field "client_id" gets a separate column' in tree
    rows = migrated.rows("SELECT id, client_id, client_id_2 FROM copy.sale ORDER BY id")
    assert rows == [(10, 1, None), (11, 1, None), (12, None, 1)]


def test_a_string_that_its_column_would_round_is_a_row_error(migrated, mongo):
    mongo.db.sale.update_one({"_id": 11}, {"$set": {"at": "10:00:00.7"}})
    infer(migrated, mongo.uri)
    with pytest.raises(errors.DataException, match="does not fit type time"):
        load(migrated, mongo.uri, "copy")
