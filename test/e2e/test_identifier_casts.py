"""The casts to ObjectId, UUID and Binary."""

from uuid import UUID

import pytest
from bson import Int64, ObjectId
from psycopg import errors

from casting import adapt, assert_rejected, findings, migrate, plan, preview, refusal
from harness.server import wait_until
from importing import bring_back, constraints, infer, load
from job_tools import make_role, migrate_in_thread

HEX = "65f0a1b2c3d4e5f6a7b8c9d0"
KEY = UUID("a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11")
IDS = [-(2**63), -1, 0, 8, 9, 17, 20, 2**32, 2**63 - 1]

BLOG = f"""
    CREATE TABLE users (id bigint PRIMARY KEY, boss int REFERENCES users, code int UNIQUE);
    CREATE TABLE posts (id int PRIMARY KEY, user_id int NOT NULL REFERENCES users);
    CREATE TABLE roles (user_id bigint REFERENCES users, n int, PRIMARY KEY (user_id, n));
    CREATE TABLE uses (id int PRIMARY KEY, user_id int, n int,
                       FOREIGN KEY (user_id, n) REFERENCES roles);
    CREATE TABLE notes (id int PRIMARY KEY, user_id smallint, readers int[], author text);
    INSERT INTO users SELECT id, 8, row_number() OVER ()
    FROM unnest(ARRAY{IDS}::int8[]) id;
    INSERT INTO posts VALUES (1, 17), (2, 17), (3, -1);
    INSERT INTO roles VALUES (9, 1);
    INSERT INTO uses VALUES (1, 9, 1);
    INSERT INTO notes VALUES (1, 20, '{{9,NULL,8}}', '17'), (2, 99, NULL, NULL);
"""


def oid(number):
    """The formula of docs/types.md."""
    return ObjectId(f"{number + 2**64:024x}")


def test_object_ids_keep_the_order_and_references_follow_without_a_join(db, mongo):
    db.execute(BLOG)
    tree = plan(
        db,
        "CAST ATTR users::id, code TO ObjectId  CAST ATTR posts::id TO ObjectId",
        one_to_many="child",
    )
    assert "cast to ObjectId" in tree
    assert findings(db, "warning") == {}

    db.execute("SET client_min_messages = debug1")
    for collection in ("users", "posts", "uses"):
        preview(db, collection)
    db.execute("RESET client_min_messages")
    queries = [notice.message for notice in db.notices if "uschema reads" in notice.message]
    assert len(queries) == 3
    assert not any("JOIN" in query for query in queries)

    migrate(db, mongo)

    assert [user["_id"] for user in mongo.documents("users")] == [oid(n) for n in IDS]
    assert oid(IDS[-1]) < ObjectId()
    assert mongo.db.users.distinct("boss") == [oid(8)]
    assert mongo.db.users.index_information()["users_code_key"]["unique"]
    assert [post["user_id"] for post in mongo.documents("posts")] == [oid(17), oid(17), oid(-1)]
    [role], [use] = mongo.documents("roles"), mongo.documents("uses")
    assert role["_id"] == f"{oid(9)}|1"
    assert role["_id"] in use.values()
    assert use["user_id"] == role["user_id"] == oid(9)

    db.execute("ALTER SCHEMA public RENAME TO original; CREATE SCHEMA public")
    db.execute("SET search_path = public, original")
    bring_back(db, mongo.uri)

    assert db.column("SELECT user_id FROM posts ORDER BY id")[-1] == str(oid(-1))
    assert "FOREIGN KEY (user_id) REFERENCES users(id)" in constraints(db, "posts")


