"""Validators and indexes in a real MongoDB: migrated documents pass, and wrong ones fail."""

import datetime
import math

import pytest
from bson import Decimal128, Int64, json_util
from pymongo.errors import DuplicateKeyError, WriteError

from importing import bring_back, definition

TYPES = """
CREATE EXTENSION hstore; CREATE EXTENSION citext;
CREATE TYPE mood AS ENUM ('sad', 'ça va', 'a "b"');
CREATE TYPE pair AS (a int, b jsonb);
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE DOMAIN numbers AS int[];
"""
HUGE = "1234567890123456789012345678901234.5"
DAY = datetime.datetime(2020, 1, 1)

# A column, the values that it holds, and those that MongoDB must refuse in its field.
COLUMNS = [
    ("boolean", ["true"], [1, "true"]),
    ("smallint", ["-32768", "32767"], [-32769, 32768]),
    ("smallint CHECK (# > 0)", ["1", "32767"], [0, 40000]),
    ("smallint CHECK (# BETWEEN 1 AND 5)", ["1", "5"], [0, 6, "3", 2.5]),
    ("int CHECK (# > 0.5)", ["1"], ["1"]),
    ("int CHECK (# > 0.00)", ["1"], [0]),
    ("int CHECK (# IN (1, 2, 2))", ["1", "2"], [3]),
    ("positive", ["1"], [0]),
    ("bigint CHECK (# > 9007199254740992)", ["9007199254740993"], [Int64(9007199254740992)]),
    ("oid", ["4294967295"], ["1"]),
    ("real CHECK (# > 9.8)", ["9.8", "NaN", "Infinity"], [9.79, "10"]),
    ("real CHECK (# < 0.7)", ["0.7"], [0.71]),  # that real is below 0.7
    ("float8 CHECK (# <= 0.1::real)", ["0.10000000149011612"], [0.1000001]),
    ("real CHECK (# >= 0.1::real AND # < 0.5)", ["0.1", "0.49999997"], [0.09, 0.5]),
    ("float8 CHECK (# >= 0)", ["-0", "NaN", "Infinity"], [-1e-300, -math.inf]),
    ("float8 CHECK (# IN ('0', '-0', 1, 1.0))", ["-0", "1"], [2.0]),
    ("float8 CHECK (# <= 1e300)", ["-Infinity", "1e300"], [math.inf, math.nan]),
    ("numeric(6, 2) CHECK (# >= 0.01)", ["0.01", "NaN"], [Decimal128("0.009"), 1.0, HUGE]),
    ("numeric(6, 2) CHECK (# IN (1.0, 1.00, 0.1))", ["1", "0.1"], [Decimal128("2")]),
    ("numeric CHECK (# > 0)", [HUGE, "NaN", "Infinity", "1e7000"], [Decimal128("0"), "1", "x"]),
    (f"numeric CHECK (# IN (1, {HUGE}))", ["1", HUGE], ["one"]),
    ("numeric(3, -40)", ["123e40"], [1.0]),
    ("numeric(40, 2)", [HUGE, "-" + HUGE], [1.0]),
    ("money", ["-12.34"], [12.34]),
    ("varchar(3)", ["", "ééé", "😀😀😀"], ["abcd", 1]),
    ("char(3) CHECK (# IN ('a', 'bb ', 'a '))", ["a", "bb"], ["a  ", "c"]),
    ("text CHECK (# IN ('x', 'y\\z'))", ["x", "y\\z"], ["X"]),
    ("citext CHECK (# IN ('x'))", ["X"], [1]),
    ("name", ["n"], [1]),
    ("mood", ["ça va", 'a "b"'], ["happy"]),
    ("uuid", ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"], ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"]),
    ("bytea", ["\\x00"], ["00"]),
    ("date CHECK (# > '2000-01-01')", ["infinity", "2000-01-02"], ["2020-01-01"]),
    ("timestamp", ["-infinity", "2020-01-01 00:00:00.000001"], [1]),
    ("timestamptz[]", ["{infinity,2020-01-01}"], [[1]]),
    ("interval", ["1 day"], [1]),
    ("jsonb", ["null", "1", '"a"', "[1]", '{"a.b": {"$c": 1}}'], []),
    ("json[]", ['{"null",NULL,"[1]"}'], [1]),
    ("int[]", ["{}", "{1,NULL}", "{{1,2},{3,NULL}}", "[0:0]={1}"], [1, ["a"]]),
    ("numbers[]", ['{"{1,NULL}",NULL}', '{{"{1}"},{"{{2}}"}}', "{{NULL}}"], [[1]]),
    ("varchar(2)[]", ["{ab}", "{{a},{NULL}}"], [["abc"]]),
    ("mood[]", ["{sad,NULL}", "{{sad},{sad}}"], [["happy"]]),
    ("numeric[]", [f"{{{HUGE},NaN}}"], [["x"]]),
    ("pair", ["(1,)", "(,null)"], [1, [1]]),
    ("hstore", ["a=>1, b=>NULL"], [{"a": 1}]),
    ("numrange", ["empty", "(,)", f"[1,{HUGE})"], [{"lower": True}, {"lower_inc": 1}]),
    ("tstzrange", ["[2020-01-01,infinity]"], [{"lower": 1}]),
    ("int4multirange", ["{}", "{[1,2),[5,)}"], [[1]]),
    ("int4multirange[]", ['{{"{[1,2)}"},{NULL}}'], [1]),
    ("inet", ["10.0.0.1"], [1]),
    ("bit(3)", ["101"], [5]),
]


