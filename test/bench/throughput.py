"""The parts that race the extension against other ways to move the same data."""

import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from bench import rivals
from bench.arena import DATASETS, Arena, Dataset
from bench.measure import Contender, Timing, fingerprint, race, require_equal
from bench.report import comparison, megabytes
from harness.installation import output_of
from harness.mongodb import MongoDatabase
from harness.paths import ROOT
from harness.postgres import Database

ADDING_KEYS = """SELECT 1 FROM pg_stat_activity
                 WHERE backend_type = 'uschema leader' AND query LIKE '%adding keys%'"""


def build_limit() -> Path:
    program = ROOT / "build/limit"
    is_version_2 = subprocess.run(["pkg-config", "--exists", "mongoc2"]).returncode == 0
    driver = output_of(
        "pkg-config", "--cflags", "--libs", "mongoc2" if is_version_2 else "libmongoc-1.0"
    )
    output_of("cc", "-O2", "-Wall", "-o", program, ROOT / "test/bench/limit.c", *driver.split())
    return program


def index_size(target: MongoDatabase) -> str:
    target.server.command("fsync")
    return megabytes(target.db.command("dbStats")["indexSize"])


def into_mongodb(name: str, arena: Arena) -> str:
    data = arena.dataset(name)
    db, target = data.db, arena.target
    arena.empty_folder()
    arena.load_only(db, f"file://{arena.folder}", workers=1)
    collections = [shape.table for shape in data.shapes]
    limit = partial(output_of, build_limit(), target.uri, arena.folder, *collections)
    expected: dict[str, object] = {}
    index_sizes = {}

    def inspect(contender: str) -> None:
        found: dict[str, object] = {
            shape.table: fingerprint(target, shape.table, with_id=bool(shape.key))
            for shape in data.shapes
        }
        expected.update(expected or found)
        require_equal(contender, found, expected)
        index_sizes[contender] = index_size(target)

    def verify() -> None:
        query = "SELECT sum(missing + extra + different) FROM uschema_verify('public', %s)"
        if db.value(query, target.uri) != 0:
            raise SystemExit("uschema_verify found differences")

    sources = db.dsn, target.uri, data.shapes
    loaders: list[tuple[str, Callable[[], object], bool]] = [
        ("The limit: ready-made BSON", limit, False),
        ("json_agg script", partial(rivals.json_agg_script, arena.processes, *sources), True),
        ("A query for each parent", partial(rivals.query_per_parent, *sources), True),
        ("uschema_migrate, load only", partial(arena.load_only, db), False),
        ("uschema_migrate, clustered load", partial(arena.load_only, db, clustered=True), False),
        ("uschema_migrate, defaults", partial(db.migrate, target.uri), False),
    ]
    contenders = [
        Contender(label, run, arena.empty_target, partial(inspect, label), slow)
        for label, run, slow in loaders
    ]
    timings = race([*contenders, Contender("uschema_verify", verify)], arena.rounds)
    arena.panels[data.title] = timings[:-1]
    return comparison(data.title, timings, Indexes=index_sizes)


def clustered(arena: Arena) -> str:
    return "\n".join(_race_layouts(arena, arena.dataset(name)) for name in DATASETS)


def _race_layouts(arena: Arena, data: Dataset) -> str:
    index_sizes = {}

    def contender(label: str, **arguments: bool) -> Contender:
        def inspect() -> None:
            index_sizes[label] = index_size(arena.target)

        migrate = partial(data.db.migrate, arena.target.uri, "public", **arguments)
        return Contender(label, migrate, arena.empty_target, inspect)

    contenders = [contender("defaults"), contender("clustered => true", clustered=True)]
    return comparison(data.title, race(contenders, arena.rounds), Indexes=index_sizes)


def into_folder(arena: Arena) -> str:
    return "\n".join(_race_copy(arena, arena.dataset(name)) for name in DATASETS)


def _race_copy(arena: Arena, data: Dataset) -> str:
    def copy() -> None:
        for table in data.tables:
            data.db.execute(f"COPY {table} TO '{arena.folder / table}' (FORMAT binary)")

    def migrate() -> None:
        data.db.migrate(f"file://{arena.folder}", workers=1)

    contenders = [
        Contender("COPY TO (FORMAT binary)", copy, arena.empty_folder),
        Contender("uschema_migrate, one worker", migrate, arena.empty_folder),
    ]
    return comparison(data.title, race(contenders, arena.rounds))


def importing(arena: Arena) -> str:
    data, uri = arena.dataset("music"), arena.target.uri
    arena.empty_target()
    data.db.migrate(uri)
    tables, keys = (
        data.db.run("pg_dump", "--table=public.*", f"--section={section}")
        for section in ("pre-data", "post-data")
    )
    copy = arena.postgres.create_database()
    copy.execute("SELECT uschema_infer(%s, 'back')", uri)

    watcher = copy.connect()
    our_rows = Timing("uschema_import", [])

    def contents(db: Database) -> dict[str, object]:
        query = "SELECT sum(hashtextextended(t::text, 0)) FROM {} t"
        return {table: db.value(query.format(table)) for table in data.tables}

    def drop_tables() -> None:
        copy.execute(f"DROP TABLE IF EXISTS {', '.join(data.tables)}")

    def script_rows() -> None:
        copy.psql(tables)
        rivals.copy_script(arena.processes, uri, copy.dsn, data.shapes)

    def uschema_import() -> None:
        started = time.perf_counter()
        with ThreadPoolExecutor(1) as caller:
            call = caller.submit(copy.execute, "CALL uschema_import('back', %s, 'public')", uri)
            while not call.done() and not watcher.execute(ADDING_KEYS).fetchone():
                time.sleep(0.05)
            our_rows.runs.append(time.perf_counter() - started)
            call.result()

    def inspect() -> None:
        require_equal("The imported copy", contents(copy), expected)

    expected = contents(data.db)
    ours, rows, constraints = race(
        [
            Contender("uschema_import", uschema_import, drop_tables, inspect),
            Contender("pymongo and COPY script", script_rows, drop_tables, inspect),
            Contender("The script's keys and indexes", partial(copy.psql, keys)),
        ],
        arena.rounds,
    )
    copy.drop()
    script = Timing(rows.name, [a + b for a, b in zip(rows.runs, constraints.runs)])
    ours_alone = comparison("Of which the rows, before any key", [our_rows, rows])
    return f"{comparison(data.title, [ours, script])}\n{ours_alone}"
