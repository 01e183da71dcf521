"""Every kind of value arrives as docs/types.md says, and every change is counted."""

import json
import random
import struct
from datetime import datetime
from decimal import Decimal

import psycopg
import pytest
from bson import Decimal128, Int64

from documents import invalid_documents, read_file, typed
from value_cases import CASES, STRING_TIMESTAMPS, TYPES, interval

HOSTILE_SETTINGS = {
    "DateStyle": "German, DMY",
    "TimeZone": "Pacific/Chatham",
    "IntervalStyle": "sql_standard",
    "extra_float_digits": "-9",
    "bytea_output": "escape",
    "search_path": "public",
}


def create_cases(db, cases):
    """One table, with a column for each type and a row for each place in the lists of cases."""
    columns = [f"c{number} {type_}" for number, type_ in enumerate(cases)]
    db.execute(f"CREATE TABLE sample (id int PRIMARY KEY, {', '.join(columns)})")
    texts = [[text for text, _ in pairs] for pairs in cases.values()]
    values = [f"c{number}::{type_}" for number, type_ in enumerate(cases)]
    db.execute(
        f"INSERT INTO sample SELECT id, {', '.join(values)} "
        f"FROM unnest({', '.join(['%s::text[]'] * len(cases))}) WITH ORDINALITY "
        f"AS given ({', '.join(f'c{number}' for number in range(len(cases)))}, id)",
        *texts,
    )


def assert_cases(documents, cases):
    documents = sorted(documents, key=lambda document: document["_id"])
    wrong = [
        (type_, text[:60], typed(found)[:200], typed(expected)[:200])
        for number, (type_, pairs) in enumerate(cases.items())
        for (text, expected), document in zip(pairs, documents[: len(pairs)], strict=True)
        if typed(found := document.get(f"c{number}", "(absent)")) != typed(expected)
    ]
    assert wrong == []


def make_settings_hostile(db):
    for name, value in HOSTILE_SETTINGS.items():
        db.execute(f"ALTER DATABASE {db.name} SET {name} = '{value}'")
    db.reconnect()


def warnings(db):
    return [notice.message for notice in db.notices if notice.severity == "WARNING"]


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1", "WIN1252", "SQL_ASCII"])
def test_every_value_in_every_encoding(make_db, mongo, encoding):
    db = make_db(encoding=encoding)
    db.execute(TYPES)
    # SQL_ASCII counts bytes, so that its varchar(3) and char(4) hold fewer characters.
    cases = {
        type_: CASES[type_] for type_ in CASES if (encoding, type_) != ("SQL_ASCII", "varchar(3)")
    }
    create_cases(db, cases)
    make_settings_hostile(db)

    db.migrate(mongo.uri)

    assert_cases(mongo.documents("sample"), cases)
    assert invalid_documents(mongo) == []
    assert db.rows(
        "SELECT missing, extra, different FROM uschema_verify('public', %s)", mongo.uri
    ) == [(0, 0, 0)]
    assert len(db.column("SELECT uschema_preview('public', 'sample', 999)")) == len(CASES["text"])


@pytest.mark.parametrize("format_, suffix", [("bson", "bson"), ("json", "jsonl")])
def test_every_value_in_a_folder(make_db, folder, format_, suffix):
    db = make_db(encoding="LATIN1")
    db.execute(TYPES)
    # pymongo, unlike mongoimport, reads {"$regex": ...} as a type.
    cases = {type_: [p for p in pairs if "$regex" not in p[0]] for type_, pairs in CASES.items()}
    create_cases(db, cases)
    make_settings_hostile(db)

    db.migrate(f"file://{folder}", format=format_)

    assert_cases(read_file(folder / f"sample.{suffix}"), cases)
    verified = "SELECT missing, extra, different FROM uschema_verify('public', %s)"
    assert db.rows(verified, f"file://{folder}") == [(0, 0, 0)]