def create_checked_columns(db):
    columns = [f"c{i} {sql.replace('#', f'c{i}')}" for i, (sql, _, _) in enumerate(COLUMNS)]
    db.execute(f"{TYPES} CREATE TABLE t (id serial PRIMARY KEY, {', '.join(columns)})")
    for i, (_, values, _) in enumerate(COLUMNS):
        for value in values:
            db.execute(f"INSERT INTO t (c{i}) VALUES ($v${value}$v$)")


def failing_documents(collection):
    validator = collection.options()["validator"]
    return collection.count_documents({"$nor": [validator]})


def is_refused(collection, document):
    try:
        collection.insert_one(document)
    except WriteError as error:
        return error.code == 121
    collection.delete_one({"_id": document["_id"]})
    return False


@pytest.mark.parametrize("options", ["nulls => 'keep'", "nulls => 'omit', timestamps => 'string'"])
def test_every_value_passes_and_wrong_ones_fail(db, mongo, options):
    create_checked_columns(db)
    db.execute(f"SELECT uschema_plan('public', {options})")
    db.migrate(mongo.uri)

    assert mongo.db.t.count_documents({}) == db.value("SELECT count(*) FROM t")
    assert failing_documents(mongo.db.t) == 0
    assert not is_refused(mongo.db.t, {"_id": 0, "id": 0})
    accepted = [
        (sql, value)
        for i, (sql, _, wrong) in enumerate(COLUMNS)
        for value in wrong
        if not is_refused(mongo.db.t, {"_id": 0, "id": 0, f"c{i}": value})
    ]
    assert accepted == []


# A column, what a driver may write to its field, and what it may not.
NUMBERS = [
    ("int", [3], [Int64(2**31), 1.5]),
    ("bigint", [3, Int64(2**62), 1.7e12, -(2.0**53)], [1.5, 1e19, math.nan, Decimal128("1.5")]),
    ("bigint CHECK (# IN (1, 2))", [1, 2.0], [3]),
    ("oid", [3, 4e9], [0.5]),
    ("float8", [3, 1.5, Int64(2**53)], [Int64(2**53 + 1), Decimal128("0.1")]),
    ("real CHECK (# > 1)", [3, 1.5], [1, Int64(2**53 + 1)]),
    ("numeric(12, 2)", [3, Int64(2**31), Decimal128("1.50")], [9.99]),
    ("numeric", [3, Int64(2**62)], [9.99, "3"]),
    ("money", [3], [9.99]),
    ("bigint[]", [[3, None, 1.7e12], [[1], [2]]], [[1.5]]),
    ("int8range", [{"lower": 1, "upper": 3e9, "lower_inc": True, "upper_inc": False}], []),
]


