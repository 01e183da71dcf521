"""Keys and large objects that are not in MongoDB what they were in PostgreSQL are warnings."""

import pytest
from pymongo.errors import DuplicateKeyError

from importing import warnings


def checked(db, scan=True):
    query = "SELECT message FROM uschema_check('public', %s) WHERE severity = 'warning'"
    return sorted(db.column(query, scan))


def assert_check_and_job_warn(db, mongo, expected, only_checked=()):
    assert checked(db) == sorted([*expected, *only_checked])
    db.migrate(mongo.uri, if_exists="replace")
    assert sorted(warnings(db)) == expected
    db.notices.clear()


def test_a_deferrable_key_is_a_warning_where_mongodb_enforces_it(db, mongo):
    db.execute("""
        CREATE TABLE slot (id int PRIMARY KEY, pos int UNIQUE DEFERRABLE, code text UNIQUE);
        CREATE TABLE seat (n int PRIMARY KEY DEFERRABLE INITIALLY DEFERRED);
        CREATE TABLE part (slot int REFERENCES slot, n int, rank int, PRIMARY KEY (slot, n),
                           UNIQUE (slot, rank) DEFERRABLE)  -- in an array, where it is not enforced
    """)
    assert_check_and_job_warn(
        db,
        mongo,
        [
            f"key {key} is deferrable, but MongoDB will check it at every write"
            for key in ("seat_pkey of seat", "slot_pos_key of slot")
        ],
        ["unique key part_slot_rank_key is not enforced: its rows are inside the array parts"],
    )


def test_only_columns_that_name_large_objects_are_warned_of(db, mongo):
    db.execute("""
        CREATE DOMAIN blob AS oid;
        CREATE TABLE file (id int PRIMARY KEY, body oid, pages blob[], kind oid, gone oid);
        INSERT INTO file VALUES (1, NULL, NULL, 25, NULL)""")
    assert checked(db) == checked(db, scan=False) == []

    db.execute("""
        INSERT INTO file VALUES (2, lo_from_bytea(0, 'a'), ARRAY[NULL, lo_from_bytea(0, 'b')], 25,
                                 lo_from_bytea(0, 'c'));
        SELECT uschema_plan('public'); SELECT uschema_adapt('public', 'DELETE file::gone')""")
    db.notices.clear()
    named = [
        f"file.{column} names large objects, whose bytes are not migrated"
        for column in ("body", "pages")
    ]
    assert checked(db) == ["column file.gone is not migrated", *named]
    assert sum("may name large objects" in message for message in checked(db, scan=False)) == 3
    db.migrate(mongo.uri)
    assert [message for message in warnings(db) if "large objects" in message] == named


def test_large_objects_that_no_oid_names_get_a_note(db):
    db.execute("CREATE TABLE file AS SELECT lo_from_bytea(0, 'a')::text AS body")
    assert "large objects" in db.column("SELECT object FROM uschema_check('public')")


def test_a_key_that_a_view_loses_is_a_warning_until_it_is_given_back(db, mongo):
    db.execute("""
        CREATE SCHEMA base;
        CREATE TABLE base.person (id int PRIMARY KEY, email text UNIQUE, town text);
        INSERT INTO base.person VALUES (1, 'a@example.com', 'Murcia');
        CREATE VIEW base.inner_view AS SELECT id, town FROM base.person;
        CREATE VIEW people AS SELECT * FROM base.inner_view;
        CREATE VIEW towns AS SELECT town, count(*) FROM base.person GROUP BY town;
        CREATE MATERIALIZED VIEW copy AS SELECT * FROM base.person;
        CREATE UNIQUE INDEX ON copy (id);
        SELECT uschema_plan('public', include => '{people,towns,copy}')""")
    lost = "view {} does not have the unique key {} of person, so MongoDB will not enforce it"
    email = lost.format("copy", "person_email_key")
    assert_check_and_job_warn(db, mongo, [email, lost.format("people", "person_pkey")])

    db.execute("SELECT uschema_adapt('public', 'PROMOTE ATTR people::id')")
    db.notices.clear()
    assert_check_and_job_warn(db, mongo, [email])
    with pytest.raises(DuplicateKeyError):
        mongo.db.people.insert_one({"_id": 1, "id": 1})