def test_object_ids_in_arrays_and_joins_and_back(db):
    db.execute(BLOG)
    cast = "CAST ATTR users::id TO ObjectId  CAST ATTR posts::id TO ObjectId "
    links = """ADD REF notes::user_id TO users WHERE user_id = id
               ADD REF notes::readers* TO users WHERE readers = id
               ADD REF notes::author TO users WHERE author = id
               COPY users::code TO notes::code WHERE id = user_id """
    for script in (cast + links, links + cast):
        plan(db, script)
        first, dangling = preview(db, "notes")
        assert (first["user_id"], dangling["user_id"]) == (oid(20), oid(99))
        assert first["readers"] == [oid(9), None, oid(8)]
        assert (first["author"], first["code"]) == (oid(17), 7)
        assert preview(db, "users")[IDS.index(17)]["posts"] == [oid(1), oid(2)]

    merge = "MERGE ENTITY users, extra INTO users WHERE code = code"
    db.execute("CREATE TABLE extra (code int PRIMARY KEY REFERENCES users (code))")
    plan(db, f"{cast} {merge} ADD REF notes::user_id TO users WHERE user_id = id")
    assert preview(db, "notes")[0]["user_id"] == oid(20)

    plan(db, f"{cast} {links} CAST ATTR users::id TO Long")
    assert [user["_id"] for user in preview(db, "users")] == IDS
    assert preview(db, "notes")[0]["readers"] == [9, None, 8]

    db.execute("UPDATE notes SET author = upper(%s) WHERE id = 2", str(oid(-1)))
    db.execute("DELETE FROM notes WHERE id = 1")
    plan(db, f"{cast} CAST ATTR notes::author TO ObjectId")
    adapt(db, "COPY users::code TO notes::code WHERE id = author")
    assert preview(db, "notes")[0]["code"] == 2

    plan(db, "CAST ATTR posts::id TO Identifier")
    with pytest.raises(errors.InvalidTextRepresentation, match="24 hexadecimal digits"):
        preview(db, "posts")


def test_strings_numbers_and_bytes(make_db, mongo):
    db = make_db(encoding="LATIN1")
    db.execute(rf"""
        CREATE TABLE t (id int PRIMARY KEY, hex char(26), whole numeric, key varchar UNIQUE,
                        keys text[], raw bytea, words text, day date);
        INSERT INTO t VALUES (1, upper('{HEX}'), -5.00, '{{{str(KEY).upper()}}}',
                              '{{{KEY.hex}, NULL}}', '\x{KEY.hex}', '\x41 é', NULL);
        INSERT INTO t (id, hex) VALUES (2, '{HEX}0'), (3, '42'), (4, '{HEX[:-1]}g');
        INSERT INTO t (id, whole) VALUES (5, 1.5), (6, 9223372036854775808), (7, 'NaN');
        INSERT INTO t (id, key) VALUES (8, ''), (9, '{KEY}-'), (10, '{{{KEY}');
        INSERT INTO t (id, raw) VALUES (11, '\x00');
    """)
    plan(
        db,
        """CAST ATTR t::hex, whole TO ObjectId  CAST ATTR t::key, keys, raw TO UUID
           CAST ATTR t::words TO Binary  ADD ATTR t::place: GeoJSON""",
    )
    assert any("t_key_key becomes a plain index" in notice.message for notice in db.notices)
    for kind in ("ObjectId", "UUID", "Binary", "GeoJSON", "Vector"):
        error = refusal(db, f"CAST ATTR t::day TO {kind}")
        assert error.message_primary == f"cannot cast t::day from date to {kind}"
    adapt(db, "ADD INDEX t::key UNIQUE")

    migrate(db, mongo, on_error="skip")

    assert [
        index.get("unique") for index in mongo.db.t.list_indexes() if "key" in index["key"]
    ] == [True]
    assert mongo.documents("t") == [
        {"_id": 1, "id": 1, "hex": ObjectId(HEX), "whole": oid(-5), "key": KEY, "keys": [KEY, None]}
        | {"raw": KEY, "words": "\\x41 é".encode(), "day": None, "place": None}
    ]
    assert_rejected(
        db,
        "t",
        dict.fromkeys([2, 3, 4], "not 24 hexadecimal digits")
        | dict.fromkeys([5, 6, 7], "not a whole number")
        | dict.fromkeys([8, 9, 10], "not a UUID")
        | {11: "not 16 bytes"},
    )


