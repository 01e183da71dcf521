"""Databases that were never tables: what is inferred from their documents, and imported."""

import random
import re
from datetime import UTC, datetime
from decimal import Decimal
from uuid import UUID

import bson
import pytest
from bson import Binary, Code, DatetimeMS, Decimal128, Int64, ObjectId, Regex, Timestamp
from psycopg import errors

from importing import bring_back, column_types, constraints, infer, load, tables, warnings

ID = ObjectId("0123456789abcdef01234567")
NOON = datetime(2024, 2, 29, 12, 0, 0, 123000, tzinfo=UTC)

# The values of one field, its column's type, and what the column should hold.
FIELDS = {
    "bool": ([True, False], "boolean", None),
    "int": ([1, -(2**31)], "integer", None),
    "long": ([1, Int64(2**63 - 1)], "bigint", None),
    "double": ([1, 0.1], "double precision", None),
    "wide": ([Int64(2**53 + 1), 0.5], "numeric", None),
    "decimal": ([Decimal128("-1.10"), Decimal128("1E+40")], "numeric", [Decimal("-1.10"), 10**40]),
    "string": (["", "é😀\n"], "text", None),
    "object_id": ([ID, ID], "text", [str(ID)] * 2),
    "date": ([NOON, NOON], "timestamp with time zone", None),
    "binary": ([b"", b"\0\xff"], "bytea", None),
    "uuid": ([UUID(int=1), UUID(int=2)], "uuid", None),
    "code": ([Code("f()"), Code("")], "text", ["f()", ""]),
    "strings": ([["b", None, "a"], []], "text[]", None),
    "numbers": ([[1], [2.5]], "double precision[]", None),
    "mixed": ([1, "1"], "jsonb", None),
    "one_or_many": ([{"a": 1}, [{"a": ID}]], "jsonb", [{"a": 1}, [{"a": {"$oid": str(ID)}}]]),
    "ragged": ([[[1], [2, 3]], []], "jsonb", None),
    "holes": ([[{"a": 1}, None], []], "jsonb", None),
    "empty": ([{}, {}], "jsonb", None),
    "by_day": ([{"2024-01-01": 1}, {"2024-01-02": 2}], "jsonb", None),
    "regex": (
        [Regex("^a", "i"), Timestamp(1, 2)],
        "jsonb",
        [
            {"$regularExpression": {"pattern": "^a", "options": "i"}},
            {"$timestamp": {"t": 1, "i": 2}},
        ],
    ),
    "ends": ([bson.MinKey(), bson.MaxKey()], "jsonb", [{"$minKey": 1}, {"$maxKey": 1}]),
    "odd": (
        [Binary(b"a", 128), Code("f", {"x": 1})],
        "jsonb",
        [{"$binary": {"base64": "YQ==", "subType": "80"}}, {"$code": "f", "$scope": {"x": 1}}],
    ),
    "far": (
        [DatetimeMS(2**62), float("nan")],
        "jsonb",
        [{"$date": {"$numberLong": str(2**62)}}, {"$numberDouble": "NaN"}],
    ),
}


def raw_document(*elements):
    body = b"".join(bytes([kind]) + name + b"\0" + value for kind, name, value in elements)
    return (len(body) + 5).to_bytes(4, "little") + body + b"\0"


def raw_string(text):
    return (len(text) + 1).to_bytes(4, "little") + text + b"\0"


def test_every_type_has_its_column(db, mongo):
    mongo.db.t.insert_many(
        [{"_id": n} | {name: case[0][n] for name, case in FIELDS.items()} for n in (0, 1)]
    )

    bring_back(db, mongo.uri)

    assert column_types(db, "t") == {"_id": "integer NOT NULL"} | {
        name: f"{kind} NOT NULL" for name, (_, kind, _) in FIELDS.items()
    }
    for name, (values, _, expected) in FIELDS.items():
        assert db.column(f'SELECT "{name}" FROM t ORDER BY _id') == (expected or values), name


def test_the_types_that_drivers_no_longer_write(db, folder):
    pointer = raw_string(b"c") + ID.binary
    (folder / "t.bson").write_bytes(
        raw_document((0x06, b"u", b""), (0x0C, b"p", pointer), (0x0E, b"s", raw_string(b"sym")))
    )

    bring_back(db, f"file://{folder}")

    assert db.rows("SELECT u, p, s FROM t") == [
        ({"$undefined": True}, {"$dbPointer": {"$ref": "c", "$id": {"$oid": str(ID)}}}, "sym")
    ]


def test_documents_without_ids_are_numbered_for_their_children(db, folder):
    (folder / "t.jsonl").write_text('{"kids": [{"v": "a"}]}\n{"kids": [{"v": "b"}]}\n')

    bring_back(db, f"file://{folder}")

    assert db.rows("SELECT row_id::int, v FROM t JOIN t_kids USING (row_id) ORDER BY 1") == [
        (1, "a"),
        (2, "b"),
    ]


