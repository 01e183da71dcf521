"""Random schemas with rows: `databases()` is a Hypothesis strategy, and `.sql()` creates one."""

import json
import struct
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from uuid import UUID

from bson import Decimal128, Int64
from hypothesis import strategies as st

from relational import Column, ForeignKey, Table, Type

TABLE_NAMES = ["item", "box", "category", "person", "Order Line", "status", "señal", "select"]
TABLE_NAMES += ['quo"te', "Address", "media", "batch", "it's"]
COLUMN_NAMES = ["name", "Total", "a.b", "$price", "größe", 'x"y', "user", "two words", "c\\d"]
LABELS = ["small", "médium", "a|b", "LARGE"]


def quote(name):
    return '"' + name.replace('"', '""') + '"'


def names(columns):
    return ", ".join(quote(column.name) for column in columns)


def integers(bits):
    edges = [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1]
    return lambda rng: rng.choice(edges) if rng.random() < 0.1 else rng.randint(-9, 40)


def words(rng):
    return "".join(rng.choices("aAbB|\\ '\"é,_😀", k=rng.randint(0, 4)))


def instants(rng):
    start = rng.choice([datetime(2024, 2, 29), datetime(1969, 12, 31, 23, 59, 59)])
    return start + timedelta(microseconds=rng.randint(0, 30) * rng.choice([300, 10**3, 10**11]))


def doubles(rng):
    any_bits = struct.unpack("d", rng.randbytes(8))[0]
    return rng.choice([any_bits, rng.random(), float("inf"), float("nan"), -0.0])


def json_values(rng, depth=0):
    kind = rng.randrange(6 if depth < 2 else 4)
    if kind == 4:
        return [json_values(rng, depth + 1) for _ in range(rng.randint(0, 3))]
    if kind == 5:  # in the order in which jsonb keeps keys
        return {key: json_values(rng, depth + 1) for key in ["", "k", "a.b"] if rng.random() < 0.6}
    return [words(rng), rng.randint(-9, 9), rng.random(), rng.choice([True, None if depth else 0])][
        kind
    ]