def test_inferred_plans(db, mongo):
    mongo.db.t.insert_many(
        [
            {"_id": 1, "mixed": 7, "key": str(KEY), "place": {"type": "Point"}},
            {"_id": 2, "mixed": ObjectId(HEX), "key": KEY},
            {"_id": 3, "mixed": HEX.upper()},
            {"_id": 4, "mixed": Int64(-2)},
        ]
    )
    infer(db, mongo.uri)
    for script in ("CAST ATTR t::key TO GeoJSON", "CAST ATTR t::key TO Vector"):
        assert refusal(db, script, "back").sqlstate == "42846"
    adapt(db, "CAST ATTR t::_id, mixed TO ObjectId  CAST ATTR t::key TO UUID", "back")

    load(db, mongo.uri)

    assert db.rows("SELECT _id, mixed, key FROM t ORDER BY 1") == [
        (str(oid(1)), str(oid(7)), KEY),
        (str(oid(2)), HEX, KEY),
        (str(oid(3)), HEX, None),
        (str(oid(4)), str(oid(-2)), None),
    ]


def test_large_objects(db, mongo):
    role = make_role(db)
    db.execute(rf"""
        CREATE EXTENSION lo;
        CREATE TABLE file (id int PRIMARY KEY, body lo, pages oid[], other oid);
        SELECT lo_from_bytea(101, decode(repeat('00ff', 5000), 'hex')), lo_create(102),
               lo_from_bytea(103, 'secret'), lo_create(104), lo_put(104, 3000000000000, 'x');
        INSERT INTO file VALUES (1, 101, '{{102,NULL,101}}', 101), (2, NULL, NULL, NULL),
                                (3, 103, NULL, NULL), (4, 104, NULL, NULL), (5, 999, NULL, NULL);
        GRANT SELECT ON LARGE OBJECT 101, 102, 104 TO {role};
        GRANT SELECT ON file TO {role};
        GRANT EXECUTE ON ALL ROUTINES IN SCHEMA public, uschema TO {role};
        SET ROLE {role}
    """)
    plan(db, "CAST ATTR file::body, pages TO Binary")

    [(message, hint)] = findings(db, "warning").items()
    assert message.startswith("file.other names large objects")
    assert "Binary" in hint
    assert sorted(message.rpartition("failed: ")[2] for message in findings(db, "error")) == [
        "large object 104 would take more than the 16 MiB of a document",
        "large object 999 does not exist",
        "the current user may not read large object 103",
    ]

    db.execute("RESET ROLE")
    plan(db, "CAST ATTR file::body, pages TO Binary")
    migrate(db, mongo, on_error="skip")

    content = b"\x00\xff" * 5000
    assert [(file["body"], file["pages"]) for file in mongo.documents("file")] == [
        (content, [b"", None, content]),
        (None, None),
        (b"secret", None),
    ]
    infer(db, mongo.uri)
    assert refusal(db, "CAST ATTR file::other TO Binary", "back").sqlstate == "0A000"


def test_large_objects_are_read_under_the_snapshot_of_the_job(db, mongo):
    db.execute("""
        CREATE TABLE file (id int PRIMARY KEY, body oid);
        INSERT INTO file VALUES (1, lo_from_bytea(101, 'old')), (2, lo_from_bytea(102, 'gone'));
        CREATE VIEW held AS SELECT * FROM file WHERE pg_advisory_xact_lock_shared(7)::text = ''
    """)
    plan(db, "CAST ATTR held::body TO Binary", include=["held"])
    db.execute("SELECT pg_advisory_lock(7)")

    _, job = migrate_in_thread(db, mongo.uri)
    waiting = "SELECT count(*) FROM pg_locks WHERE objid = 7 AND NOT granted"
    wait_until(lambda: db.value(waiting), "the job to read the view")
    db.execute("SELECT lo_put(101, 0, 'new'), lo_unlink(102)")
    db.execute("SELECT pg_advisory_unlock(7)")
    job.result()

    assert {file["id"]: file["body"] for file in mongo.documents("held")} == {1: b"old", 2: b"gone"}