def test_bytes_that_are_no_text_are_not_replaced_inside_json(db, folder):
    patterns = [rb"\ufffd" + b"\x01", b"\xff"]
    (folder / "t.bson").write_bytes(
        b"".join(raw_document((0x0B, b"r", pattern + b"\0\0")) for pattern in patterns)
    )

    bring_back(db, f"file://{folder}", on_error="skip")

    assert db.column("SELECT r #>> '{$regularExpression,pattern}' FROM t") == ["\\ufffd\x01"]
    assert "invalid UTF-8" in db.value("SELECT reason FROM uschema.rejects")


def test_a_long_integer_in_json_lines_keeps_its_digits(db, folder):
    (folder / "t.jsonl").write_text(f'{{"n": {2**70 + 1}}}\n')

    bring_back(db, f"file://{folder}")

    assert db.value("SELECT n FROM t") == 2**70 + 1


def test_a_time_series_may_repeat_its_ids(db, mongo):
    mongo.db.create_collection("t", timeseries={"timeField": "at"})
    mongo.db.t.insert_many({"_id": 1, "at": NOON, "wind": {"knots": n}} for n in (5, 6))

    bring_back(db, mongo.uri)

    query = "SELECT _id, at, knots FROM t JOIN t_wind USING (row_id) ORDER BY 3"
    assert db.rows(query) == [(1, NOON, 5), (1, NOON, 6)]


def test_a_unique_field_does_not_replace_the_key_of_an_embedded_document(db, mongo):
    mongo.db.t.insert_one({"_id": 1, "login": {"email": "a", "keys": [{"v": 2}]}})
    mongo.db.t.create_index("login.email", unique=True)

    bring_back(db, mongo.uri)

    assert {"PRIMARY KEY (t_id)", "UNIQUE (email)"} < constraints(db, "t_login")
    assert db.rows("TABLE t_login_keys") == [(1, 1, 2)]


def test_what_an_index_cannot_do_in_postgresql_is_said(db, mongo):
    url = random.Random(1).randbytes(3000).hex()
    mongo.db.t.insert_one({"url": url, "until": datetime(2999, 1, 1, tzinfo=UTC)})
    mongo.db.t.create_index("url", unique=True)
    mongo.db.t.create_index("until", expireAfterSeconds=0)

    tree = bring_back(db, mongo.uri)

    assert 'index "until_1" of "t" makes documents expire' in tree
    assert warnings(db)[-1] == '"t_url_key" of table "t" is left out'
    assert db.value("SELECT url FROM t") == url


def test_a_document_too_wide_for_a_row_is_a_row_error(db, mongo):
    for number, value in enumerate(["x" * 15, "x" * 16]):  # each takes a byte more, of 8160
        mongo.db.t.insert_one({"_id": number} | {f"f{n}": value for n in range(499)})
    mongo.db.t.insert_one({"_id": 2} | {f"f{n}": str(ID) * 2 for n in range(400)})

    bring_back(db, mongo.uri, on_error="skip")

    assert db.column("SELECT _id FROM t ORDER BY 1") == [0, 2]
    assert db.column("SELECT key FROM uschema.rejects") == ["(_id)=(1)"]


def test_nesting_becomes_child_tables_in_order(db, mongo):
    mongo.db.orders.insert_many(
        [
            {
                "_id": "a",
                "lines": [{"sku": "z", "lots": [{"n": 9}, {"n": 1}]}, {"sku": "y", "position": 5}],
                "to": {"city": "York", "at": {"x": 1.5}},
                "note": None,
            },
            {"_id": "b", "lines": [], "to": None, "note": "rush"},
            {"_id": "c", "lines": [{}]},
        ]
    )

    bring_back(db, mongo.uri)

    assert column_types(db, "orders") == {"_id": "text NOT NULL", "note": "text"}
    assert db.rows(
        "SELECT orders_id, position_2, sku, position FROM orders_lines ORDER BY 1, 2"
    ) == [
        ("a", 1, "z", None),
        ("a", 2, "y", 5),
        ("c", 1, None, None),
    ]
    assert db.rows("SELECT * FROM orders_lines_lots ORDER BY 3") == [("a", 1, 1, 9), ("a", 1, 2, 1)]
    assert db.rows("SELECT * FROM orders_to") == [("a", "York")]
    assert db.rows("SELECT * FROM orders_to_at") == [("a", 1.5)]


