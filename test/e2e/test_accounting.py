"""Every row that is read is stored, or stops the job, or is in uschema.rejects."""

import psycopg
import pytest

LIMIT = 16 * 1024 * 1024


def nested(levels):
    return f"repeat('[', {levels}) || repeat(']', {levels})"


# The database's encoding, a column's type, a value that cannot be stored, and words for why.
BAD_VALUES = {
    "invalid UTF-8": ("SQL_ASCII", "text", r"E'caf\351'", "UTF-8"),
    "a surrogate": ("SQL_ASCII", "text[]", r"ARRAY['ok', E'\355\240\200']", "UTF-8"),
    "invalid UTF-8 in a key": ("SQL_ASCII", "jsonb", r"""E'{"\377": 1}'""", "UTF-8"),
    "an unassigned byte": ("WIN1252", "text", r"E'a\201'", "WIN1252"),
    "a NUL in a key": ("UTF8", "json", r"""'[{"a\u0000": 1}]'""", "NUL"),
    "a lone surrogate": ("UTF8", "json", r"""'"\ud800 "'""", "surrogate"),
    "two first surrogates": ("UTF8", "json", r"""'"\ud800\ud800"'""", "surrogate"),
    "deep json": ("UTF8", "json", nested(100), "100 levels"),
    "deep jsonb": ("UTF8", "jsonb", nested(2000), "100 levels"),
    "long text": ("UTF8", "text", f"repeat('x', {LIMIT})", "16 MiB"),
    "text that grows": ("LATIN1", "text", f"repeat('é', {LIMIT // 2})", "16 MiB"),
    "long bytea": ("UTF8", "bytea", f"repeat('x', {LIMIT})", "16 MiB"),
    "long json": ("UTF8", "json", f"to_json(repeat('x', {LIMIT}))", "16 MiB"),
    "an array of NULLs": ("UTF8", "int[]", "array_fill(NULL::int, '{3000000}')", "16 MiB"),
}


def job(db):
    return db.rows("SELECT state, source_rows, documents, rejected FROM uschema.jobs ORDER BY job")[
        -1
    ]


def rejects(db):
    return sorted(db.rows("SELECT source_table, key, reason FROM uschema.rejects"))


def stop(db, mongo):
    with pytest.raises(psycopg.Error) as caught:
        db.migrate(mongo.uri)
    assert job(db)[0] == "failed"
    return caught.value.diag


@pytest.mark.parametrize("case", BAD_VALUES)
def test_a_bad_value_stops_the_job_or_costs_only_its_row(make_db, mongo, case):
    encoding, type_, value, why = BAD_VALUES[case]
    db = make_db(encoding=encoding)
    db.execute(f"""
        CREATE TABLE notes (id int PRIMARY KEY, body {type_}, after int DEFAULT 7);
        INSERT INTO notes SELECT generate_series(41, 45);
        UPDATE notes SET body = ({value})::{type_} WHERE id = 43""")

    error = stop(db, mongo)
    said = f"{error.message_primary} {error.message_detail}"
    assert all(part in said for part in ["notes", "(id)=(43)", "body", why])
    assert error.sqlstate[:2] in ("22", "54") and "on_error" in error.message_hint
    assert "notes" not in mongo.collections()

    db.migrate(mongo.uri, on_error="skip")
    assert [(d["_id"], d["after"]) for d in mongo.documents("notes")] == [
        (n, 7) for n in (41, 42, 44, 45)
    ]
    [(table, key, reason)] = rejects(db)
    assert table.endswith("notes") and key == "(id)=(43)" and why in reason
    assert job(db) == ("done", 5, 4, 1)


def test_the_deepest_document_is_stored(db, mongo):
    db.execute(f"CREATE TABLE t AS SELECT ({nested(99)})::json AS a, ({nested(99)})::jsonb AS b")
    db.migrate(mongo.uri)
    [document] = mongo.documents("t")
    assert str(document["a"]) == str(document["b"]) == "[" * 99 + "]" * 99


def test_the_largest_document_is_stored_and_one_byte_more_is_not(db, mongo):
    around_the_text = 4 + len(b"\x10_id\0....\x10id\0....\x02body\0....") + 2
    db.execute("CREATE TABLE t (id int PRIMARY KEY, body text)")
    db.execute(
        "INSERT INTO t SELECT n, repeat('x', %s + n) FROM generate_series(0, 1) n",
        LIMIT - around_the_text,
    )

    db.migrate(mongo.uri, on_error="skip")

    sizes = mongo.db.t.aggregate([{"$project": {"size": {"$bsonSize": "$$ROOT"}}}])
    assert list(sizes) == [{"_id": 0, "size": LIMIT}]
    assert [key for _, key, _ in rejects(db)] == ["(id)=(1)"]


def test_a_value_too_large_by_its_stored_size_is_not_fetched(db, mongo):
    db.execute(f"""
        CREATE TABLE t (id int PRIMARY KEY, body text);
        INSERT INTO t VALUES (1, repeat('x', {LIMIT + 1000})), (2, 'small')""")
    toast = db.value("SELECT reltoastrelid::regclass::text FROM pg_class WHERE relname = 't'")
    # With its chunks gone, fetching the value would be an error.
    db.execute("CREATE EXTENSION pg_surgery")
    db.execute(f"SELECT heap_force_kill('{toast}', ARRAY(SELECT ctid FROM {toast}))")

    db.migrate(mongo.uri, on_error="skip")

    assert mongo.documents("t") == [{"_id": 2, "id": 2, "body": "small"}]
    assert "16 MiB" in rejects(db)[0][2]


