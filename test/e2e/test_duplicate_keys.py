"""Rows that would share a key are an error of the check, and stop a job into any target."""

import pytest

from small_shop import error_of

CASES = {
    "a date": ("(k date PRIMARY KEY)", "('-infinity'), ('0001-01-01'), ('infinity')", None),
    "a timestamp cast to a date": (
        "(k timestamp PRIMARY KEY)",
        "('2020-01-01 10:00'), ('2020-01-01 11:00'), ('2020-01-02')",
        "CAST ATTR t::k TO Date",
    ),
    "a text cast to a number": (
        "(k text PRIMARY KEY)",
        "('1'), ('01'), ('2')",
        "CAST ATTR t::k TO Integer",
    ),
    "a part of a key that is cast": (
        "(j int, k numeric, PRIMARY KEY (j, k))",
        "(1, 1.1), (1, 1.2), (2, 1.1)",
        "CAST ATTR t::k TO Integer",
    ),
    "a part of a key that is left out": (
        "(j int, k int, PRIMARY KEY (j, k))",
        "(1, 1), (1, 2), (2, 1)",
        "DEMOTE ATTR t::k",
    ),
    "a column that is made the key": (
        "(k text NOT NULL)",
        "('a'), ('a'), ('b')",
        "PROMOTE ATTR t::k",
    ),
}


def errors(db):
    return db.column("SELECT message FROM uschema_check('public') WHERE severity = 'error'")


@pytest.mark.parametrize(("columns", "rows", "script"), CASES.values(), ids=CASES)
def test_two_rows_with_one_id(db, mongo, folder, columns, rows, script):
    db.execute(f"CREATE TABLE t {columns}; INSERT INTO t VALUES {rows}")
    db.execute("SELECT uschema_plan('public')")
    if script:
        db.execute("SELECT uschema_adapt('public', %s)", script)

    [message] = errors(db)
    assert message.startswith("2 rows of t would have the same _id, ")

    of_server = error_of(db.migrate, mongo.uri)
    assert of_server.message_primary.endswith(message.split(", ", 1)[1])
    for how in ({"format": "bson"}, {"format": "json", "on_error": "skip"}):
        error = error_of(db.migrate, f"file://{folder}", **how)
        assert (error.sqlstate, error.message_primary) == ("23505", of_server.message_primary)
    assert list(folder.glob("t.*")) == []

    db.execute("DELETE FROM t WHERE ctid = '(0,1)'")
    assert errors(db) == []
    db.migrate(f"file://{folder}", format="json")
    assert len((folder / "t.jsonl").read_text().splitlines()) == 2


def test_timestamps_that_differ_in_microseconds_keep_their_own_ids(db, folder):
    db.execute("""
        CREATE TABLE t (k timestamp PRIMARY KEY);
        INSERT INTO t VALUES ('2020-01-01 00:00:00.000001'), ('2020-01-01 00:00:00.000002');
        SELECT uschema_plan('public')""")
    assert errors(db) == []
    db.migrate(f"file://{folder}", format="json")
    lines = (folder / "t.jsonl").read_text().splitlines()
    assert len({line.split(",")[0] for line in lines}) == 2


def test_two_codes_for_one_character(make_db):
    db = make_db(encoding="EUC_JP")
    db.execute(r"""
        CREATE TABLE t (k text PRIMARY KEY);
        INSERT INTO t VALUES (E'\xa2\xe2'), (E'\xad\xf0');
        SELECT uschema_plan('public')""")
    assert db.value("SELECT count(DISTINCT convert_to(k, 'UTF8')) FROM t") == 1
    assert len(errors(db)) == 1


def test_ids_that_are_far_apart_in_more_than_memory_holds(db, folder):
    db.execute("""
        CREATE TABLE t (k text PRIMARY KEY);
        INSERT INTO t SELECT n FROM generate_series(1, 30000) n;
        INSERT INTO t SELECT '0' || n FROM generate_series(1, 25) n;
        ANALYZE t;
        SELECT uschema_plan('public');
        SET work_mem = '64kB'""")
    db.execute("SELECT uschema_adapt('public', 'CAST ATTR t::k TO Integer')")

    found = errors(db)

    assert (len(found), found[-1]) == (11, "other rows of t would share 15 more _ids")
    assert error_of(db.migrate, f"file://{folder}", workers=3).sqlstate == "23505"


@pytest.mark.parametrize(
    ("table", "rows"),
    [
        ("(id int PRIMARY KEY, d date UNIQUE)", "(3, NULL), (4, NULL), (5, 'infinity')"),
        ("(id int, d timestamp(3), n int DEFAULT 7, UNIQUE (n, d))", "(3, NULL), (4, NULL)"),
        ("(id int, d date, n int, UNIQUE NULLS NOT DISTINCT (d, n))", "(3, NULL)"),
    ],
)
def test_two_rows_that_meet_in_a_unique_index(db, mongo, folder, table, rows):
    db.execute(f"""
        CREATE TABLE t {table};
        INSERT INTO t (id, d) VALUES (1, '-infinity'), (2, '0001-01-01'), {rows}""")

    [message] = errors(db)
    assert message.startswith("2 rows of t would have the same key t_")
    for target in (mongo.uri, f"file://{folder}"):
        assert error_of(db.migrate, target).sqlstate == "23505"

    db.migrate(f"file://{folder}", indexes=False)
    db.execute("DELETE FROM t WHERE id = 1")
    assert errors(db) == []
    db.migrate(f"file://{folder}", if_exists="replace")