def test_references_are_found_by_their_values(db, mongo):
    ann, bob, gone, *posts = (ObjectId() for _ in range(6))
    mongo.db.users.insert_many(
        [
            {"_id": ann, "wrote": [posts[2], posts[0]], "likes": [posts[0], posts[0]], "age": 1},
            {"_id": bob, "wrote": [posts[1]], "likes": posts[::-1], "age": 2, "trace": ObjectId()},
        ]
    )
    mongo.db.posts.insert_many(
        {"_id": post, "editor": editor, "topic_id": 1, "topics": 2}
        for post, editor in zip(posts, [ann, bob, gone], strict=True)
    )
    mongo.db.topics.insert_many([{"_id": 1}, {"_id": 2}])

    bring_back(db, mongo.uri)

    assert constraints(db, "users") == {"PRIMARY KEY (_id)"}
    assert constraints(db, "posts") == {
        "PRIMARY KEY (_id)",
        "FOREIGN KEY (editor) REFERENCES users(_id) NOT VALID",
        "FOREIGN KEY (topic_id) REFERENCES topics(_id)",
        "FOREIGN KEY (users_id) REFERENCES users(_id)",
    }
    wrote = "SELECT _id FROM posts WHERE users_id = %s ORDER BY wrote_position"
    assert db.column(wrote, str(ann)) == [str(posts[2]), str(posts[0])]
    likes = "SELECT posts_id FROM users_likes WHERE users_id = %s ORDER BY position"
    assert db.column(likes, str(ann)) == [str(posts[0])] * 2
    assert db.column(likes, str(bob)) == [str(post) for post in posts[::-1]]


def test_names_are_made_legal_and_distinct(db, mongo):
    long = "é" * 40
    names = [f"{long}a", f"{long}b", "xmin", "", 'a"; DROP', "a.b", "A", "a"]
    mongo.db["t_x"].insert_one({"_id": 1} | {name: n for n, name in enumerate(names)})
    mongo.db["t"].insert_one({"_id": 1, "x": {"v": 1}})
    mongo.db["t_pkey"].insert_one({"_id": None})
    mongo.db.create_collection("n" * 70)
    mongo.db.command("create", "a_view", viewOn="t")

    bring_back(db, mongo.uri)

    assert set(tables(db)) == {"n" * 63, "t", "t_x", "t_x_2", "t_pkey"}
    assert list(column_types(db, "t_x")) == [
        *("_id", "é" * 31, "é" * 30 + "_2", "xmin_2", "_", 'a"; DROP', "a.b", "A", "a")
    ]
    assert db.rows("SELECT * FROM t_x") == [(1, *range(len(names)))]
    assert db.value("SELECT _id::text FROM t_pkey") == "null"


def test_unbounded_keys_and_depth_become_jsonb(db, mongo):
    deep = {"leaf": 1}
    for _ in range(60):
        deep = {"d": [deep]}
    mongo.db.t.insert_many(
        {"_id": n, "kept": n, f"own{n}": n, "scores": {f"player{n}": n}} for n in range(700)
    )
    mongo.db.deep.insert_one(deep)

    bring_back(db, mongo.uri)

    assert db.dicts("SELECT * FROM t WHERE _id = 699") == [
        {"_id": 699, "kept": 699, "scores": {"player699": 699}, "other_fields": {"own699": 699}}
    ]
    assert (
        db.value(
            "SELECT count(*) FROM t WHERE other_fields = jsonb_build_object('own' || _id, _id)"
        )
        == 700
    )
    assert "leaf" in db.value(f"SELECT d::text FROM {max(tables(db), key=len)}")


def test_a_validator_and_indexes_written_by_hand(db, mongo):
    properties = {
        "name": {"bsonType": "string", "maxLength": 5, "description": "table of names"},
        "old": {"bsonType": "string", "maxLength": 1},
        "age": {"bsonType": "long", "minimum": 0, "maximum": 9, "exclusiveMaximum": True},
        "kind": {"enum": ["a", "b'"]},
        "later": {"bsonType": "array", "items": {"bsonType": "date"}},
    }
    mongo.db.t.insert_one({"_id": 1, "name": "Ann", "old": "long", "age": 3, "kind": "a", "x": 1})
    schema = {"required": ["name"], "properties": properties}
    mongo.db.command("collMod", "t", validator={"$jsonSchema": schema})
    mongo.db.t.create_index("name", unique=True)
    mongo.db.t.create_index("x", unique=True, partialFilterExpression={"x": {"$gt": 5}})
    mongo.db.t.create_index([("kind", 1), ("age", -1)])
    mongo.db.t.create_index([("name", "text")])

    tree = bring_back(db, mongo.uri)

    assert column_types(db, "t") == {
        "_id": "integer NOT NULL",
        "name": "character varying(5) NOT NULL",
        "old": "text",
        "age": "bigint",
        "kind": "text",
        "later": "timestamp with time zone[]",
        "x": "integer NOT NULL",
    }
    assert constraints(db, "t") == {
        "PRIMARY KEY (_id)",
        "UNIQUE (name)",
        "CHECK (((age >= 0) AND (age < 9)))",
        "CHECK ((kind = ANY (ARRAY['a'::text, 'b'''::text])))",
    }
    indexes = db.column("SELECT indexdef FROM pg_indexes WHERE indexname LIKE 't%%idx' ORDER BY 1")
    assert [index.split("btree ")[1] for index in indexes] == ["(kind, age DESC)", "(x)"]
    assert 'index "name_text" of "t" is left out' in tree


