"""Folders as targets and as sources, in mongorestore's layout and as JSON lines."""

import base64
import hashlib
import json
import os
import random
import resource
import stat
from urllib.parse import quote_plus

import bson
import psycopg
import pytest
from bson import json_util

from documents import CANONICAL, CODEC, READING, database_state, read_file
from manual import load_as_the_manual_says
from random_schemas import quote

FORMATS = {"bson": ".bson", "json": ".jsonl"}
TWO_TABLES = """
CREATE TABLE a (id int PRIMARY KEY, code text UNIQUE, label json);
CREATE TABLE b (id int PRIMARY KEY);
INSERT INTO a VALUES (1, 'one'), (2, 'two');
"""
TWO_TABLES_FILES = ["a.bson", "a.metadata.json", "b.bson", "b.metadata.json"]


def uri(path):
    return f"file://{path}"


def listing(folder):
    return sorted(path.name for path in folder.iterdir())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def metadata(folder, stem):
    return json_util.loads((folder / f"{stem}.metadata.json").read_text())


def differences(db, folder):
    query = "SELECT sum(missing), sum(extra), sum(different) FROM uschema_verify('public', %s)"
    return db.rows(query, uri(folder))[0]


@pytest.mark.parametrize(
    "arguments",
    [{}, {"clustered": True}, {"validators": False, "indexes": False}],
    ids=["default", "clustered", "bare"],
)
def test_a_restored_folder_equals_a_direct_migration(music, folder, make_mongo, arguments):
    direct, restored = make_mongo(), make_mongo()
    music.migrate(direct.uri, **arguments)
    music.migrate(uri(folder), **arguments)

    load_as_the_manual_says(music, folder, restored, "mongorestore")

    assert database_state(restored) == database_state(direct)
    assert len(listing(folder)) == 2 * len(direct.collections()) == 10


@pytest.mark.parametrize("format_", FORMATS)
def test_several_workers_share_a_file(db, folder, format_):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, body text);
        INSERT INTO t SELECT n, repeat('é', n % 200) FROM generate_series(1, 60000) n;
        ANALYZE t""")

    db.migrate(uri(folder), format=format_, workers=4, batch_size=70)

    documents = sorted(read_file(folder / f"t{FORMATS[format_]}"), key=lambda d: d["_id"])
    assert documents == [{"_id": n, "id": n, "body": "é" * (n % 200)} for n in range(1, 60001)]
    assert differences(db, folder) == (0, 0, 0)


def test_json_lines_are_canonical(db, folder):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, f float8, day date, s text);
        INSERT INTO t VALUES (1, 2, '1970-01-02', E'é\\n')""")
    db.migrate(uri(folder), format="json")
    assert contents(folder) == {
        "t.jsonl": '{"_id":{"$numberInt":"1"},"id":{"$numberInt":"1"},"f":{"$numberDouble":"2.0"},'
        '"day":{"$date":{"$numberLong":"86400000"}},"s":"é\\n"}\n'.encode()
    }


def test_a_key_that_mongoimport_would_misread_is_refused_as_json(db, folder):
    db.execute(TWO_TABLES + """UPDATE a SET label = '[{"$numberLong": "5"}]' WHERE id = 2""")

    with pytest.raises(psycopg.DataError, match='"a" with _id 2') as caught:
        db.migrate(uri(folder), format="json")
    assert "$numberLong" in caught.value.diag.message_detail
    assert "format => 'bson'" in caught.value.diag.message_hint
    assert contents(folder) == {}

    db.migrate(uri(folder))
    assert read_file(folder / "a.bson")[1]["label"] == [{"$numberLong": "5"}]
    assert listing(folder) == TWO_TABLES_FILES


def test_keys_that_only_look_like_types_are_read_back(db, folder):
    label = '[{"$type": "00"}, {"$regex": "a", "$options": "i"}, {"$ref": "#/a", "b": 1}]'
    db.execute(f"{TWO_TABLES} UPDATE a SET label = '{label}'")
    db.migrate(uri(folder), format="json")
    assert differences(db, folder) == (0, 0, 0)


