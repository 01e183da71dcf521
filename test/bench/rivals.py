"""What people run instead of the extension: Python scripts over psycopg and pymongo."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from datetime import datetime
from typing import Any

import psycopg
import pymongo
from bson import Decimal128

from bench.shapes import Child, Shape

Document = dict[str, Any]
Connection = psycopg.Connection[Any]

BATCH = 1000
PROCESSES = 2
CASTS = {"bpchar": "::text", "numeric": "::text", "date": "::timestamp"}
FROM_COLUMN: dict[str, Callable[[Any], Any]] = {"numeric": Decimal128}
FROM_JSON = FROM_COLUMN | {"date": datetime.fromisoformat, "timestamp": datetime.fromisoformat}


def warm_up(_: int) -> None:
    """Running this starts a process and imports the drivers, before any clock runs."""


def column_types(connection: Connection, table: str) -> dict[str, str]:
    query = """SELECT attname, typname FROM pg_attribute a JOIN pg_type t ON t.oid = atttypid
               WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum"""
    return dict(connection.execute(query, [table]).fetchall())


class Source:
    """The SQL for one table's documents, and what turns its results into BSON's types."""

    def __init__(self, connection: Connection, shape: Shape, inside: Child | None = None) -> None:
        self.shape = shape
        self.inside = inside
        self.key = ", ".join(map(self.column, shape.key))
        self.fields: dict[str, str] = {}
        self.types: dict[str, str] = {}
        self.children: dict[str, Source] = {}
        if shape.key and (not inside or inside.kind == "ids"):
            self.fields["_id"] = self.identifier(shape.key)
        if inside and inside.kind == "ids":
            return
        for name, type_name in column_types(connection, shape.table).items():
            if not inside or name not in inside.link:
                self.fields[name] = self.column(name) + CASTS.get(type_name, "")
                self.types[name] = type_name
        self.fields |= {name: self.identifier(link) for name, link in shape.references.items()}
        self.children = {c.name: Source(connection, c.shape, c) for c in shape.children}

    def column(self, name: str) -> str:
        return f"{self.shape.table}.{name}"

    def identifier(self, columns: list[str]) -> str:
        return " || '|' || ".join(map(self.column, columns))

    def belonging_to(self, parent_key: str) -> str:
        assert self.inside
        link = ", ".join(map(self.column, self.inside.link))
        return f"FROM {self.shape.table} WHERE ({link}) = ({parent_key})"

    def nested_fields(self) -> dict[str, str]:
        return self.fields | {name: c.as_json(self.key) for name, c in self.children.items()}

    def as_json(self, parent_key: str) -> str:
        assert self.inside
        pairs = ", ".join(f"'{name}', {sql}" for name, sql in self.nested_fields().items())
        value = self.fields["_id"] if self.inside.kind == "ids" else f"json_build_object({pairs})"
        if self.inside.kind != "one":
            value = f"coalesce(json_agg({value} ORDER BY {self.key}), '[]')"
        return f"(SELECT {value} {self.belonging_to(parent_key)})"

    def converter(self, by_type: dict[str, Callable[[Any], Any]]) -> Callable[[Document], Document]:
        steps = [(name, by_type[kind]) for name, kind in self.types.items() if kind in by_type]

        def convert(document: Document) -> Document:
            for name, step in steps:
                if (value := document[name]) is not None:
                    document[name] = step(value)
            return document

        return convert

    def nested_converter(self) -> Callable[[Document], Document]:
        """Also converts the children that came as JSON, visiting only those that need it."""
        convert_own = self.converter(FROM_JSON if self.inside else FROM_COLUMN)
        arrays = [
            (name, child.nested_converter())
            for name, child in self.children.items()
            if FROM_JSON.keys() & child.types.values()
        ]

        def convert(document: Document) -> Document:
            for name, convert_element in arrays:
                for element in document[name]:
                    convert_element(element)
            return convert_own(document)

        return convert


def stream(connection: Connection, query: str) -> Iterator[Any]:
    with connection.cursor("rows") as cursor:
        cursor.itersize = BATCH
        yield from cursor.execute(query)


def insert(uri: str, collection: str, documents: Iterator[Document]) -> None:
    with pymongo.MongoClient[Document](uri) as client:
        target = client.get_default_database()[collection]
        while batch := list(itertools.islice(documents, BATCH)):
            target.insert_many(batch, ordered=False)


def json_agg_script(processes: Executor, dsn: str, uri: str, shapes: list[Shape]) -> None:
    """PostgreSQL nests the rows as JSON, and two processes each take half of every table."""
    shares = [(dsn, uri, shape, share) for shape in shapes for share in range(PROCESSES)]
    for finished in [processes.submit(_copy_share, *share) for share in shares]:
        finished.result()


def _copy_share(dsn: str, uri: str, shape: Shape, share: int) -> None:
    with psycopg.connect(dsn, options="-c jit=off") as connection:
        source = Source(connection, shape)
        size = "SELECT pg_relation_size(%s) / current_setting('block_size')::int"
        [(pages,)] = connection.execute(size, [shape.table])
        first, end = (pages * n // PROCESSES for n in (share, share + 1))
        fields, convert = source.nested_fields(), source.nested_converter()
        query = f"""SELECT {", ".join(fields.values())} FROM {shape.table}
                    WHERE ctid >= '({first},0)' AND ctid < '({end},0)'"""
        rows = stream(connection, query)
        insert(uri, shape.table, (convert(dict(zip(fields, row))) for row in rows))


def query_per_parent(dsn: str, uri: str, shapes: list[Shape]) -> None:
    """The paper's method: one process, and a prepared query for the children of each row."""
    with psycopg.connect(dsn) as connection:
        for shape in shapes:
            source = Source(connection, shape)
            rows = stream(connection, f"SELECT {_select_list(source)} FROM {shape.table}")
            insert(uri, shape.table, map(_document_builder(connection, source), rows))


