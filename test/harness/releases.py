"""Released versions of the extension, built from their commits, to upgrade from."""

import subprocess
from pathlib import Path

from harness.installation import Installation
from harness.paths import CACHE, ROOT, locked

COMMITS = {"0.1.0": "38a561bca22897ecf50ce242df225e3229610d13"}


def is_in_history(version: str) -> bool:
    """A source archive and a shallow clone do not have the commit."""
    command = ["git", "-C", str(ROOT), "cat-file", "-e", COMMITS[version]]
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except FileNotFoundError:
        return False


def build_release(version: str) -> Path:
    """Returns the folder of its sources, built for the PostgreSQL that the environment chooses."""
    installation = Installation(build="debug")
    folder = CACHE / "releases" / f"{version}-{installation.setting('version').split()[1]}"
    with locked(folder):
        if not (folder / "Makefile").exists():
            folder.mkdir(exist_ok=True)
            archive = subprocess.check_output(["git", "-C", ROOT, "archive", COMMITS[version]])
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        installation.make("all", "COPT=-O0 -g0", folder=folder).check_returncode()
    return folder
