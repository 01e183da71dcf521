"""Runs MongoDB's own client programs: the database tools, and mongosh."""

import json
import os
import shlex
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from harness import programs


def run_tool(name: str, *arguments: str | Path) -> str:
    """Runs mongodump, mongorestore, mongoexport or mongoimport, and returns what it logged."""
    return _run([programs.mongo_tool(name), *arguments], os.environ).stderr


def run_shell(script: str, environment: Mapping[str, str] = os.environ) -> str:
    """Runs bash commands that use the tools, in a folder of their own, and returns their output."""
    with tempfile.TemporaryDirectory() as home:
        # Left to itself, mongosh reports its use to its makers, and asks them for updates.
        settings = Path(home, ".mongodb/mongosh/config")
        settings.parent.mkdir(parents=True)
        settings.write_text(json.dumps({"enableTelemetry": False, "updateURL": ""}))
        folders = [programs.mongo_tool("mongodump").parent, *programs.mongosh_path()]
        path = ":".join([*map(str, folders), environment["PATH"]])
        command = ["bash", "-eu", "-c", f'cd "$HOME"\n{script}']
        return _run(command, {**environment, "HOME": home, "PATH": path}).stdout


def run_mongosh(uri: str, script: str) -> str:
    """Runs a script in mongosh, and returns what it printed."""
    with tempfile.NamedTemporaryFile("w", suffix=".js") as file:
        file.write(script)
        file.flush()
        return run_shell(shlex.join(["mongosh", "--quiet", uri, file.name]))


def dump_and_restore(source_uri: str, target_uri: str) -> None:
    """Backs one database up, and restores it as another."""
    with tempfile.TemporaryDirectory() as folder:
        run_tool("mongodump", f"--uri={source_uri}", f"--out={folder}")
        for dump in Path(folder).iterdir():
            run_tool("mongorestore", f"--uri={target_uri}", "--stopOnError", f"--dir={dump}")


def _run(
    command: Sequence[str | Path], environment: Mapping[str, str]
) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    if result.returncode != 0:
        raise RuntimeError(f"{command[0]} failed:\n{result.stdout[-5000:]}{result.stderr[-5000:]}")
    return result
