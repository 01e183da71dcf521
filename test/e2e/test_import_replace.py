"""if_exists => 'replace' drops what an earlier import made, and nothing that the user made."""

import pytest
from bson import ObjectId
from psycopg import errors

from importing import bring_back, constraints, contents, infer, load, tables, warnings

FIRST = ["t", "t_a", "t_rows", "t_rows_bits", "t_tags", "tags"]


@pytest.fixture
def source(mongo):
    tag = mongo.db.tags.insert_one({}).inserted_id
    for n in 1, 2:
        mongo.db.t.insert_one({"_id": n, "a": {"b": n}, "rows": [{"bits": [{"v": n}]}]})
    mongo.db.t.update_many({}, {"$set": {"tags": [tag]}})
    return mongo.uri


def replace(db, source, script, **arguments):
    db.execute("SELECT uschema_adapt('back', %s)", script)
    load(db, source, if_exists="replace", **arguments)


def without(*gone):
    return [table for table in FIRST if table not in gone]


def forget_marks(db):
    """Leaves the tables as version 0.1.0 made them."""
    for table in tables(db):
        db.execute(f"COMMENT ON TABLE {table} IS NULL")


@pytest.mark.parametrize(
    "script, expected",
    [
        ("UNNEST t::a", without("t_a")),
        ("DELETE t::rows, tags", without("t_rows", "t_rows_bits", "t_tags")),
        ("RENAME ENTITY t_rows TO x", [*without("t_rows"), "x"]),
        ("RENAME ENTITY t TO u", [*without("t", "t_tags"), "u", "u_tags"]),
    ],
)
@pytest.mark.parametrize("validators", [True, False])
def test_the_tables_of_the_first_import_go_with_their_parent(
    db, source, script, expected, validators
):
    bring_back(db, source, validators=validators)
    assert tables(db) == FIRST

    replace(db, source, script)

    assert tables(db) == expected
    assert warnings(db) == []


def test_they_are_known_after_a_restore_and_without_their_plan(db, make_db, source):
    bring_back(db, source)
    restored = make_db()
    restored.psql(db.run("pg_dump", "--table=public.*"))
    infer(restored, source)

    replace(restored, source, "UNNEST t::a")

    assert tables(restored) == without("t_a")


@pytest.mark.parametrize(
    "work",
    [
        "CREATE VIEW mine AS TABLE t_a",
        "CREATE TABLE mine (t_id int PRIMARY KEY REFERENCES t ON DELETE CASCADE)",
        "CREATE TABLE mine (t_id int REFERENCES t_a)",
        "ALTER TABLE t_a RENAME TO mine",
        "ALTER TABLE t_a ADD note text",
        "ALTER TABLE t_a ADD CHECK (b > 0)",
        "DROP TABLE t_a; CREATE TABLE t_a (t_id int PRIMARY KEY REFERENCES t ON DELETE CASCADE)",
    ],
)
@pytest.mark.parametrize("is_marked", [True, False])
def test_what_the_user_made_stops_the_import(db, mongo, work, is_marked):
    mongo.db.t.insert_one({"_id": 1, "a": {"b": 1}})
    bring_back(db, mongo.uri)
    if not is_marked:
        forget_marks(db)
    db.execute(work)
    before = contents(db)

    with pytest.raises(errors.DependentObjectsStillExist, match="Drop those objects first"):
        replace(db, mongo.uri, "UNNEST t::a")

    assert contents(db) == before


def test_unmarked_children_are_known_by_their_job(db, source):
    bring_back(db, source)
    forget_marks(db)

    replace(db, source, "UNNEST t::a  DELETE t::rows")

    assert tables(db) == without("t_a", "t_rows", "t_rows_bits")


def test_a_collection_that_is_not_imported_again_keeps_its_table(db, mongo):
    user = ObjectId()
    mongo.db.users.insert_one({"_id": user})
    mongo.db.posts.insert_one({"_id": 1, "user_id": user, "meta": {"v": 1}})
    bring_back(db, mongo.uri)
    before = contents(db), constraints(db, "posts")

    replace(db, mongo.uri, "DELETE ENTITY posts")
    load(db, mongo.uri, if_exists="replace")

    assert (contents(db), constraints(db, "posts")) == before
    assert warnings(db) == []


def test_a_renamed_table_stays_if_the_user_needs_it_or_another_source_filled_it(db, make_mongo):
    first, second = make_mongo(), make_mongo()
    for n, mongo in enumerate([first, second]):
        mongo.db.t.insert_one({"_id": n})
    bring_back(db, first.uri)
    infer(db, second.uri)
    replace(db, second.uri, "RENAME ENTITY t TO u")
    db.execute("CREATE VIEW mine AS TABLE u")

    replace(db, second.uri, "RENAME ENTITY u TO v")

    assert contents(db) == {"t": ["(0)"], "u": ["(1)"], "v": ["(1)"]}


def test_replacing_an_altered_table_by_name_is_a_warning(db, source):
    bring_back(db, source)
    db.execute("ALTER TABLE t ADD CHECK (_id > 0)")

    load(db, source, if_exists="replace")

    assert warnings(db) == ['table "t" is replaced, although it was altered since its import']


def test_rights_that_a_new_table_will_not_have_are_a_warning(db, mongo):
    changes = {
        "granted": "GRANT SELECT ON granted TO PUBLIC",
        "in_part": "GRANT SELECT (_id) ON in_part TO PUBLIC",
        "owned": "ALTER TABLE owned OWNER TO pg_monitor",
        "secured": "ALTER TABLE secured ENABLE ROW LEVEL SECURITY",
    }
    for name in [*changes, "plain"]:
        mongo.db[name].insert_one({"_id": name})
    db.execute("ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO pg_read_all_stats")
    bring_back(db, mongo.uri)
    db.execute(";".join(changes.values()))

    load(db, mongo.uri, if_exists="replace")

    assert sorted(warnings(db)) == [
        f'table "{name}" is replaced without its owner, GRANTs and row security' for name in changes
    ]


@pytest.mark.parametrize("change", ["TYPE varchar(9)", "SET DEFAULT 'x'", "DROP NOT NULL"])
def test_a_changed_column_counts_as_an_alteration(db, mongo, change):
    mongo.db.t.insert_one({"_id": 1, "title": "a"})
    bring_back(db, mongo.uri)
    db.execute(f"ALTER TABLE t ALTER title {change}")

    load(db, mongo.uri, if_exists="replace")

    assert warnings(db) == ['table "t" is replaced, although it was altered since its import']


def test_a_table_from_another_source_stays(db, make_mongo):
    first, second = make_mongo(), make_mongo()
    first.db.t.insert_one({"_id": 1})
    second.db.t.insert_one({"_id": 2})
    bring_back(db, first.uri)
    db.execute("SELECT uschema_adapt('back', 'RENAME ENTITY t TO later')")

    load(db, second.uri, if_exists="replace")

    assert contents(db) == {"later": ["(2)"], "t": ["(1)"]}


def test_the_children_of_a_table_that_was_renamed_to_keep_it_stay(db, mongo):
    mongo.db.t.insert_one({"_id": 1, "a": [{"b": 1}]})
    bring_back(db, mongo.uri, validators=False)
    db.execute("ALTER TABLE t RENAME TO kept; ALTER INDEX t_pkey RENAME TO kept_pkey")
    db.execute("SELECT uschema_adapt('back', 'DELETE t::a')")

    for _ in range(2):
        load(db, mongo.uri, if_exists="replace", validators=False)

    assert tables(db) == ["kept", "t", "t_a"]
