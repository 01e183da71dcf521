"""The JavaScript libraries that generated models are tested with, at pinned versions."""

import os
import subprocess
from pathlib import Path

from harness import programs

# The package mongodb is the one that Mongoose depends on.
PACKAGES = {"mongoose": "9.13.6", "typescript": "7.1.2", "@types/node": "22.20.8"}


def run_node(project: Path, *command: str | Path) -> str:
    """Runs node or tsc in a folder from which the libraries can be imported. Returns its output."""
    modules = programs.npm_packages(PACKAGES) / "node_modules"
    if not (project / "node_modules").exists():
        (project / "node_modules").symlink_to(modules)
    path = f"{modules / '.bin'}:{programs.node_bindir()}:{os.environ['PATH']}"
    result = subprocess.run(
        command, cwd=project, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    if result.returncode != 0 or result.stderr:
        raise RuntimeError(f"{command[0]} failed:\n{result.stdout[:5000]}{result.stderr[:5000]}")
    return result.stdout