def mongodump_stem(name):
    stem = quote_plus(name)
    digest = base64.urlsafe_b64encode(hashlib.sha1(name.encode()).digest()).decode().rstrip("=")
    return stem if len(stem) <= 238 else f"{stem[:208]}%24{digest}"


@pytest.mark.parametrize("format_", FORMATS)
def test_file_names_are_escaped_as_by_mongodump(make_db, folder, format_):
    db = make_db(encoding="LATIN1")
    names = ["/a/b", "a b+c", "100%", "back\\slash", "señal", "x.metadata", "é" * 60, "é" * 61]
    for name in names:
        db.execute(f"CREATE TABLE {quote(name)} AS SELECT 1 AS n")

    db.migrate(uri(folder), format=format_)

    suffix = FORMATS[format_]
    assert {path.stem for path in folder.glob(f"*{suffix}")} == set(map(mongodump_stem, names))
    assert differences(db, folder) == (0, 0, 0)
    if format_ == "bson":
        assert [metadata(folder, mongodump_stem(name))["collectionName"] for name in names] == names


def test_a_new_folder_is_created_and_readable_by_all(db, folder):
    db.execute(TWO_TABLES)
    dump = folder / "dump" / "shop"

    db.migrate(uri(dump))

    assert listing(dump) == TWO_TABLES_FILES
    assert (dump / "b.bson").read_bytes() == b""
    assert {stat.S_IMODE(path.stat().st_mode) for path in dump.iterdir()} == {0o644}
    assert {stat.S_IMODE(path.stat().st_mode) for path in (dump, dump.parent)} == {0o755}


def test_existing_files_are_replaced_only_on_request_and_only_by_a_whole_result(db, folder):
    db.execute(TWO_TABLES)
    (folder / "other.bson").write_bytes(b"not ours")
    db.migrate(uri(folder))
    before = contents(folder)
    db.execute(r"""INSERT INTO b VALUES (1); UPDATE a SET label = '{"\u0000": 1}' WHERE id = 2""")

    with pytest.raises(psycopg.errors.DuplicateFile, match="a.bson") as caught:
        db.migrate(uri(folder))
    assert "if_exists => 'replace'" in caught.value.diag.message_hint
    with pytest.raises(psycopg.DataError):
        db.migrate(uri(folder), if_exists="replace")
    assert contents(folder) == before

    db.execute("DELETE FROM a WHERE id = 2")
    db.migrate(uri(folder), if_exists="replace")
    assert listing(folder) == [*TWO_TABLES_FILES, "other.bson"]
    assert (folder / "other.bson").read_bytes() == b"not ours"
    assert [len(read_file(folder / name)) for name in ("a.bson", "b.bson")] == [1, 1]


@pytest.mark.skipif(os.geteuid() != 0, reason="needs a file that the server's user does not own")
def test_a_job_that_ends_between_two_renames_is_finished_by_resuming(db, folder):
    db.execute(TWO_TABLES)
    os.chown(folder, 0, 0)
    folder.chmod(0o1777)  # only its owner may replace a file here
    (folder / "b.bson").write_bytes(b"old")
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="b.bson"):
        db.migrate(uri(folder), if_exists="replace")
    assert (folder / "a.bson").exists()
    (folder / "b.bson").unlink()
    db.execute("INSERT INTO a VALUES (3)")

    with pytest.raises(psycopg.errors.DuplicateFile, match="resume => true"):
        db.migrate(uri(folder))
    db.migrate(uri(folder), resume=True)

    assert listing(folder) == TWO_TABLES_FILES
    assert differences(db, folder) == (0, 0, 0)


def test_a_full_disk_is_a_clear_error_and_is_freed_again(start_postgres, folder):
    # The server inherits a limit on file size, which cuts a write short as a full disk does.
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000_000, limits[1]))
    try:
        db = start_postgres().create_database()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    db.execute("CREATE TABLE t AS SELECT repeat('x', 100000) FROM generate_series(1, 400)")

    with pytest.raises(psycopg.errors.DiskFull, match="t.bson") as caught:
        db.migrate(uri(folder), workers=1)

    assert "Free some space" in caught.value.diag.message_hint
    assert db.value("SELECT state FROM uschema.jobs") == "failed"
    assert sum(path.stat().st_size for path in folder.rglob("*.bson")) == 0


