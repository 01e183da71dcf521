"""What an import leaves behind is named in a WARNING, by uschema_infer and by uschema_import."""

import gzip
import os

import bson
import pytest
from psycopg import errors

from harness.mongo_tools import run_tool
from importing import bring_back, contents, infer, load, warnings

LINE = '{"_id": 1}\n'
NO_CASE = {"locale": "en", "strength": 2}


def warnings_of_both(db, source):
    infer(db, source)
    said = warnings(db)
    db.notices.clear()
    load(db, source)
    assert warnings(db) == said
    return said


def test_every_file_is_read_or_named(db, folder):
    read = {"a.jsonl": LINE, "both.jsonl": LINE, "x+y.jsonl": LINE}
    unread = {
        "b.json": LINE,
        "c.csv": "1",
        "README": "",
        ".hidden.json": LINE,
        "prelude.json": LINE,
        "x y.jsonl": '{"_id": 2}\n',
        "system.js.jsonl": LINE,
        "lost.metadata.json": "{}",
        "view.metadata.json": '{"options": {"viewOn": "a"}}',
        "a.metadata.json.gz": "",
    }
    for name, text in (read | unread).items():
        (folder / name).write_text(text)
    (folder / "both.bson").write_bytes(bson.encode({"_id": 2}))
    os.utime(folder / "both.bson", (0, 0))
    (folder / "d.bson.gz").write_bytes(gzip.compress(bson.encode({"_id": 1})))
    (folder / "link.bson").symlink_to(folder / "nowhere")
    for name in "sub", "sub.bson":
        (folder / name).mkdir()

    said = warnings_of_both(db, f"file://{folder}")

    named = [*unread, "both.bson", "d.bson.gz", "link.bson", "sub", "sub.bson"]
    assert sorted(os.path.basename(message.split('"')[-2]) for message in said) == sorted(named)
    assert contents(db) == {"a": ["(1)"], "both": ["(1)"], "x y": ["(1)"]}


def test_what_has_appeared_since_the_inference_is_named(db, folder):
    (folder / "a.jsonl").write_text(LINE)
    infer(db, f"file://{folder}")
    (folder / "b.jsonl").write_text(LINE)
    (folder / "c.json").write_text(LINE)

    load(db, f"file://{folder}")

    assert warnings(db) == [
        f'"{folder}/c.json" is not read',
        'collection "b" is not in plan "back", and is not imported',
    ]


@pytest.mark.parametrize("dumped", [False, True])
def test_each_rule_that_changes_its_meaning_is_named(db, mongo, folder, dumped):
    t = mongo.db.t
    t.insert_one(dict(_id=1, a="x", b="x", c=1, d=1, tags=["x"], rows=[{"k": 1}], any={"1": 1}))
    t.insert_one(dict(_id=2, a="y", b="y", tags=["y"], rows=[{"k": 2}], any={"2": 1}))
    t.create_index("a", name="case", unique=True, collation=NO_CASE)
    t.create_index("b", name="search", collation=NO_CASE)
    t.create_index("b", name="some", unique=True, partialFilterExpression={"c": 1})
    t.create_index(["c", "d"], name="pair", unique=True, sparse=True)
    t.create_index("d", name="ttl", expireAfterSeconds=10**9)
    for path in "tags", "rows.k", "any.1":
        t.create_index(path, name=path, unique=True)
    t.create_index("c", name="kept", unique=True, sparse=True)
    t.create_index("a", name="also kept", unique=True)
    mongo.db.create_collection("u", collation=NO_CASE).insert_one({"e": "x"})
    mongo.db.u.create_index("e", name="inherited", unique=True)
    mongo.db.create_collection("v", capped=True, size=4096)
    rules = {"$jsonSchema": {"properties": {"s": {"pattern": "^a"}}}, "n": {"$gt": 0}}
    mongo.db.create_collection("w", validator=rules, validationAction="warn")
    clustered = {"key": {"_id": 1}, "unique": True}
    mongo.db.create_collection("x", clusteredIndex=clustered, expireAfterSeconds=5)
    if dumped:
        run_tool("mongodump", f"--uri={mongo.uri}", f"--out={folder}")

    said = warnings_of_both(db, f"file://{folder}/{mongo.name}" if dumped else mongo.uri)

    of_t = 'index "{}" of collection "t" {}'.format
    assert sorted(said) == sorted(
        [
            "unique " + of_t("case", "loses its collation, and becomes case-sensitive"),
            of_t("search", "loses its collation"),
            "unique " + of_t("some", "is partial, and is not enforced in the tables"),
            "unique " + of_t("pair", "is sparse, and is not enforced for rows with a NULL in it"),
            of_t("ttl", "makes documents expire, but rows will not expire"),
            "unique " + of_t("tags", "is not enforced in the tables"),
            "unique " + of_t("rows.k", "is not enforced in the tables"),
            "unique " + of_t("any.1", "is not enforced in the tables"),
            'collection "u" loses its collation, with locale "en" and strength 2: the tables are '
            "case-sensitive",
            'unique index "inherited" of collection "u" loses its collation, and becomes '
            "case-sensitive",
            'collection "v" is capped, and its table will not drop its oldest rows',
            'collection "w" has a validator with rules that the tables do not enforce: pattern, n',
            'collection "w" does not enforce its validator, but the tables will',
            'collection "x" makes documents expire, but rows will not expire',
        ]
    )


