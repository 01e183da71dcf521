"""The databases to migrate: the generated ones in test/datasets, and public samples."""

import os
from pathlib import Path

from harness.paths import ROOT
from harness.postgres import Database, PostgresServer

GENERATORS = ROOT / "test/datasets"
MUSIC_USERS = {"tiny": 20, "S": 1_000, "M": 10_000, "L": 100_000}
TPCC_SIZES = {
    "tiny": {"warehouses": 2, "customers": 10, "items": 100},
    "S": {"warehouses": 2, "customers": 600, "items": 20_000},
    "M": {"warehouses": 4, "customers": 3_000, "items": 100_000},
    "L": {"warehouses": 40, "customers": 3_000, "items": 100_000},
}


def load_music(db: Database, size: str = "tiny", user_table: str = "app_user") -> None:
    db.psql(GENERATORS / "music.sql", users=MUSIC_USERS[size], user_table=user_table, seed=1)


def load_tpcc(db: Database, size: str = "tiny") -> None:
    db.psql(GENERATORS / "tpcc.sql", **TPCC_SIZES[size], seed=1)


def music_template(server: PostgresServer, size: str = "tiny", user_table: str = "app_user") -> str:
    name = f"music_{size.lower()}_{user_table}"
    return server.template(name, lambda db: load_music(db, size, user_table))


def sample_template(server: PostgresServer, script: Path) -> str:
    return server.template(f"sample_{script.stem}", lambda db: db.psql(script))


def sample_path(name: str) -> Path | None:
    """A file or folder of the public samples, if USCHEMA_TEST_DATA names a folder that has it."""
    folder = os.environ.get("USCHEMA_TEST_DATA")
    return path if folder and (path := Path(folder, name)).exists() else None
