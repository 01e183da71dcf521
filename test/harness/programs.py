"""The servers and tools that Debian does not package, installed into the cache at pinned versions.

They come from conda-forge through py-rattler, so the machine needs no conda. mongosh is not there,
and comes from its makers' npm package.
"""

import asyncio
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import rattler
from rattler.exceptions import SolverError

from harness.paths import CACHE, locked

MONGODB_VERSIONS = {"7.0": "7.0.34", "8.0": "8.0.23", "8.3": "8.3.7"}
DEFAULT_MONGODB = "8.0"
POSTGRES_VERSIONS = {"16": "16.14", "17": "17.10", "18": "18.6"}
# For each PostgreSQL, the last version that was built for it. halfvec and sparsevec came with 0.7.
PGVECTOR_VERSIONS = {15: "0.5.1", 16: "0.7.4", 17: "0.8.1", 18: "0.8.1"}
MONGO_TOOLS_VERSION = "100.13.0"
MONGOSH_VERSION = "2.12.0"
NODE_VERSION = "22.22.3"


def mongod() -> Path:
    """The mongod that MONGOD names, or else that of the release that MONGODB names."""
    if named := os.environ.get("MONGOD"):
        if not (found := shutil.which(named)):
            raise SystemExit(f"MONGOD names {named}, which is not a program")
        return Path(found)
    release = os.environ.get("MONGODB") or DEFAULT_MONGODB
    return _conda_package("mongodb", _pinned("MONGODB", release, MONGODB_VERSIONS)) / "bin/mongod"


def mongos() -> Path:
    """A router has to be of its shards' version, so it is looked for beside mongod."""
    return mongod().resolve().with_name("mongos")


def mongo_tool(name: str) -> Path:
    """mongodump, mongorestore, mongoexport or mongoimport."""
    return _conda_package("mongo-tools", MONGO_TOOLS_VERSION) / "bin" / name


def node_bindir() -> Path:
    return _conda_package("nodejs", NODE_VERSION) / "bin"


def npm_packages(versions: Mapping[str, str]) -> Path:
    """A folder whose node_modules has the packages. It is named after the first of them."""

    def install(folder: Path) -> None:
        # The install scripts only build optional add-ons, for Kerberos and for encryption.
        npm = ["npm", "install", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"]
        npm += [f"--prefix={folder}", f"--cache={CACHE / 'npm'}"]
        npm += [f"{name}@{version}" for name, version in versions.items()]
        environment = os.environ | {"PATH": f"{node_bindir()}:{os.environ['PATH']}"}
        subprocess.run(npm, check=True, env=environment, stdout=subprocess.DEVNULL)

    return _installed(next(iter(versions)), "-".join(versions.values()), install)


def mongosh_path() -> list[Path]:
    """The folders that PATH needs for mongosh: its own, and that of Node.js."""
    return [npm_packages({"mongosh": MONGOSH_VERSION}) / "node_modules/.bin", node_bindir()]


def pg_config(major: str) -> Path:
    version = _pinned("PG", major, POSTGRES_VERSIONS)

    def install(folder: Path) -> None:
        _install_package("postgresql", version, folder)
        _fit_to_this_machine(folder)

    return _installed("postgresql", version, install) / "bin/pg_config"


def pgvector(major: int) -> Path | None:
    """A folder with pgvector's own files and nothing else, or None if there is no such build."""
    if major not in PGVECTOR_VERSIONS:
        return None
    version = PGVECTOR_VERSIONS[major]

    def install(folder: Path) -> None:
        # A build does not name its server, but needs the libpq of the same version.
        records = _solve(f"pgvector=={version}", f"libpq {major}.*")
        _install_records([r for r in records if r.name.normalized == "pgvector"], folder)

    try:
        return _installed("pgvector", f"{version}-pg{major}", install)
    except SolverError:
        return None


def _fit_to_this_machine(folder: Path) -> None:
    """conda-forge's PGXS is made for its own compiler, which is newer, and its older C library."""

    def known(option: re.Match[str]) -> str:
        trial = ["gcc", option[0], "-E", "-x", "c", os.devnull]
        return option[0] if subprocess.run(trial, capture_output=True).returncode == 0 else ""

    def edit(file: Path, line: str, change: str | Callable[[re.Match[str]], str]) -> None:
        text = re.sub(f"(?m)^{line}", change, file.read_text())
        file.unlink()  # it may be a hard link into the cache of packages
        file.write_text(text)

    makefile = folder / "lib/pgxs/src/Makefile.global"
    edit(makefile, "CC = .*", "CC = gcc")
    edit(makefile, "CFLAGS = .*", lambda line: re.sub(r"-W[\w=-]{2,}", known, line[0]))
    edit(folder / "include/server/pg_config.h", "#define HAVE_XLOCALE_H.*", "")


def is_conda_environment(folder: Path) -> bool:
    return (folder / "conda-meta").is_dir()


def clone_environment(original: Path, folder: Path) -> None:
    """Installs the same packages again: a copy of their programs would use the original's files."""
    listed = sorted((original / "conda-meta").glob("*.json"))
    _install_records([rattler.PrefixRecord.from_path(path) for path in listed], folder)


def _pinned(variable: str, release: str, versions: Mapping[str, str]) -> str:
    if release not in versions:
        raise SystemExit(f"{variable} must be one of {', '.join(versions)}")
    return versions[release]


def _conda_package(name: str, version: str) -> Path:
    """An environment that holds the package and what it needs."""
    return _installed(name, version, lambda folder: _install_package(name, version, folder))


def _install_package(name: str, version: str, folder: Path) -> None:
    _install_records(_solve(f"{name}=={version}"), folder)


def _solve(*specs: str) -> list[Any]:
    solving = rattler.solve(
        ["conda-forge"],
        specs,
        gateway=rattler.Gateway(cache_dir=CACHE / "conda/index"),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    return asyncio.run(solving)


def _install_records(records: list[Any], folder: Path) -> None:
    packages = CACHE / "conda/packages"
    asyncio.run(rattler.install(records, folder, cache_dir=packages, show_progress=False))


def _installed(name: str, version: str, install: Callable[[Path], None]) -> Path:
    """Programs have their folder written into them, so they are installed where they will stay."""
    folder = CACHE / f"{name}-{version}"
    complete = folder / "complete"
    with locked(folder):
        if not complete.exists():
            print(f"Installing {name} {version} into {CACHE}", file=sys.stderr)
            shutil.rmtree(folder, ignore_errors=True)
            install(folder)
            complete.touch()
    return folder