@pytest.mark.parametrize(
    ("late", "reason"),
    [
        ({"surprise": 1}, 'column "surprise": the plan has no such field'),
        ({"parts": [{"v": 1}, {"w": 1}]}, 'column "parts.w": the plan has no such field'),
        ({"n": "one"}, "of type string, and the plan expects integer"),
        ({"n": 2**31}, "2147483648 does not fit type integer"),
        ({"n": 1.5}, "of type double"),
        ({"parts": {"v": 1}}, "the plan expects an array"),
        ({"parts": [{"v": 1}, 2]}, "the plan expects an object"),
        ({"s": "a\0b"}, "holds a NUL"),
    ],
)
def test_a_document_that_the_sample_missed_is_a_row_error(db, mongo, late, reason):
    usual = {"n": 1, "s": "", "parts": [{"v": 1}]}
    mongo.db.t.insert_many([{"_id": 1} | usual, {"_id": 2} | usual | late, {"_id": 3}])
    infer(db, mongo.uri, sample=1)

    with pytest.raises(errors.Error, match=re.escape(reason)) as error:
        load(db, mongo.uri, "copy")
    assert "(_id)=(2)" in str(error.value)
    assert db.value("SELECT to_regnamespace('copy')") is None

    load(db, mongo.uri, on_error="skip")
    assert db.column("SELECT _id FROM t ORDER BY 1") == [1, 3]
    assert db.column("SELECT t_id FROM t_parts") == [1]
    [(table, key, why)] = db.rows("SELECT source_table, key, reason FROM uschema.rejects")
    assert (table, key) == ("t", "(_id)=(2)")
    assert reason in why


def test_a_guessed_reference_that_does_not_hold_costs_no_row(db, mongo):
    mongo.db.users.insert_one({"_id": ID})
    mongo.db.posts.insert_one({"by": ID})
    infer(db, mongo.uri)
    mongo.db.posts.insert_one({"by": ObjectId()})

    load(db, mongo.uri)

    assert db.value("SELECT count(*) FROM posts") == 2
    assert warnings(db) == [
        '"posts_by_fkey" of table "posts" is NOT VALID, because rows violate it'
    ]


@pytest.fixture
def people(db, mongo):
    mongo.db.teams.insert_one({"_id": ID, "name": "red"})
    mongo.db.people.insert_many(
        {"_id": n, "age": age, "team": ID, "junk": [{"x": n}], "home": {"city": city}, "tel": "1"}
        for n, (age, city) in enumerate([("30", "York"), ("old", "Hull")])
    )
    infer(db, mongo.uri)
    return mongo


def test_orion_reshapes_an_import_and_is_replayed(db, people):
    script = """RENAME ENTITY people TO person
        RENAME person::_id TO id  DELETE person::junk  CAST ATTR person::age TO Integer
        UNNEST person::home.city  NEST person::tel TO contact
        ADD ATTR person::origin: String ("mongo")"""
    db.execute("SELECT uschema_adapt('back', %s)", script)

    bring_back(db, people.uri, on_error="skip")

    assert db.dicts("SELECT * FROM person") == [
        {"id": 0, "age": 30, "team": str(ID), "city": "York", "origin": "mongo"}
    ]
    assert db.rows("SELECT * FROM person_contact") == [(0, "1")]
    assert "people_junk" not in tables(db)
    assert "cast to integer failed" in db.value("SELECT reason FROM uschema.rejects")


@pytest.mark.parametrize(
    "script",
    ["MORPH REF people::team TO side", "COPY teams::name TO people::side WHERE _id = team"],
)
def test_an_operation_that_needs_a_join_says_so(db, people, script):
    with pytest.raises(errors.FeatureNotSupported, match="requires a join"):
        db.execute("SELECT uschema_adapt('back', %s)", script)


def test_an_inferred_plan_can_be_shown_and_traced(db, people):
    forms = "tree athena json_schema mongosh typescript pydantic sql mermaid plantuml"
    for form in forms.split():
        assert "people" in db.value("SELECT uschema_show('back', %s)", form)
    query = "SELECT source_table, source_column FROM uschema.lineage WHERE path = 'home.city'"
    assert db.rows(query) == [("people_home", "city")]
