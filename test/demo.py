"""make demo: watch the Music Streaming database become MongoDB documents, on throwaway servers."""

import argparse
import subprocess
import sys
from typing import Any

from bson import json_util

from harness.datasets import MUSIC_USERS, load_music
from harness.installation import Installation
from harness.mongodb import MongoDatabase, MongoServer
from harness.postgres import Database, PostgresServer

ELEMENTS_SHOWN = 2


def announce(step: str) -> None:
    print(f"\n\033[1m{step}\033[0m" if sys.stdout.isatty() else f"\n# {step}", flush=True)


def show(db: Database, statement: str, *options: str) -> None:
    """Runs a statement in psql, which writes straight to the terminal."""
    print(f"{db.name}=# {statement}", flush=True)
    psql = [str(db.server.installation.bindir / "psql"), "--no-psqlrc", "--pset=pager=off"]
    environment = db.server.client_environment(db.name)
    subprocess.run([*psql, *options, "--command", statement], env=environment, check=True)


def shortened(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: shortened(field) for key, field in value.items()}
    if isinstance(value, list):
        rest = len(value) - ELEMENTS_SHOWN
        return [*map(shortened, value[:ELEMENTS_SHOWN]), *([f"... {rest} more"] * (rest > 0))]
    return value


def tour(db: Database, target: MongoDatabase) -> None:
    show(db, "CREATE EXTENSION uschema_migrate;")

    announce("The plan: what MongoDB will hold")
    show(db, "SELECT uschema_plan('public');", "--tuples-only")

    announce("The migration")
    show(db, f"CALL uschema_migrate('public', '{target.uri}');")

    announce("Every document, compared with its rows")
    show(db, f"SELECT * FROM uschema_verify('public', '{target.uri}');")

    announce("One user, read back from MongoDB (long arrays shortened)")
    print(json_util.dumps(shortened(target.db.app_user.find_one()), indent=2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", default="S", choices=MUSIC_USERS)
    size = parser.parse_args().size

    announce("Building the extension")
    installation = Installation()
    installation.install()
    announce("Starting PostgreSQL and MongoDB on loopback")
    with PostgresServer(installation) as postgres, MongoServer(cache_gb=1, on_disk=True) as mongod:
        announce(f"Generating the Music Streaming database, with {MUSIC_USERS[size]:,} users")
        db = postgres.create_database("music", extension=False)
        load_music(db, size)
        tour(db, mongod.new_database("music"))
    announce("Both servers are stopped, and their files removed. README.md says what to do next.")


if __name__ == "__main__":
    main()