FAMILY = """
CREATE TABLE shelf (id int PRIMARY KEY, label json);
CREATE TABLE box (shelf int REFERENCES shelf, n int, label json, PRIMARY KEY (shelf, n));
CREATE TABLE item (shelf int, box int, n int, label json, PRIMARY KEY (shelf, box, n),
                   FOREIGN KEY (shelf, box) REFERENCES box);
INSERT INTO shelf SELECT generate_series(2, 6, 2);
INSERT INTO box SELECT id, generate_series(1, 2) FROM shelf;
INSERT INTO item SELECT shelf, n, generate_series(1, 2) FROM box;
"""
ITEMS = {(shelf, box, n) for shelf in (2, 4, 6) for box in (1, 2) for n in (1, 2)}
BAD_LABEL = r"""'{"\u0000": 1}'"""


def stored_items(mongo):
    return {
        (shelf["id"], box["n"], item["n"])
        for shelf in mongo.documents("shelf")
        for box in shelf["boxes"]
        for item in box["items"]
    }


def rejected_keys(db):
    return sorted(key.split("=")[1] for _, key, _ in rejects(db))


INSIDE_SHELF_4 = ["(4)", "(4, 1)", "(4, 1, 1)", "(4, 1, 2)", "(4, 2)", "(4, 2, 1)", "(4, 2, 2)"]


@pytest.mark.parametrize(
    "update, lost",
    [
        (f"item SET label = {BAD_LABEL} WHERE (shelf, box, n) = (4, 1, 1)", ["(4, 1, 1)"]),
        (f"box SET label = {BAD_LABEL} WHERE (shelf, n) = (4, 1)", INSIDE_SHELF_4[1:4]),
        (f"shelf SET label = {BAD_LABEL} WHERE id = 4", INSIDE_SHELF_4),
        (f"item SET label = to_json(repeat('x', {LIMIT // 3})) WHERE shelf = 4", INSIDE_SHELF_4),
    ],
    ids=["a leaf", "a branch", "a root", "too large together"],
)
def test_a_rejected_row_takes_only_the_rows_inside_it(db, mongo, update, lost):
    db.execute(f"{FAMILY} UPDATE {update}")

    db.migrate(mongo.uri, on_error="skip")

    assert rejected_keys(db) == lost
    assert stored_items(mongo) == {item for item in ITEMS if str(item) not in lost}
    assert job(db) == ("done", 21, 3 - ("(4)" in lost), len(lost))


@pytest.mark.parametrize("workers", [1, 3])
def test_rows_whose_parent_is_missing_are_not_lost_silently(db, mongo, workers):
    db.execute(f"""{FAMILY}
        SET session_replication_role = replica;
        INSERT INTO box VALUES (1, 1), (3, 1), (7, 1);
        INSERT INTO item VALUES (3, 1, 1), (4, 0, 1), (4, 3, 1), (5, 1, 1), (9, 9, 9);
        RESET session_replication_role""")

    error = stop(db, mongo)
    assert (
        "box" in error.message_primary
        and "(1, 1)" in f"{error.message_primary} {error.message_detail}"
    )
    assert error.sqlstate == "23503" and error.message_hint

    db.migrate(mongo.uri, on_error="skip", workers=workers)
    orphans = [(1, 1), (3, 1), (7, 1), (3, 1, 1), (4, 0, 1), (4, 3, 1), (5, 1, 1), (9, 9, 9)]
    assert rejected_keys(db) == sorted(map(str, orphans))
    assert stored_items(mongo) == ITEMS
    assert job(db) == ("done", 29, 3, 8)


def test_a_reference_that_no_parent_can_hold_is_not_lost_silently(db, mongo):
    db.execute("""
        CREATE TABLE team (id int PRIMARY KEY);
        CREATE TABLE player (id int PRIMARY KEY, team int REFERENCES team);
        INSERT INTO team VALUES (1);
        SET session_replication_role = replica;
        INSERT INTO player VALUES (10, 1), (11, 2), (12, NULL);
        RESET session_replication_role""")

    error = stop(db, mongo)
    assert "(id)=(11)" in f"{error.message_primary} {error.message_detail}"

    db.migrate(mongo.uri, on_error="skip")
    assert mongo.documents("team") == [{"_id": 1, "id": 1, "players": [10]}]
    assert rejected_keys(db) == ["(11)"]
    assert {10, 12} <= {player["_id"] for player in mongo.documents("player")}


def test_a_parent_keeps_the_reference_of_a_child_that_is_rejected_for_a_value(db, mongo):
    db.execute(f"""
        CREATE TABLE team (id int PRIMARY KEY);
        CREATE TABLE player (id int PRIMARY KEY, team int REFERENCES team, label json);
        INSERT INTO team VALUES (1);
        INSERT INTO player VALUES (10, 1, NULL), (11, 1, {BAD_LABEL})""")

    db.migrate(mongo.uri, on_error="skip")

    assert mongo.documents("player") == [{"_id": 10, "id": 10}]
    assert mongo.documents("team") == [{"_id": 1, "id": 1, "players": [10, 11]}]
    assert job(db) == ("done", 3, 2, 1)


def test_changes_in_a_rejected_row_are_not_counted(db, mongo):
    db.execute(f"""
        CREATE TABLE t (id int PRIMARY KEY, day date, label json);
        INSERT INTO t SELECT generate_series(1, 3), 'infinity';
        UPDATE t SET label = {BAD_LABEL} WHERE id = 2""")
    db.migrate(mongo.uri, on_error="skip")
    [message] = [notice.message for notice in db.notices if "infinite" in notice.message]
    assert message.startswith("2 values")
