"""Servers that stay up between commands, for work by hand: test/run up, psql and down."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any, NoReturn

from harness.datasets import load_music, load_tpcc
from harness.installation import Installation
from harness.mongodb import MongoServer
from harness.paths import ROOT
from harness.postgres import PostgresServer
from harness.server import make_server_folder, wait_until

STATE = ROOT / "build/scratch.json"


def up() -> None:
    Installation().install()
    if not _state():
        keeper = subprocess.Popen(
            [sys.executable, "-m", "harness.scratch"],
            stdin=subprocess.DEVNULL,
            stdout=(log := STATE.with_suffix(".log").open("w")),
            stderr=log,
            start_new_session=True,
        )
        wait_until(lambda: _state() or keeper.poll() is not None, "the servers", timeout=300)
    state = _state() or sys.exit(STATE.with_suffix(".log").read_text())
    for key in ("postgres", "log", "mongo", "folder"):
        print(f"{key:9}{state[key]}")


def psql(arguments: list[str]) -> NoReturn:
    state = _state() or sys.exit("No servers are up: run test/run up")
    variables = [f"--set=mongo={state['mongo']}", f"--set=folder=file://{state['folder']}"]
    os.execve(state["psql"], ["psql", *variables, *arguments], os.environ | state["environment"])


def down() -> None:
    if state := _state():
        os.kill(state["pid"], signal.SIGTERM)
        wait_until(lambda: not _state(), "the servers to stop")


def _state() -> dict[str, Any] | None:
    """What the process that keeps the servers wrote, if it still runs."""
    try:
        state: dict[str, Any] = json.loads(STATE.read_text())
        is_alive = "harness.scratch" in Path(f"/proc/{state['pid']}/cmdline").read_text()
    except (OSError, ValueError):
        return None
    return state if is_alive else None


def _keep_servers() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    installation = Installation()
    with PostgresServer(installation) as postgres, MongoServer() as mongod:
        for name, load in (("music", load_music), ("tpcc", load_tpcc)):
            database = postgres.create_database(name, extension=False)
            load(database)
            database.execute("CREATE EXTENSION uschema_migrate")
            database.disconnect()
        environment = postgres.client_environment("music")
        state = {
            "pid": os.getpid(),
            "psql": str(installation.bindir / "psql"),
            "environment": {k: v for k, v in environment.items() if k.startswith("PG")},
            "postgres": postgres.dsn("music"),
            "log": str(postgres.log_path),
            "mongo": mongod.uri("scratch"),
            "folder": str(make_server_folder(postgres.folder)),
        }
        STATE.write_text(json.dumps(state))
        signal.pause()


if __name__ == "__main__":
    _keep_servers()
