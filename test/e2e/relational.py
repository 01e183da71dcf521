"""A relational database as plain Python values, to be generated or read from a catalog."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Type:
    sql: str
    stored: Callable = lambda value: value  # what pymongo should read for a Python value
    text: Callable = str  # PostgreSQL's text for a Python value
    generate: Callable | None = None  # from a random.Random
    as_string: Callable | None = None  # what is stored under timestamps => 'string'
    is_identity: bool = False  # a key of one such value is its own _id
    sorts_as_stored: bool = True


@dataclass(eq=False)
class Column:
    name: str
    type: Type
    not_null: bool = False


@dataclass(eq=False)
class ForeignKey:
    table: "Table" = field(repr=False)
    columns: list[Column]
    target: "Table" = field(repr=False)
    target_columns: list[Column]
    validated: bool = True


@dataclass(eq=False)
class Table:
    name: str
    columns: list[Column] = field(default_factory=list)
    primary_key: list[Column] = field(default_factory=list)
    unique_keys: list[list[Column]] = field(default_factory=list)  # in the order of their names
    foreign_keys: list[ForeignKey] = field(default_factory=list)
    rows: list[dict[Column, object]] = field(default_factory=list, repr=False)