def _select_list(source: Source) -> str:
    return ", ".join([*source.fields.values(), *([source.key] if source.children else [])])


def _document_builder(connection: Connection, source: Source) -> Callable[[Any], Document]:
    convert = source.converter(FROM_COLUMN)
    fetchers = [(name, _child_fetcher(connection, c)) for name, c in source.children.items()]

    def build(row: Any) -> Document:
        document = convert(dict(zip(source.fields, row)))
        for name, fetch in fetchers:
            document[name] = fetch(row[len(source.fields) :])
        return document

    return build


def _child_fetcher(connection: Connection, source: Source) -> Callable[[Any], Any]:
    assert source.inside
    kind, build = source.inside.kind, _document_builder(connection, source)
    parent_key = ", ".join(["%s"] * len(source.inside.link))
    query = f"SELECT {_select_list(source)} {source.belonging_to(parent_key)} ORDER BY {source.key}"
    cursor = connection.cursor()

    def fetch(key: Any) -> Any:
        rows = cursor.execute(query, key, prepare=True).fetchall()
        if kind == "one":
            return build(rows[0]) if rows else None
        return [row[0] for row in rows] if kind == "ids" else [build(row) for row in rows]

    return fetch


def copy_script(processes: Executor, uri: str, dsn: str, shapes: list[Shape]) -> None:
    """An import, for shapes that only embed arrays: two processes, and a COPY for each table."""
    for finished in [processes.submit(_import_collection, uri, dsn, shape) for shape in shapes]:
        finished.result()


def _import_collection(uri: str, dsn: str, shape: Shape) -> None:
    with psycopg.connect(dsn) as connection, pymongo.MongoClient[Document](uri) as client:
        documents = client.get_default_database()[shape.table].find()
        while batch := list(itertools.islice(documents, 10 * BATCH // len(list(shape.tables())))):
            _copy_rows(connection, shape, batch)


def _copy_rows(connection: Connection, shape: Shape, documents: list[Document]) -> None:
    types = column_types(connection, shape.table)
    numerics = [name for name, type_name in types.items() if type_name == "numeric"]
    with connection.cursor().copy(f"COPY {shape.table} FROM STDIN") as copy:
        for document in documents:
            for name in numerics:
                document[name] = str(document[name])
            copy.write_row([document[name] for name in types])
    for child in shape.children:
        _copy_rows(connection, child.shape, list(_unnested(shape, child, documents)))


def _unnested(parent: Shape, child: Child, documents: Iterable[Document]) -> Iterator[Document]:
    for document in documents:
        link = {name: document[key] for name, key in zip(child.link, parent.key)}
        for element in document[child.name]:
            element.update(link)
            yield element