def test_only_a_sparse_index_lets_several_rows_lack_the_value(db, mongo):
    mongo.db.t.insert_many([{"_id": 1, "a": 1, "b": 1}, {"_id": 2}])
    mongo.db.t.create_index("a", unique=True)
    mongo.db.t.create_index("b", unique=True, sparse=True)

    bring_back(db, mongo.uri)

    assert warnings(db) == []
    db.execute("INSERT INTO t (_id, a, b) VALUES (3, 3, NULL)")
    with pytest.raises(errors.UniqueViolation, match="t_a_key"):
        db.execute("INSERT INTO t (_id, a, b) VALUES (4, NULL, 4)")


def test_indexes_that_were_added_to_a_migrated_collection(db, mongo):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, a text UNIQUE, b int NOT NULL, c int)")
    db.execute("CREATE INDEX ON t (b)")
    db.migrate(mongo.uri)
    mongo.db.t.create_index("a", name="case", unique=True, sparse=True, collation=NO_CASE)
    mongo.db.t.create_index([("b", -1)], unique=True)
    infer(db, mongo.uri)
    mongo.db.t.create_index("c", name="late", unique=True)
    db.notices.clear()

    load(db, mongo.uri, "copy")

    assert [message.split('"')[1] for message in warnings(db)] == ["case", "late"]
    with pytest.raises(errors.UniqueViolation):
        db.execute("INSERT INTO copy.t (id, b) VALUES (1, 1), (2, 1)")


@pytest.mark.parametrize("script", ["DELETE t::_id", "SPLIT ENTITY t INTO x(_id, a), y(b)"])
def test_a_script_that_leaves_a_table_without_its_key(db, mongo, script):
    mongo.db.t.insert_one({"_id": 1, "a": 2, "b": 3})
    infer(db, mongo.uri)

    db.execute("SELECT uschema_adapt('back', %s)", script)

    [said] = warnings(db)
    assert said.endswith("has no primary key: not all of (_id) is imported into it")


def test_a_scripted_reference_is_tried_on_the_rows(db, mongo):
    mongo.db.u.insert_one({"_id": 1})
    mongo.db.t.insert_one({"_id": 1, "good": 1, "bad": 2})
    infer(db, mongo.uri)
    script = "ADD REF t::g TO u WHERE good = _id  ADD REF t::b TO u WHERE bad = _id"
    db.execute("SELECT uschema_adapt('back', %s)", script)

    load(db, mongo.uri)

    assert warnings(db) == ['"t_bad_fkey" of table "t" is NOT VALID, because rows violate it']


def test_the_files_that_macos_leaves_are_named_and_passed_over(db, folder):
    (folder / "a.jsonl").write_text('{"_id": 1}\n')
    (folder / "._b.jsonl").write_text('{"_id": 2}\n')  # a collection that only has such a name
    (folder / "._a.jsonl").write_bytes(b"\0\5\26\7\0\2\0\0Mac OS X")

    infer(db, f"file://{folder}")

    assert warnings(db) == [f'"{folder}/._a.jsonl" is not read']
    assert sorted(db.column("SELECT name FROM uschema.collections")) == ["._b", "a"]