def test_a_field_admits_the_numbers_that_its_column_holds_and_they_come_back(db, mongo):
    columns = [f"c{i} {sql.replace('#', f'c{i}')}" for i, (sql, _, _) in enumerate(NUMBERS)]
    db.execute(f"CREATE TABLE t (id bigint PRIMARY KEY, {', '.join(columns)})")
    db.migrate(mongo.uri)

    for i, (sql, right, wrong) in enumerate(NUMBERS):
        for value in wrong:
            assert is_refused(mongo.db.t, {"_id": 0, "id": 0, f"c{i}": value}), (sql, value)
        for n, value in enumerate(right, 10 * i):
            mongo.db.t.insert_one({"_id": n, "id": n, f"c{i}": value})

    bring_back(db, mongo.uri, "back")
    assert definition(db, "back")["columns"] == definition(db)["columns"]
    assert db.value("SELECT count(*) FROM back.t") == sum(len(right) for _, right, _ in NUMBERS)
    assert db.column("SELECT c1 FROM back.t WHERE c1 IS NOT NULL ORDER BY id") == NUMBERS[1][1]


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
def test_references_that_a_driver_wrote_come_back(db, mongo, one_to_many):
    db.execute("""
        CREATE TABLE author (id bigint PRIMARY KEY);
        CREATE TABLE post (id bigint PRIMARY KEY, author_id bigint NOT NULL REFERENCES author);
        INSERT INTO author VALUES (1); INSERT INTO post VALUES (9007199254740993, 1)""")
    db.execute("SELECT uschema_plan('public', one_to_many => %s)", one_to_many)
    db.migrate(mongo.uri)

    in_parent = one_to_many == "parent"
    mongo.db.author.insert_one({"_id": 3e9, "id": 3e9} | ({"posts": [2, 4e9]} if in_parent else {}))
    for id_ in (2, 4e9):
        mongo.db.post.insert_one(
            {"_id": id_, "id": id_} | ({} if in_parent else {"author_id": 3e9})
        )

    bring_back(db, mongo.uri, "back")
    assert definition(db, "back") == definition(db)
    assert db.rows("SELECT * FROM back.post ORDER BY id") == [
        (2, 3 * 10**9),
        (4 * 10**9, 3 * 10**9),
        (9007199254740993, 1),
    ]


def test_required_fields_are_checked_at_every_depth(db, mongo):
    db.execute("""
        CREATE TABLE box (id int PRIMARY KEY, label jsonb NOT NULL);
        CREATE TABLE lid (id int PRIMARY KEY REFERENCES box, color text NOT NULL);
        CREATE TABLE item (box int REFERENCES box, n int, PRIMARY KEY (box, n));
        CREATE TABLE note (id int PRIMARY KEY, box int REFERENCES box);
        INSERT INTO box VALUES (1, 'null'), (2, '{}');
        INSERT INTO lid VALUES (1, 'red'); INSERT INTO item VALUES (1, 1);
        INSERT INTO note VALUES (1, 1)""")
    db.migrate(mongo.uri)
    boxes = mongo.db.box
    assert failing_documents(boxes) == 0

    good = {**boxes.find_one({"_id": 1}), "_id": 3, "id": 3}
    assert not is_refused(boxes, good | {"lid": None, "unplanned": 1})
    assert is_refused(boxes, {key: value for key, value in good.items() if key != "label"})
    for change in (
        {"_id": "3"},
        {"id": None},
        {"lid": {}},
        {"lid": [{"color": "red"}]},
        {"items": None},
        {"items": [{}]},
        {"items": [{"n": "1"}]},
        {"notes": [None]},
        {"notes": 1},
    ):
        assert is_refused(boxes, good | change), change


def create_deep_nesting(db):
    db.execute("CREATE TABLE t0 (id int PRIMARY KEY); INSERT INTO t0 VALUES (1)")
    for i in range(1, 31):
        key = ", ".join(["id"] + [f"k{k}" for k in range(1, i)])
        db.execute(f"""
            CREATE TABLE t{i} AS SELECT {key}, 1 AS k{i}, '{{"[1,2]"}}'::numrange[] AS r,
                '{{"[1,2]"}}'::int8range[] AS s
            FROM t{i - 1};
            ALTER TABLE t{i} ADD PRIMARY KEY ({key}, k{i}),
                ADD FOREIGN KEY ({key}) REFERENCES t{i - 1}""")


def test_a_validator_is_made_for_the_deepest_nesting(db, mongo):
    create_deep_nesting(db)
    db.migrate(mongo.uri)
    assert mongo.collections() == ["t0"]
    assert failing_documents(mongo.db.t0) == 0


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_lengths_and_labels_hold_in_other_encodings(make_db, mongo, encoding):
    db = make_db(encoding=encoding)
    db.execute("""
        CREATE TYPE mood AS ENUM ('été', E'\\xE9');
        CREATE TABLE "café" ("é" varchar(4) UNIQUE, m mood);
        INSERT INTO "café" VALUES ('éé', 'été')""")
    db.migrate(mongo.uri)
    assert failing_documents(mongo.db["café"]) == 0
    assert is_refused(mongo.db["café"], {"é": "ééééé"})
    assert is_refused(mongo.db["café"], {"m": "hiver"})