def test_timestamps_as_strings_are_exact(db, mongo):
    create_cases(db, STRING_TIMESTAMPS)
    make_settings_hostile(db)
    db.execute("SELECT uschema_plan('public', timestamps => 'string')")

    db.migrate(mongo.uri)

    assert_cases(mongo.documents("sample"), STRING_TIMESTAMPS)
    assert invalid_documents(mongo) == []
    assert warnings(db) == []


def test_infinite_intervals(db, mongo):
    if db.conn.info.server_version < 170000:
        pytest.skip("intervals can be infinite from PostgreSQL 17")
    cases = {"interval": [("infinity", "infinity"), ("-infinity", "-infinity")]}
    create_cases(db, cases)
    db.migrate(mongo.uri)
    assert_cases(mongo.documents("sample"), cases)


def expected_numeric(text):
    """Python's decimal rounds to 34 digits as IEEE 754 does, and says whether that lost any."""
    try:
        return Decimal128(text)
    except ArithmeticError:
        return text


def expected_json_number(text):
    number = Decimal(text)
    if number == number.to_integral_value() and -(2**63) <= number < 2**63:
        return int(number) if -(2**31) <= number < 2**31 else Int64(int(number))
    return float(text) if Decimal(repr(float(text))) == number else expected_numeric(text)


def shortest_real(real):
    bits = struct.pack("f", real)
    texts = (f"{real:.{digits}e}" for digits in range(9))
    return next(float(text) for text in texts if struct.pack("f", float(text)) == bits)


def test_random_numbers_agree_with_python(db, mongo):
    rng = random.Random(1)

    def decimal_text():
        digits = rng.randrange(10 ** rng.randint(1, 38)) * 10 ** rng.choice([0, 0, 3, 12])
        scale = rng.randint(0, 70) // rng.randint(1, 9)
        return format(Decimal(f"{digits * rng.choice([1, -1])}e-{scale}"), "f")

    numerics = [decimal_text() for _ in range(3000)]
    doubles = [rng.random() * 10.0 ** rng.randint(-30, 30) for _ in range(1000)]
    numbers = numerics[:1000] + [
        f"{Decimal(text):f}" for d in doubles for text in (repr(d), f"{d:.17g}")
    ]
    reals = struct.unpack(
        "3000f", struct.pack("3000f", *(d / 3**i for d in doubles for i in range(3)))
    )
    json_cases = [(text, expected_json_number(text)) for text in numbers]
    cases = {
        "numeric": [(text, expected_numeric(text)) for text in numerics],
        "json": json_cases,
        "jsonb": json_cases,
        # Above 2 ** 24 the shortest decimal can lie halfway between two reals, and is ambiguous.
        "real": [(repr(real), shortest_real(real)) for real in reals if real < 2**24],
    }
    create_cases(db, cases)
    db.migrate(mongo.uri)
    assert_cases(mongo.documents("sample"), cases)


@pytest.mark.parametrize(
    "encoding, text",
    [("UTF8", "😀漢€"), ("WIN1252", "€‰Ÿ"), ("LATIN1", "\x80ÿ"), ("EUC_JP", "a漢字ｱ" * 30_000)],
    ids=lambda value: value[:7],
)
def test_text_is_converted_from_the_database_encoding(make_db, mongo, encoding, text):
    db = make_db(encoding=encoding)
    cases = {
        "text": [(text, text)],
        "json": [(json.dumps({text: text}, ensure_ascii=False), {text: text})],
        "jsonb": [(json.dumps({text: text}, ensure_ascii=False), {text: text})],
    }
    create_cases(db, cases)
    db.migrate(mongo.uri)
    assert_cases(mongo.documents("sample"), cases)
    assert db.value("SELECT uschema_preview('public', 'sample') ->> 'c0'") == text


