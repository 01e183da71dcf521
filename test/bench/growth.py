"""The parts that show how time and memory grow: with rows, with skew, and with tables."""

from functools import partial

from bench.arena import Arena
from bench.measure import Contender, private_memory, race
from bench.report import comparison, megabytes, table
from harness.postgres import Database

# The children of each parent (None for all), and their primary key, which is their only index.
AWKWARD_SCHEMAS = {
    "References, no index on the foreign key": (10, "id"),
    "Embedded, no index on the foreign key": (10, "id, parent_id"),
    "References, all of one parent": (None, "id"),
    "Embedded, all in one parent": (None, "parent_id, id"),
}
CHILDREN = [50_000, 500_000]
PLANNED_TABLES = 1000
TINY_TABLES = 200
SIZE_PAIRS = {"tiny": ["tiny", "S"], "S": ["S", "M"], "M": ["M", "L"], "L": ["M", "L"]}


def with_rows(arena: Arena) -> str:
    datasets = [arena.dataset("music", size) for size in SIZE_PAIRS[arena.size]]
    peaks: dict[str, list[int]] = {data.title: [] for data in datasets}

    def migrate(db: Database, title: str) -> None:
        with private_memory(arena.postgres, peaks[title]):
            arena.load_only(db)

    contenders = [
        Contender(data.title, partial(migrate, data.db, data.title), arena.empty_target)
        for data in datasets
    ]
    contenders[-1].slow = True
    timings = race(contenders, arena.rounds)
    memory = {title: megabytes(max(sizes, default=0)) for title, sizes in peaks.items()}
    return comparison("uschema_migrate, load only", timings, Memory=memory)


def with_skew(arena: Arena) -> str:
    rows = []
    for title, (siblings, key) in AWKWARD_SCHEMAS.items():
        databases = {n: _family(arena, n // (siblings or n), n, key) for n in CHILDREN}
        contenders = [
            Contender(f"{title}: {n:,}", partial(arena.load_only, db), arena.empty_target)
            for n, db in databases.items()
        ]
        few, many = (timing.median for timing in race(contenders, arena.rounds))
        rows.append([title, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}"])
        for db in databases.values():
            db.drop()
    return table(["Children", *(f"{n:,}" for n in CHILDREN), "Ratio"], rows)


def _family(arena: Arena, parents: int, children: int, key: str) -> Database:
    db = arena.postgres.create_database()
    db.execute(f"""
        CREATE TABLE parent (id int PRIMARY KEY);
        INSERT INTO parent SELECT generate_series(0, {parents - 1});
        CREATE TABLE child AS
            SELECT id, id % {parents} AS parent_id FROM generate_series(1, {children}) id;
        ALTER TABLE child ADD PRIMARY KEY ({key}), ADD FOREIGN KEY (parent_id) REFERENCES parent;
        ANALYZE parent, child;
        SELECT uschema_plan('public')
    """)
    return db


def with_tables(arena: Arena) -> str:
    return f"{_planning(arena)}\n{_tiny_tables(arena)}"


def _planning(arena: Arena) -> str:
    db = arena.postgres.create_database()
    for n in range(PLANNED_TABLES):
        db.execute(f"""CREATE TABLE t{n} (id int PRIMARY KEY, name text, price numeric(8, 2),
                       a int REFERENCES t{n // 2}, b int REFERENCES t{n * 7 // 8})""")
    title = f"{PLANNED_TABLES:,} tables, {2 * PLANNED_TABLES:,} foreign keys"
    plan = Contender("uschema_plan", partial(db.execute, "SELECT uschema_plan('public')"))
    timings = race([plan], arena.rounds)
    db.drop()
    return comparison(title, timings)


def _tiny_tables(arena: Arena) -> str:
    db = arena.postgres.create_database()
    for n in range(TINY_TABLES):
        db.execute(f"""CREATE TABLE t{n} (id int PRIMARY KEY, name text);
                       INSERT INTO t{n} SELECT i, 'row ' || i FROM generate_series(1, 10) i""")
    db.execute("SELECT uschema_plan('public')")

    def create_collections() -> None:
        for n in range(TINY_TABLES):
            arena.target.db.create_collection(f"t{n}", check_exists=False)

    contenders = [
        Contender("Creating the collections", create_collections, arena.empty_target),
        Contender("uschema_migrate, load only", partial(arena.load_only, db), arena.empty_target),
        Contender(
            "uschema_migrate, defaults", partial(db.migrate, arena.target.uri), arena.empty_target
        ),
    ]
    timings = race(contenders, arena.rounds)
    db.drop()
    return comparison(f"{TINY_TABLES} tables of 10 rows", timings)