UNIQUE_KEYS = [
    ("text", ["", "a"]),
    ("boolean", ["false"]),
    ("int", ["-2147483648", "5"]),
    ("bigint", ["-9223372036854775808", "5"]),
    ("float8", ["1.5", "-Infinity", "NaN"]),
    ("numeric(5, 2)", ["1.5", "NaN"]),
    ("numeric", ["-1e6000", "-Infinity", "NaN", HUGE]),
    ("date", ["2020-01-01", "-infinity"]),
    ("timestamp(3)", ["1900-01-01"]),
    ("uuid", ["00000000-0000-0000-0000-000000000000"]),
    ("bytea", ["", "\\x00"]),
]


def create_unique_columns(db, table="keys"):
    columns = ", ".join(f"c{i} {sql} UNIQUE" for i, (sql, _) in enumerate(UNIQUE_KEYS))
    db.execute(f"CREATE TABLE {table} ({columns})")
    for i, (_, values) in enumerate(UNIQUE_KEYS):
        for value in values:
            db.execute(f"INSERT INTO {table} (c{i}) VALUES ('{value}')")


@pytest.mark.parametrize("nulls", ["keep", "omit"])
def test_a_nullable_unique_key_takes_many_nulls_and_no_second_value(db, mongo, nulls):
    create_unique_columns(db, "t")
    db.execute("SELECT uschema_plan('public', nulls => %s)", nulls)
    db.migrate(mongo.uri)

    stored = [
        {field: value}
        for document in mongo.db.t.find({}, {"_id": False})
        for field, value in document.items()
        if value is not None
    ]
    assert len(stored) == sum(len(values) for _, values in UNIQUE_KEYS)
    for pair in stored:
        assert "IXSCAN" in str(mongo.db.t.find(pair).explain()["queryPlanner"]["winningPlan"]), pair
        with pytest.raises(DuplicateKeyError):
            mongo.db.t.insert_one(dict(pair))
    mongo.db.t.insert_many([{}, {}, {"c0": None}, {"c0": None}])


def test_a_composite_unique_key_binds_only_where_no_part_is_null(db, mongo):
    db.execute("""
        CREATE TABLE t (a float8, b date, c text, d int NOT NULL, UNIQUE (a, b, c, d));
        CREATE TABLE strict (a int, UNIQUE NULLS NOT DISTINCT (a));
        INSERT INTO t VALUES (1, '2020-01-01', 'c', 1), (NULL, '2020-01-01', 'c', 1),
            (NULL, '2020-01-01', 'c', 1);
        INSERT INTO strict VALUES (NULL)""")
    db.migrate(mongo.uri)
    whole = {"a": 1.0, "b": DAY, "c": "c", "d": 1}
    assert "IXSCAN" in str(mongo.db.t.find(whole).explain()["queryPlanner"]["winningPlan"])
    mongo.db.t.insert_many([whole | {part: None} for part in "aabbcc"])
    with pytest.raises(DuplicateKeyError):
        mongo.db.t.insert_one(whole)
    with pytest.raises(DuplicateKeyError):
        mongo.db.strict.insert_one({"a": None})


def test_json_schema_is_what_mongodb_holds(tpcc, mongo):
    tpcc.execute("CREATE UNIQUE INDEX ON item (i_price DESC, i_id)")
    tpcc.migrate(mongo.uri)
    shown = json_util.loads(tpcc.value("SELECT uschema_show('public', 'json_schema')"))
    assert sorted(shown) == mongo.collections()
    for name, entry in shown.items():
        held = [index.to_dict() for index in mongo.db[name].list_indexes()][1:]
        assert [{"v": 2, **index} for index in entry["indexes"]] == held
        assert json_util.dumps(entry["validator"]) == json_util.dumps(
            mongo.db[name].options()["validator"]
        )
        assert failing_documents(mongo.db[name]) == 0


@pytest.mark.parametrize("name", ["northwind", "pagila"])
def test_the_documents_of_public_databases_pass(sample, mongo, name):
    sample(name).migrate(mongo.uri)
    failures = {name: failing_documents(mongo.db[name]) for name in mongo.collections()}
    assert set(failures.values()) == {0}, failures