@pytest.mark.parametrize("storage", ["EXTENDED", "EXTERNAL", "MAIN"])
def test_toasted_values(db, mongo, storage):
    db.execute(TYPES)
    size = 20_000
    cases = {
        "text": [("é" * size, "é" * size)],
        f"char({size})": [("é", "é")],
        "bytea": [("z" * size, b"z" * size)],
        "numeric": [("12" * size, "12" * size)],
        "json": [(" " * size + "1", 1)],
        "jsonb": [(str([0] * size), [0] * size)],
        "integer[]": [("{" + ",".join("0" * size) + "}", [0] * size)],
        "part": [(f"(,{'p' * size},)", {"cost": None, "é": "p" * size})],
        "hstore": [(f"k=>{'v' * size}", {"k": "v" * size})],
        "textrange": [(f"[{'a' * size},)", interval("a" * size, None))],
        "varbit": [("1" * size, "1" * size)],
    }
    create_cases(db, cases)
    db.execute("CREATE TABLE toasted (LIKE sample INCLUDING INDEXES)")
    for number in range(len(cases)):
        db.execute(f"ALTER TABLE toasted ALTER c{number} SET STORAGE {storage}")
    db.execute("INSERT INTO toasted SELECT (sample::text::toasted).* FROM sample")

    db.migrate(mongo.uri)

    assert_cases(mongo.documents("toasted"), cases)


@pytest.mark.parametrize("nulls", ["keep", "omit"])
def test_nulls(db, mongo, nulls):
    db.execute(TYPES)
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, n int, j jsonb, none json, a int[], p part, h hstore,
                        r int4range);
        INSERT INTO t VALUES (1, NULL, 'null', NULL, '{NULL}', '(,x,)', 'k=>NULL', '[1,)')""")
    db.execute("SELECT uschema_plan('public', nulls => %s)", nulls)

    db.migrate(mongo.uri)

    always = {"_id": 1, "id": 1, "j": None, "a": [None], "h": {"k": None}, "r": interval(1, None)}
    depending = {"keep": {"n": None, "p": {"cost": None, "é": "x"}}, "omit": {"p": {"é": "x"}}}
    assert mongo.documents("t") == [always | depending[nulls]]
    assert invalid_documents(mongo) == []


@pytest.mark.parametrize("workers", [1, 3])
def test_changed_values_are_counted_by_column(db, mongo, workers):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, exact numeric, wide numeric, at timestamp, day date,
                        list int[], twice json, times timestamptz[], blanks jsonb[]);
        INSERT INTO t
        SELECT n, n * 1e40,
               CASE WHEN n <= 3 THEN 1e40 + n ELSE n END,
               timestamp '2024-01-01' + (n <= 5)::int * interval '1 microsecond',
               CASE WHEN n <= 7 THEN date 'infinity' ELSE '2024-01-01' END,
               array_fill(n, '{2}', ARRAY[(n > 11)::int]),
               format('{"a": 1, "%s": 2}', CASE WHEN n <= 13 THEN 'a' END)::json,
               CASE WHEN n <= 17 THEN array_fill(timestamptz '2024-01-01 0:0:0.0001Z', '{4}') END,
               ARRAY[CASE WHEN n > 19 THEN jsonb 'null' END]
        FROM generate_series(1, 1000) n""")

    db.migrate(mongo.uri, workers=workers)

    said = warnings(db)
    assert len(said) == 7
    for column, count, word in [
        ("wide", 3, "string"),
        ("at", 5, "millisecond"),
        ("day", 7, "infinite"),
        ("list", 11, "lower bound"),
        ("twice", 13, "duplicate"),
        ("times", 17, "millisecond"),
        ("blanks", 19, "SQL NULL"),
    ]:
        [message] = [message for message in said if f"t.{column} " in message]
        assert message.startswith(f"{count} values") and word in message
    assert mongo.db.t.find_one(1)["at"] == datetime(2024, 1, 1)


def test_a_name_that_is_not_utf8_is_a_clear_error(make_db, mongo):
    db = make_db(encoding="SQL_ASCII")
    db.execute(r"DO $$ BEGIN EXECUTE E'CREATE TABLE t (id int PRIMARY KEY, caf\351 int)'; END $$")
    with pytest.raises(psycopg.errors.CharacterNotInRepertoire, match=r"caf\\xe9"):
        db.migrate(mongo.uri)
