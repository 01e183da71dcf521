"""Public sample databases migrate whole: every row is rebuilt from the documents."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
from bson import Decimal128, Int64

from documents import invalid_documents
from random_schemas import quote, timestamp_type
from rebuild import Layout, assert_rebuilds
from relational import Column, ForeignKey, Table, Type

TIMESTAMPTZ = timestamp_type("timestamptz", "+00", "Z")
TYPES = [
    Type("int2", is_identity=True),
    Type("int4", is_identity=True),
    Type("int8", Int64, is_identity=True),
    Type("uuid", is_identity=True),
    Type("text", is_identity=True),
    Type("varchar", is_identity=True),
    Type("bpchar", lambda value: value.rstrip(" "), is_identity=True),
    Type("numeric", Decimal128),
    Type("interval", lambda value: f"P{value.days}D"),
    Type("inet", str),
    Type("_inet", lambda value: list(map(str, value))),
    Type("date", lambda value: datetime(value.year, value.month, value.day)),
    timestamp_type("timestamp", "", ""),
    replace(
        TIMESTAMPTZ,
        stored=lambda value: TIMESTAMPTZ.stored(value.astimezone(UTC).replace(tzinfo=None)),
    ),
]

FILLERS = {
    **dict.fromkeys(["int2", "int4", "int8", "float8", "text", "varchar", "bpchar"], "n"),
    "bool": "n > 1",
    "timestamp": "timestamp '2024-01-01' + n * interval '1.000001 s'",
    "interval": "n * interval '1 day'",
    "uuid": "md5(n::text)",
    "inet": "'192.0.2.' || n",
    "jsonb": "jsonb_build_object('n', n)",
    "_inet": "ARRAY['192.0.2.' || n]",
    "_int4": "ARRAY[n, NULL]",
    "_text": "ARRAY[n]",
    "_varchar": "ARRAY[n]",
}

COLUMNS = """
SELECT relname, attnum, attname, coalesce(base.typname, own.typname), attnotnull
FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    JOIN pg_type own ON own.oid = atttypid LEFT JOIN pg_type base ON base.oid = own.typbasetype
WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p') AND NOT relispartition
    AND attnum > 0 AND NOT attisdropped
ORDER BY relname, attnum"""
UNIQUE_KEYS = """
SELECT own.relname, (indkey::int2[])[0:indnkeyatts - 1], indisprimary
FROM pg_index JOIN pg_class own ON own.oid = indrelid JOIN pg_class index ON index.oid = indexrelid
WHERE own.relnamespace = 'public'::regnamespace AND own.relkind IN ('r', 'p')
    AND NOT own.relispartition
    AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
ORDER BY index.relname"""
FOREIGN_KEYS = """
SELECT DISTINCT own.relname, conkey, target.relname, confkey, convalidated
FROM pg_constraint JOIN pg_class own ON own.oid = conrelid
    JOIN pg_class target ON target.oid = confrelid
WHERE own.relnamespace = 'public'::regnamespace AND NOT own.relispartition"""


def read_tables(db):
    types = {type_.sql: type_ for type_ in TYPES}
    tables, columns = {}, {}
    for name, number, column, type_, not_null in db.rows(COLUMNS):
        columns[name, number] = Column(column, types.get(type_, Type(type_)), not_null)
        tables.setdefault(name, Table(name)).columns.append(columns[name, number])

    def key(name, numbers):
        return [columns[name, number] for number in numbers]

    for name, numbers, is_primary in db.rows(UNIQUE_KEYS):
        if is_primary:
            tables[name].primary_key = key(name, numbers)
        else:
            tables[name].unique_keys.append(key(name, numbers))
    for name, numbers, target, target_numbers, validated in db.rows(FOREIGN_KEYS):
        ends = tables[name], key(name, numbers), tables[target], key(target, target_numbers)
        tables[name].foreign_keys.append(ForeignKey(*ends, validated))
    db.execute("SET TimeZone = 'UTC'")
    for table in tables.values():
        rows = db.rows(f"SELECT * FROM public.{quote(table.name)}")
        table.rows = [dict(zip(table.columns, row)) for row in rows]
    return list(tables.values())


def fill_empty_tables(db):
    """With rows 1 to 3, whose numbers are their own number, so that all references hold."""
    db.execute("SET session_replication_role = replica")
    for table in read_tables(db):
        if not table.rows:
            values = [f"({FILLERS[c.type.sql]})::{c.type.sql}" for c in table.columns]
            db.execute(
                f"INSERT INTO public.{quote(table.name)} "
                f"SELECT {', '.join(values)} FROM generate_series(1, 3) n"
            )
    db.reconnect()


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
@pytest.mark.parametrize(
    "name, table_count, row_count",
    [("chinook", 11, 15_607), ("pagila", 15, 46_273), ("danbooru", 66, 65 * 3 + 349)],
)
def test_every_row_arrives(sample, mongo, name, table_count, row_count, one_to_many):
    db = sample(name)
    fill_empty_tables(db)
    db.execute("SELECT uschema_plan('public', one_to_many => %s)", one_to_many)
    db.migrate(mongo.uri)

    tables = read_tables(db)
    rows = sum(len(table.rows) for table in tables)
    assert (len(tables), rows) == (table_count, row_count)
    assert db.rows("SELECT state, source_rows, rejected FROM uschema.jobs") == [("done", rows, 0)]
    collections = {collection: mongo.documents(collection) for collection in mongo.collections()}
    assert_rebuilds(Layout(tables, one_to_many), collections)
    assert invalid_documents(mongo) == []