def test_a_place_that_cannot_be_written_is_a_clear_error(db, folder):
    db.execute(TWO_TABLES)
    (folder / "file").touch()
    (folder / "closed").mkdir(0o555)
    (folder / "a.bson").mkdir()
    for path, error in [
        (folder / "file", psycopg.errors.WrongObjectType),
        (folder / "closed" / "below", psycopg.errors.InsufficientPrivilege),
        (folder, psycopg.errors.WrongObjectType),
    ]:
        with pytest.raises(error, match=str(path)):
            db.migrate(uri(path), if_exists="replace")


def test_the_format_written_last_is_the_one_verified(db, folder):
    db.execute(TWO_TABLES)
    for number, format_ in enumerate(["bson", "json", "bson"]):
        db.execute("INSERT INTO b VALUES (%s)", number)
        db.migrate(uri(folder), format=format_, if_exists="replace")
        assert differences(db, folder) == (0, 0, 0)
    assert [notice.message for notice in db.notices if notice.severity == "WARNING"] == [
        f'file "{folder / name}" is in the other format, and is not replaced'
        for name in ("a.bson", "b.bson", "a.jsonl", "b.jsonl")
    ]


GOOD = bson.encode({"_id": 1, "s": "text"})


def deep_bson(levels):
    document = bson.encode({})
    for _ in range(levels):
        document = (len(document) + 8).to_bytes(4, "little") + b"\x03a\0" + document + b"\0"
    return document


DAMAGED = [
    ("a.bson", GOOD + GOOD[:-1], f"ends inside the document at byte {len(GOOD)}"),
    ("a.bson", GOOD + b"\x05\0", "ends inside"),
    ("a.bson", b"\xff\xff\xff\x7f" + GOOD, "claims to have 2147483647 bytes"),
    ("a.bson", bytes(8), "claims to have 0 bytes"),
    ("a.bson", GOOD.replace(b"\x05\0\0\0text", b"\x06\0\0\0text"), "not valid BSON"),
    ("a.bson", GOOD.replace(b"\x02s", b"\x55s"), "not valid BSON"),
    ("a.bson", deep_bson(5000), "nested over"),
    ("a.jsonl", b'{"_id": 1}\r\n\n{"_id": 2', "line 3, the value is not valid JSON"),
    ("a.jsonl", b'{"_id": {"$numberInt": "2147483648"}}', r"\$numberInt is not valid"),
    ("a.jsonl", b'{"_id": {"$oid": "00", "b": 1}}', r"\$oid is not valid"),
    ("a.jsonl", b'{"_id": {"$numberDecimal": "0.' + b"1" * 35 + b'"}}', "numberDecimal is not"),
    ("a.jsonl", b'{"_id": 1, "_id": 2}', "same key twice"),
    ("a.jsonl", b'{"_id": "\xff"}', "not valid UTF-8"),
    ("a.jsonl", b"[1]", "not a document"),
    ("a.jsonl", b'{"a":' * 100_000, "nested"),
]


def test_a_damaged_file_is_a_clear_error(db, folder):
    db.execute(TWO_TABLES + "SELECT uschema_plan('public')")
    for name, content, detail in DAMAGED:
        (folder / name).write_bytes(content)
        with pytest.raises(
            psycopg.errors.BadCopyFileFormat, match=f'(?s){name}" is trunc.*{detail}'
        ):
            differences(db, folder)
        (folder / name).unlink()


EVERY_BSON_TYPE = """[
    1, {"$numberLong": "2"}, 3.0, 12345678901, {"$numberDouble": "-Infinity"},
    "é\\u0000", true, null,
    {"$numberDecimal": "-1.50E+3"}, {"$oid": "00112233445566778899aabb"}, {"a": {}},
    {"$date": "2024-02-29T13:00:00.5+01:00"}, {"$date": "1970-01-01T00:00:00Z"},
    {"$date": {"$numberLong": "-1"}}, {"$uuid": "00112233-4455-6677-8899-aabbccddeeff"},
    {"$binary": {"subType": "80", "base64": "AP8="}}, {"$binary": "AP8=", "$type": "02"},
    {"$timestamp": {"t": 4294967295, "i": 2}}, {"$minKey": 1}, {"$maxKey": 1},
    {"$regularExpression": {"pattern": "^\\"", "options": "im"}},
    {"$code": "f()"}, {"$code": "g()", "$scope": {"x": 1}}
]""".replace("\n", "")


