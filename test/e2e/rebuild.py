"""Rebuilds the source rows from documents, by the rules of docs/mapping.md and nothing else.

A document must hold exactly the fields that the rules give it. A rebuilt row has a value for each
column, and also its `_id` and each `_id` that it holds of another row.
"""

import re
from collections import Counter, defaultdict

import bson
from bson import Int64, ObjectId

from documents import CODEC, typed

IRREGULAR = {"person": "people", "child": "children", "man": "men", "woman": "women"}
UNCHANGED = {"staff", "data", "metadata", "media", "info", "information", "feedback", "equipment"}


def plural(name):
    word = re.split(r"[_ ]", name)[-1]
    lower = word.lower()
    if lower in IRREGULAR:
        return name.removesuffix(word) + word[0] + IRREGULAR[lower][1:]
    if lower in UNCHANGED or lower in IRREGULAR.values():
        return name
    if re.search(r"^(status|bus|campus|bonus|alias)$|(ss|x|z|ch|sh)$", lower):
        return name + "es"
    if re.search(r"[^aeiou]y$", lower):
        return name[:-1] + "ies"
    return name if lower.endswith("s") else name + "s"


def key_of(table):
    stand_ins = (key for key in table.unique_keys if all(column.not_null for column in key))
    return table.primary_key or next(stand_ins, [])


def identifying_keys(table):
    return [key for key in table.foreign_keys if set(key.columns) <= set(key_of(table))]


def is_unique(key):
    candidates = [key.table.primary_key, *key.table.unique_keys]
    return any(candidate and set(candidate) <= set(key.columns) for candidate in candidates)


def leads_into_cycle(table):
    seen = []
    while len(identifying_keys(table)) == 1 and table not in seen:
        seen.append(table)
        table = identifying_keys(table)[0].target
    return table in seen


def embedding_keys(tables):
    weak = [table for table in tables if len(identifying_keys(table)) == 1]
    keys = {identifying_keys(table)[0] for table in weak if not leads_into_cycle(table)}
    keys = {key for key in keys if key.validated}
    while True:
        pointed_at = {key.target for t in tables for key in t.foreign_keys if key not in keys}
        kept = {key for key in keys if key.table not in pointed_at}
        if kept == keys:
            return keys
        keys = kept


def is_reversible(key):
    table = key.table
    return key.validated and not is_unique(key) and key_of(table) and not identifying_keys(table)


def is_used_alone(key):
    table = key.table
    others = [table.primary_key, *table.unique_keys]
    others += [other.columns for other in table.foreign_keys if other is not key]
    return len(key.columns) == 1 and not any(key.columns[0] in columns for columns in others)


def by_columns(key, rivals):
    return "_by_" + "_".join(column.name for column in key.columns) if len(rivals) > 1 else ""


class Layout:
    """Where the mapping puts every column and key of some tables."""

    def __init__(self, tables, one_to_many="parent", nulls="keep", timestamps="date"):
        self.tables = tables
        self.omits_nulls = nulls == "omit"
        self.string_timestamps = timestamps == "string"
        keys = [key for table in tables for key in table.foreign_keys]
        self.embedding = list(filter(embedding_keys(tables).__contains__, keys))
        self.reversed = [key for key in keys if one_to_many == "parent" and is_reversible(key)]
        self.left_out = {column for key in self.embedding for column in key.columns}
        self.left_out |= {key.columns[0] for key in self.reversed if is_used_alone(key)}
        self.roots = [t for t in tables if not any(key.table is t for key in self.embedding)]
        self.holding_ids = [
            key
            for key in keys
            if key not in self.embedding + self.reversed
            and len(key.columns) > 1
            and set(key.target_columns) == set(key_of(key.target))
        ]
        self.fields = {table: self._name_fields(table) for table in tables}

    def _name_fields(self, table):
        """From each field's name to what it holds: a column, or (how, foreign key)."""
        wanted = [(c.name, c) for c in table.columns if c not in self.left_out]
        for key in self.holding_ids:
            if key.table is table:
                name = key.target.name + by_columns(key, parallel_keys(key, self.holding_ids))
                wanted.append((name, ("id", key)))
        for key in self.embedding:
            if key.target is table:
                name = key.table.name if is_unique(key) else plural(key.table.name)
                wanted.append((name, ("embedded", key)))
        for key in self.reversed:
            if key.target is table:
                name = plural(key.table.name) + by_columns(key, parallel_keys(key, self.reversed))
                wanted.append((name, ("children", key)))

        # A name that needs no change has the first claim among columns.
        wanted.sort(key=lambda pair: isinstance(pair[1], tuple) or legal(pair[0]) != pair[0])
        fields = {"_id": ("key", None)} if table in self.roots else {}
        for name, content in wanted:
            choices = (legal(name) + (f"_{n}" if n > 1 else "") for n in range(1, 99))
            fields[next(choice for choice in choices if choice not in fields)] = content
        return fields

    def stored(self, column, value):
        if value is None:
            return None
        type_ = column.type
        return (self.string_timestamps and type_.as_string or type_.stored)(value)

    def identity(self, columns, values):
        if None in values:
            return None
        if len(columns) == 1 and columns[0].type.is_identity:
            return self.stored(columns[0], values[0])
        texts = (column.type.text(value) for column, value in zip(columns, values))
        return "|".join(re.sub(r"[\\|]", r"\\\g<0>", text) for text in texts)

    def source_rows(self, table):
        """The table's rows, in the form in which they are rebuilt."""
        for source in table.rows:
            row = {column: self.stored(column, source[column]) for column in table.columns}
            if table in self.roots and (key := key_of(table)):
                row["key", None] = self.identity(key, [source[column] for column in key])
            for held in self.holding_ids:
                if held.table is table:
                    own = dict(zip(held.target_columns, held.columns))
                    key = key_of(held.target)
                    row["id", held] = self.identity(key, [source[own[column]] for column in key])
            yield row