def timestamp_type(sql, zone, suffix):
    return Type(
        sql,
        stored=lambda value: value.replace(microsecond=value.microsecond // 1000 * 1000),
        text=lambda value: f"{value:%Y-%m-%d %H:%M:%S.%f}".rstrip("0").rstrip(".") + zone,
        generate=instants,
        as_string=lambda value: value.isoformat(timespec="microseconds") + suffix,
        sorts_as_stored=False,
    )


INTEGER = Type("integer", generate=integers(32), is_identity=True)
BIGINT = Type("bigint", Int64, generate=integers(64), is_identity=True)
SMALLINT = Type("smallint", generate=integers(16), is_identity=True)
TEXT = Type("text", generate=words, is_identity=True)
VARCHAR = replace(TEXT, sql="varchar(8)")
KEY_TYPES = [INTEGER, BIGINT, SMALLINT, TEXT, VARCHAR] * 2 + [
    replace(INTEGER, sql="counter"),
    Type("char(6)", generate=lambda rng: words(rng).rstrip(" "), is_identity=True),
    Type("size", generate=lambda rng: rng.choice(LABELS), is_identity=True, sorts_as_stored=False),
    Type("uuid", generate=lambda rng: UUID(int=rng.getrandbits(128)), is_identity=True),
    Type(
        "boolean",
        text=lambda value: "ft"[value],
        generate=lambda rng: rng.random() < 0.5,
        is_identity=True,
    ),
    Type(
        "bytea",
        text=lambda value: "\\x" + value.hex(),
        generate=lambda rng: rng.randbytes(rng.randint(0, 3)),
        is_identity=True,
    ),
    Type(
        "date",
        stored=lambda value: datetime(value.year, value.month, value.day),
        generate=lambda rng: date(1970, 1, 1) + timedelta(rng.randint(-20, 20) * 400),
        is_identity=True,
    ),
    Type(
        "numeric(12,2)",
        Decimal128,
        text=lambda value: f"{value.normalize():f}",
        generate=lambda rng: Decimal(rng.randint(-50, 50) * rng.choice([1, 10, 1000])).scaleb(-2),
        is_identity=True,
        sorts_as_stored=False,
    ),
    timestamp_type("timestamp", "", ""),
    timestamp_type("timestamptz", "+00", "Z"),
]
VALUE_TYPES = KEY_TYPES + [
    Type("double precision", text=repr, generate=doubles),
    Type("real", text=repr, generate=lambda rng: rng.randint(-99999, 99999) / 100),
    Type(
        "numeric",
        Decimal128,
        generate=lambda rng: Decimal(f"{rng.randint(-(10**30), 10**30)}E-{rng.randint(0, 40)}"),
    ),
    Type("jsonb", text=json.dumps, generate=json_values),
    Type(
        "integer[]",
        text=lambda value: "{" + json.dumps(value)[1:-1] + "}",
        generate=lambda rng: rng.choices([1, -2, None], k=rng.randint(0, 3)),
    ),
]


class RandomDatabase:
    """Tables of every shape that the mapping tells apart, with keys between them, and rows."""

    def __init__(self, rng, table_count, max_rows, collations):
        self.rng = rng
        self.max_rows = max_rows
        self.collations = collations
        self.tables = []
        self.origins = {}  # of a referring column: the one that its values first came from
        self.partitioned = set()
        self.with_dropped_column = set()
        for name in rng.sample(TABLE_NAMES, table_count):
            self.tables.append(self._new_table(name))
        for table in self.tables:
            for _ in range(rng.choice([0, 1, 1, 2, 3])):
                self._add_reference(table)
        for table in self.tables:
            self._finish(table)

    def __repr__(self):
        return self.sql()

    def sql(self):
        """Creates and fills the tables, and the types that they use, in the current schema."""
        labels = ", ".join(f"'{label}'" for label in LABELS)
        statements = [f"CREATE TYPE size AS ENUM ({labels})", "CREATE DOMAIN counter AS integer"]
        for table in self.tables:
            statements += self._create(table)
        for table in self.tables:
            statements += [
                f"ALTER TABLE {quote(table.name)} ADD FOREIGN KEY ({names(key.columns)}) "
                f"REFERENCES {quote(key.target.name)} ({names(key.target_columns)})"
                + ("" if key.validated else " NOT VALID")
                for key in table.foreign_keys
            ]
        return ";\n".join(statements) + ";\n"

    def _create(self, table):
        name = quote(table.name)
        number = self.tables.index(table)
        parts = [f"{quote(c.name)} {c.type.sql}{' NOT NULL' * c.not_null}" for c in table.columns]
        if table in self.with_dropped_column:
            parts.insert(1, "dropped text")
        if table.primary_key:
            parts.append(f"PRIMARY KEY ({names(table.primary_key)})")
        for index, key in enumerate(table.unique_keys):
            parts.append(f"CONSTRAINT unique_{number}_{index} UNIQUE ({names(key)})")
        create = f"CREATE TABLE {name} ({', '.join(parts)})"
        if table in self.partitioned:
            yield f"{create} PARTITION BY HASH ({names(table.primary_key[:1])})"
            for part in range(2):
                bounds = f"FOR VALUES WITH (MODULUS 2, REMAINDER {part})"
                yield f"CREATE TABLE part_{number}_{part} PARTITION OF {name} {bounds}"
        else:
            yield f"{create} WITH (fillfactor = 10)"  # so that a few rows fill several pages
        if table in self.with_dropped_column:
            yield f"ALTER TABLE {name} DROP COLUMN dropped"
        if table.rows:
            rows = (", ".join(literal(c, row[c]) for c in table.columns) for row in table.rows)
            yield f"INSERT INTO {name} VALUES\n  (" + "),\n  (".join(rows) + ")"

    def _chance(self, probability):
        return self.rng.random() < probability

    def _add_column(self, table, name, type_, not_null):
        while any(column.name == name for column in table.columns):
            name += "x"
        if type_ is TEXT and self._chance(0.4):
            collation = self.rng.choice(self.collations)
            type_ = replace(TEXT, sql=f'text COLLATE "{collation}"', sorts_as_stored=False)
        table.columns.append(Column(name, type_, not_null))
        return table.columns[-1]

    def _add_referring_column(self, table, target_column, not_null):
        type_ = target_column.type
        if self._chance(0.25):
            wider = {SMALLINT: INTEGER, INTEGER: BIGINT, VARCHAR: TEXT, TEXT: VARCHAR}
            type_ = wider.get(type_, VARCHAR if "COLLATE" in type_.sql else type_)
        column = self._add_column(table, f"r{len(table.columns)}_id", type_, not_null)
        self.origins[column] = self.origins.get(target_column, target_column)
        return column

    def _pick_key(self, tables):
        """A table, and the columns of one of its keys in any order."""
        keys = [(t, key) for t in tables for key in [t.primary_key] * 3 + t.unique_keys if key]
        keys = [(table, key) for table, key in keys if len(key) <= 5]
        if not keys:
            return None, None
        table, key = self.rng.choice(keys)
        return table, self.rng.sample(key, len(key)) if self._chance(0.3) else list(key)

    def _pick_values(self, key, choices):
        """Values for a foreign key's columns; one that is not validated may dangle."""
        if not key.validated and self._chance(0.3):
            return [column.type.generate(self.rng) for column in key.target_columns]
        return self.rng.choice(choices) if choices else None

    def _new_table(self, name):
        table = Table(name)
        for _ in range(self.rng.choice([0, 0, 0, 1, 1, 1, 1, 2, 2, 3])):
            target, key = self._pick_key(self.tables)
            if target:
                columns = [self._add_referring_column(table, column, True) for column in key]
                table.foreign_keys.append(
                    ForeignKey(table, columns, target, key, self._chance(0.9))
                )
        own = [
            self._add_column(table, "id", self.rng.choice(KEY_TYPES), True)
            for _ in range(self.rng.choice([0, 1, 1] if table.columns else [1, 1, 1, 2]))
        ]
        key = self.rng.sample(table.columns, len(table.columns))
        shape = self.rng.choices(["primary", "unique", "keyless"], [8, 1, 1])[0]
        if shape == "primary":
            table.primary_key = key
        elif shape == "unique":
            table.unique_keys.append(key)
        self._fill_keys(table, own, allow_twins=shape == "keyless")
        if self._chance(0.3):
            self._add_unique_column(table)
        return table

    def _fill_keys(self, table, own, allow_twins):
        choices = {key: referable(key) for key in table.foreign_keys}
        for _ in range(0 if self._chance(0.05) else self.max_rows):
            row = {column: column.type.generate(self.rng) for column in own}
            for key in table.foreign_keys:
                row.update(zip(key.columns, self._pick_values(key, choices[key]) or []))
            if len(row) == len(table.columns) and (allow_twins or row not in table.rows):
                table.rows.append(row)

    def _add_unique_column(self, table):
        column = self._add_column(table, "code", self.rng.choice(KEY_TYPES), False)
        table.unique_keys.append([column])
        taken = []
        for row in table.rows:
            value = column.type.generate(self.rng)
            row[column] = None if value in taken or self._chance(0.1) else value
            taken.append(value)

    def _add_reference(self, table):
        """To any table, so also to itself or in a cycle. It may share columns with other keys."""
        target, target_columns = self._pick_key(self.tables)
        if not target:
            return
        shared = self._shareable_columns(table, target_columns) if self._chance(0.6) else {}
        columns = [
            shared.get(column) or self._add_referring_column(table, column, False)
            for column in target_columns
        ]
        fresh = [column for column in columns if column not in shared.values()]
        key = ForeignKey(table, columns, target, target_columns, self._chance(0.9))
        is_unique = self._chance(0.15)
        taken = []
        choices = referable(key)
        for row in table.rows:
            fitting = [v for v in choices if all(row.get(c, x) == x for c, x in zip(columns, v))]
            values = self._pick_values(key, fitting) or [None] * len(columns)
            row.update({c: value for c, value in zip(columns, values) if c in fresh})
            if self._chance(0.1) or (is_unique and [row[c] for c in columns] in taken):
                row[self.rng.choice(fresh)] = None
            taken.append([row[column] for column in columns])
        table.foreign_keys.append(key)
        if is_unique:
            table.unique_keys.append(columns)

    def _shareable_columns(self, table, target_columns):
        """For all but the last of the target's columns, one of the table with the same origin."""
        own = {self.origins.get(column, column): column for column in table.columns}
        return {
            column: own.pop(self.origins.get(column, column))
            for column in target_columns[:-1]
            if self.origins.get(column, column) in own
        }

    def _finish(self, table):
        clashing = ["items", "boxes", "people", "status", "category", "a_b"]
        for name in self.rng.sample(COLUMN_NAMES + clashing, self.rng.randint(0, 4)):
            column = self._add_column(table, name, self.rng.choice(VALUE_TYPES), False)
            for row in table.rows:
                row[column] = None if self._chance(0.15) else column.type.generate(self.rng)
        for column in table.columns:
            if all(row[column] is not None for row in table.rows) and self._chance(0.5):
                column.not_null = True
        if not table.primary_key and not table.unique_keys:
            table.rows += table.rows[:2]
        self.rng.shuffle(table.rows)
        self.rng.shuffle(table.columns)
        if self._chance(0.2):
            self.with_dropped_column.add(table)
        validated = all(key.validated for key in table.foreign_keys)
        if table.primary_key and not table.unique_keys and validated and self._chance(0.15):
            self.partitioned.add(table)


def referable(key):
    values = ([row[column] for column in key.target_columns] for row in key.target.rows)
    return [value for value in values if None not in value]


def literal(column, value):
    return "NULL" if value is None else "'" + column.type.text(value).replace("'", "''") + "'"


def databases(collations=("C",), max_tables=7, max_rows=25):
    """A failing example shrinks in its numbers of tables and rows, and prints as SQL."""
    return st.builds(
        RandomDatabase,
        st.randoms(use_true_random=True),
        st.sampled_from(range(1, max_tables + 1)),
        st.sampled_from([1, 3, max_rows // 2, max_rows - 1, max_rows]),
        st.just(list(collations)),
    )
