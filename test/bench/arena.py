"""What the parts of the benchmark share: the servers, the generated databases and the options."""

import shutil
import sys
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path

from bench import shapes
from bench.measure import Rounds, Timing
from harness.datasets import load_music, load_tpcc
from harness.mongodb import MongoDatabase
from harness.postgres import Database, PostgresServer
from harness.server import make_server_folder

DATASETS = {
    "music": ("Music", load_music, shapes.MUSIC),
    "tpcc": ("TPC-C", load_tpcc, shapes.TPCC),
}


@dataclass
class Dataset:
    db: Database
    shapes: list[shapes.Shape]
    tables: list[str]
    title: str


@dataclass
class Arena:
    postgres: PostgresServer
    target: MongoDatabase
    processes: Executor
    size: str
    rounds: Rounds
    panels: dict[str, list[Timing]] = field(default_factory=dict)
    _folder: Path | None = None

    def generate(self, name: str, size: str) -> str:
        title, load, _ = DATASETS[name]

        def fill(db: Database) -> None:
            print(f"Generating {title} {size}", file=sys.stderr)
            load(db, size)

        return self.postgres.template(f"{name}_{size.lower()}", fill)

    def dataset(self, name: str, size: str | None = None) -> Dataset:
        """A generated database, with this build's extension and a plan named public."""
        title, _, collections = DATASETS[name]
        size = size or self.size
        db = Database(self.postgres, self.generate(name, size))
        db.execute("DROP EXTENSION IF EXISTS uschema_migrate; CREATE EXTENSION uschema_migrate")
        db.execute("SELECT uschema_plan('public')")
        tables = [table for shape in collections for table in shape.tables()]
        # Counting also brings the tables into memory, for whichever contender comes first.
        rows = sum(db.value(f"SELECT count(*) FROM {table}") for table in tables)
        return Dataset(db, collections, tables, f"{title} {size}, {rows:,} rows")

    def empty_target(self) -> None:
        """Also waits for MongoDB's writes, so that no run pays for the one before."""
        self.target.drop()
        self.target.server.command("fsync")

    def empty_folder(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder)
        self._folder = make_server_folder(self.postgres.folder)

    @property
    def folder(self) -> Path:
        assert self._folder
        return self._folder

    def load_only(self, db: Database, target: str | None = None, **arguments: object) -> None:
        db.migrate(
            target or self.target.uri, "public", validators=False, indexes=False, **arguments
        )