def legal(name):
    return re.sub(r"^\$|\.", "_", name)


def parallel_keys(key, keys):
    return [other for other in keys if (other.table, other.target) == (key.table, key.target)]


def inherited(key, parent):
    """The values of a foreign key's columns, from the row that it refers to."""
    values = [parent[column] for column in key.target_columns]
    return {
        column: column.type.stored(int(value)) if type(value) in (int, Int64) else value
        for column, value in zip(key.columns, values)
    }


def assert_in_key_order(table, rows):
    if all(column.type.sorts_as_stored for column in key_of(table)):
        keys = [[row[column] for column in key_of(table)] for row in rows]
        assert keys == sorted(keys), f"rows of {table.name} are out of order"


class Rebuilder:
    def __init__(self, layout, collections):
        assert sorted(collections) == sorted(table.name for table in layout.roots)
        self.layout = layout
        self.rows = defaultdict(list)
        self.arrays = defaultdict(list)  # for a reversed key: (parent's row, children's _ids)
        for table in layout.roots:
            for document in collections[table.name]:
                self._read(table, document, {})
        for key in layout.reversed:
            self._adopt_children(key)

    def _read(self, table, document, row):
        fields = self.layout.fields[table]
        assert set(document) <= set(fields), f"unknown fields in {table.name}: {document}"
        for name, content in fields.items():
            how, key = content if isinstance(content, tuple) else ("column", None)
            is_json = how == "column" and content.type.sql in ("json", "jsonb")
            if self.layout.omits_nulls or is_json:
                assert is_json or document.get(name, 0) is not None, f"{name} in {document}"
            else:
                assert name in document, f"no {name} in {table.name}: {document}"
            if how == "key" and not key_of(table):
                assert isinstance(document[name], ObjectId)
            elif how == "children":
                self.arrays[key].append((row, document[name]))
            elif how == "embedded":
                self._read_embedded(key, document.get(name), row)
            else:
                row[content] = document.get(name)
        self.rows[table].append(row)
        return row

    def _read_embedded(self, key, value, parent):
        if is_unique(key):
            value = [] if value is None else [value]
        rows = [self._read(key.table, item, inherited(key, parent)) for item in value]
        assert_in_key_order(key.table, rows)

    def _adopt_children(self, key):
        waiting = {repr(row["key", None]): row for row in self.rows[key.table]}
        for parent, ids in self.arrays[key]:
            children = [waiting.pop(repr(child_id)) for child_id in ids]
            assert_in_key_order(key.table, children)
            for child in children:
                for column, value in inherited(key, parent).items():
                    assert child.setdefault(column, value) == value
        for child in waiting.values():
            assert None in [child.setdefault(column, None) for column in key.columns]


def as_bson(row):
    """Equal only for rows whose values are equal in their BSON types too."""

    def label(content):
        if isinstance(content, tuple):
            return f"_id of {content[1] and [column.name for column in content[1].columns]}"
        return content.name

    labelled = {label(content): value for content, value in row.items()}
    return bson.encode(dict(sorted(labelled.items())), codec_options=CODEC)


def assert_rebuilds(layout, collections):
    """`collections` maps each name to its documents."""
    rebuilt = Rebuilder(layout, collections).rows
    for table in layout.tables:
        expected = Counter(map(as_bson, layout.source_rows(table)))
        found = Counter(map(as_bson, rebuilt[table]))
        lost, made_up = (
            [typed(bson.decode(row, CODEC)) for row in list(rows)[:3]]
            for rows in (expected - found, found - expected)
        )
        assert not lost and not made_up, f"{table.name}: lost {lost}, made up {made_up}"