@pytest.mark.parametrize("suffix", FORMATS.values())
def test_every_bson_type_is_read_and_shown_as_pymongo_reads_it(make_db, folder, suffix):
    db = make_db(encoding="LATIN1")
    db.execute("CREATE TABLE a (id int PRIMARY KEY); SELECT uschema_plan('public')")
    for value in [*json.loads(EVERY_BSON_TYPE), "€😀"]:
        line = json.dumps({"_id": [value]})
        document = json_util.loads(line, json_options=CANONICAL)
        content = (
            line.encode() if suffix == ".jsonl" else bson.encode(document, codec_options=CODEC)
        )
        (folder / f"a{suffix}").write_bytes(content)

        shown = db.value("SELECT examples FROM uschema_verify('public', %s)", uri(folder))

        expected = json_util.dumps(
            document["_id"], json_options=json_util.RELAXED_JSON_OPTIONS.with_options(**READING)
        )
        assert json.loads(shown.removeprefix("extra: ")) == json.loads(expected)


def test_a_dump_is_listed_as_mongorestore_would_list_it(db, folder):
    long_name = "é" * 50
    for stem in ["plain", "a+b", "old style", mongodump_stem(long_name), "system.views"]:
        (folder / f"{stem}.bson").write_bytes(GOOD)
    for stem, described in {
        mongodump_stem(long_name): {"collectionName": long_name},
        "plain": {"collectionName": "before it was renamed", "indexes": None},
        "view": {"options": {"viewOn": "plain", "pipeline": []}},
        "lost": {"indexes": []},
    }.items():
        (folder / f"{stem}.metadata.json").write_text(json.dumps(described))
    (folder / "prelude.json").write_text("{}")

    db.execute("SELECT uschema_infer(%s, 'dump')", uri(folder))
    db.execute("CALL uschema_import('dump', %s, 'restored')", uri(folder))

    tables = db.column("SELECT tablename FROM pg_tables WHERE schemaname = 'restored' ORDER BY 1")
    assert tables == ["a b", "old style", "plain", "é" * 31]
    assert [db.value(f"SELECT s FROM restored.{quote(table)}") for table in tables] == ["text"] * 4
    assert any('collection "lost" is left out' in notice.message for notice in db.notices)


@pytest.mark.parametrize(
    "name, content, words",
    [("a.bson.gz", "", "gunzip"), ("a.metadata.json", '{"options": {', "not valid JSON")],
)
def test_a_dump_that_cannot_be_read_is_refused(db, folder, name, content, words):
    (folder / name).write_text(content)
    with pytest.raises(psycopg.Error, match=f"(?s){name}.*{words}"):
        db.execute("SELECT uschema_infer(%s)", uri(folder))


@pytest.mark.parametrize("suffix", FORMATS.values())
def test_random_damage_is_never_worse_than_an_error(db, folder, suffix):
    db.execute(TWO_TABLES + "SELECT uschema_plan('public')")
    whole = f'{{"_id": {{"v": {EVERY_BSON_TYPE}}}}}'.encode()
    if suffix == ".bson":
        whole = bson.encode(json_util.loads(whole))
    rng = random.Random(1)
    outcomes = set()
    for _ in range(300):
        damaged = bytearray(whole)
        damaged[rng.randrange(len(whole))] = rng.choice(
            [0, 1, 5, 255, *b'"{]9', rng.randrange(256)]
        )
        (folder / f"a{suffix}").write_bytes(damaged)
        try:
            outcomes.add(differences(db, folder))
        except psycopg.errors.BadCopyFileFormat:
            outcomes.add("refused")
    assert outcomes == {(2, 1, 0), "refused"}
