"""Measures the extension on throwaway servers, and prints Markdown tables."""

import argparse
import multiprocessing
import signal
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial

from bench import growth, report, rivals, scripts, throughput
from bench.arena import DATASETS, Arena
from bench.measure import Rounds
from harness.datasets import MUSIC_USERS
from harness.installation import Installation
from harness.mongodb import MongoServer
from harness.paths import CACHE, ROOT
from harness.postgres import PostgresServer
from harness.server import make_server_folder

PARTS: dict[str, Callable[[Arena], str]] = {
    "music": partial(throughput.into_mongodb, "music"),
    "tpcc": partial(throughput.into_mongodb, "tpcc"),
    "clustered": throughput.clustered,
    "scripts": scripts.with_scripts,
    "folder": throughput.into_folder,
    "import": throughput.importing,
    "skew": growth.with_skew,
    "tables": growth.with_tables,
    "scale": growth.with_rows,
}
POSTGRES_SETTINGS = {"shared_buffers": "2GB", "max_wal_size": "8GB"}
MONGODB_CACHE_GB = 4
MANUAL = ROOT / "docs/performance.md"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make bench ARGS='...'", description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (all)")
    add("--size", default="S", choices=MUSIC_USERS, help="scale also runs the next size (S)")
    add("--rounds", type=int, default=3, help="runs of each contender (3)")
    add("--slow-rounds", type=int, help="runs of the Python scripts and of scale's larger size")
    add("--keep", action="store_true", help=f"keep the generated databases in {CACHE}, and reuse")
    add("--generate", action="store_true", help="with --keep: only generate what the parts need")
    add("--update-docs", action="store_true", help="write the results into docs/performance.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is named {', '.join(unknown)}")
    arguments.parts = arguments.parts or list(PARTS)
    if arguments.slow_rounds is None:
        arguments.slow_rounds = arguments.rounds
    return arguments


def open_arena(stack: ExitStack, arguments: argparse.Namespace) -> Arena:
    installation = Installation()
    installation.install()
    postgres = PostgresServer(installation, POSTGRES_SETTINGS)
    if arguments.keep:
        home = CACHE / f"bench-pg{installation.major}"
        if not home.exists():
            make_server_folder(CACHE).rename(home)
        postgres.data = home / "data"
        postgres.stop_signal = signal.SIGINT  # a clean shutdown, with no recovery at the next start
    stack.enter_context(postgres)
    for (name,) in postgres.execute("SELECT datname FROM pg_database WHERE datname ~ '^test_'"):
        postgres.execute(f"DROP DATABASE {name}")  # left by an interrupted run
    mongod = stack.enter_context(MongoServer(cache_gb=MONGODB_CACHE_GB, on_disk=True))
    processes = ProcessPoolExecutor(rivals.PROCESSES, multiprocessing.get_context("spawn"))
    stack.enter_context(processes)
    list(processes.map(rivals.warm_up, range(rivals.PROCESSES)))
    rounds = Rounds(arguments.rounds, arguments.slow_rounds)
    return Arena(postgres, mongod.new_database("bench"), processes, arguments.size, rounds)


def generate(arena: Arena, parts: list[str]) -> None:
    for name in DATASETS:
        if {name, "clustered", "scripts", "folder"} & set(parts):
            arena.generate(name, arena.size)
    for size in growth.SIZE_PAIRS[arena.size] if "scale" in parts else []:
        arena.generate("music", size)


def describe_setup(arena: Arena) -> str:
    postgres = arena.postgres.installation.setting("version").split()[1]
    mongodb = arena.target.server.command("buildInfo")["version"]
    return f"{report.hardware()}, shared by PostgreSQL {postgres} and MongoDB {mongodb}.\n"


def main() -> None:
    arguments = parse_arguments()

    def publish(name: str, text: str) -> None:
        print(f"\n{text}", flush=True)
        if arguments.update_docs:
            report.replace_section(MANUAL, name, text)

    with ExitStack() as stack:
        arena = open_arena(stack, arguments)
        if arguments.generate:
            generate(arena, arguments.parts)
            return
        publish("setup", describe_setup(arena))
        for part in arguments.parts:
            publish(part, PARTS[part](arena))
            if part in DATASETS:
                chart = ROOT / ("docs" if arguments.update_docs else "build") / "performance.svg"
                chart.write_text(report.chart(arena.panels))
                print(f"The chart is {chart.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
