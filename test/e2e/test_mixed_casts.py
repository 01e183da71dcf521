"""A cast of a field of mixed types, or of a JSON column, casts each value and not its JSON text."""

from datetime import UTC, date, datetime
from decimal import Decimal
from uuid import UUID

import pytest
from bson import Decimal128, Int64, ObjectId
from psycopg import errors

from importing import infer, load

HEX = "65f0a1b2c3d4e5f6a7b8c9d0"
NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
KEY = UUID(int=7)

# For each type, pairs of a stored value and what its cast gives.
CASES = {
    "String": [
        (5, "5"),
        ("six", "six"),
        ('a "b"\n', 'a "b"\n'),
        (Int64(2**62), "4611686018427387904"),
        (2.5, "2.5"),
        (float("nan"), "NaN"),
        (Decimal128("1.50"), "1.50"),
        (True, "true"),
        (None, None),
        (ObjectId(HEX), HEX),
        (NOON, "2024-07-01 12:00:00+00"),
        (KEY, str(KEY)),
        ([1, "a"], '[1, "a"]'),
        ({"a": "b"}, '{"a": "b"}'),
    ],
    "Integer": [(5, 5), ("6", 6), (Int64(7), 7), (8.0, 8), (Decimal128("9"), 9), (True, 1)],
    "Long": [(5, 5), ("9007199254740993", 2**53 + 1), (Int64(2**62 + 1), 2**62 + 1), (False, 0)],
    "Double": [(5, 5.0), ("0.1", 0.1), (float("inf"), float("inf")), (Decimal128("1.5"), 1.5)],
    "Decimal": [
        ("0.10", Decimal("0.10")),
        (Decimal128("1E+30"), Decimal(10**30)),
        (2, 2),
        (0.1 + 0.2, Decimal("0.30000000000000004")),
        (1234567890123456.5, Decimal("1234567890123456.5")),
    ],
    "Decimal(4, 1)": [("0.26", Decimal("0.3")), (7, 7), (None, None)],
    "Boolean": [(True, True), ("false", False), (1, True), (Int64(0), False), (1.0, True)],
    "Timestamp": [(NOON, NOON), ("2024-07-01T14:00:00+02:00", NOON), (None, None)],
    "Date": [(NOON, date(2024, 7, 1)), ("2020-02-29", date(2020, 2, 29))],
    "Identifier": [(ObjectId(HEX), HEX), (HEX, HEX)],
    "List<Integer>": [([1, "2", None, Int64(3)], [1, 2, None, 3]), ("4", [4]), ([], [])],
    "List<String>": [(["a", 1, ObjectId(HEX), [2]], ["a", "1", HEX, "[2]"]), (None, None)],
    "Map": [(5, 5), ("six", "six")],
}


def adapt(db, script, plan="back"):
    db.execute("SELECT uschema_adapt(%s, %s)", plan, script)


def test_each_value_is_cast_from_its_own_type(db, mongo):
    for number, pairs in enumerate(CASES.values()):
        mongo.db[f"t{number}"].insert_many({"_id": n, "p": p} for n, (p, _) in enumerate(pairs))
    infer(db, mongo.uri)
    adapt(db, "\n".join(f"CAST ATTR t{n}::p TO {kind}" for n, kind in enumerate(CASES)))

    load(db, mongo.uri)

    assert {
        kind: db.column(f"SELECT p FROM t{n} ORDER BY _id") for n, kind in enumerate(CASES)
    } == {kind: [result for _, result in pairs] for kind, pairs in CASES.items()}


def test_a_value_that_has_no_such_cast_is_a_row_error(db, mongo):
    values = [5, "six", NOON, ObjectId(HEX), [1], {"a": 1}, Int64(2**40), float("nan")]
    mongo.db.t.insert_many({"_id": n, "p": p} for n, p in enumerate(values))
    infer(db, mongo.uri)
    adapt(db, "CAST ATTR t::p TO Integer")
    with pytest.raises(errors.InvalidTextRepresentation, match=r'\(_id\)=\(1\).*"p".*"six"'):
        load(db, mongo.uri)

    load(db, mongo.uri, on_error="skip")

    assert db.rows("TABLE t") == [(0, 5)]
    assert db.value("SELECT count(*) FROM uschema.rejects") == len(values) - 1


def test_the_cast_reaches_a_key_a_moved_field_and_a_field_in_an_array(db, mongo):
    mongo.db.t.insert_one({"_id": ObjectId(HEX), "a": {"p": ObjectId(HEX)}, "rows": [{"q": "6"}]})
    mongo.db.t.insert_one({"_id": "x", "a": {"p": "y"}, "rows": [{"q": 5}]})
    infer(db, mongo.uri)
    adapt(db, "UNNEST t::a  CAST ATTR t::p, _id TO String  CAST ATTR t_rows::q TO Integer")

    load(db, mongo.uri)

    assert db.rows("SELECT _id, p FROM t ORDER BY 1") == [(HEX, HEX), ("x", "y")]
    assert db.rows("SELECT t_id, q FROM t_rows ORDER BY 1") == [(HEX, 6), ("x", 5)]


@pytest.mark.parametrize("kind", ["json", "jsonb"])
def test_a_json_column_is_cast_by_its_values_but_to_its_text(db, mongo, kind):
    db.execute(
        f"""CREATE TABLE t (id int PRIMARY KEY, s {kind} NOT NULL, n {kind}, l {kind}, a {kind}[]);
        INSERT INTO t VALUES (1, '"six"', '"6"', '[1, "2", null]', ARRAY['"3"', '4']::{kind}[]),
            (2, '{{"a": "b"}}', '5', '7', '{{}}'), (3, 'null', 'null', 'null', NULL);
        SELECT uschema_plan('public')"""
    )
    script = "CAST ATTR t::s TO String  CAST ATTR t::n, a TO Long  CAST ATTR t::l TO List<Integer>"
    adapt(db, script, "public")

    db.migrate(mongo.uri)

    assert [[document.get(field) for field in "snla"] for document in mongo.documents("t")] == [
        ['"six"', 6, [1, 2, None], [3, 4]],
        ['{"a": "b"}', 5, [7], []],
        ["null", None, None, None],
    ]
