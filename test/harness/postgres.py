"""A throwaway PostgreSQL cluster, and the databases in it."""

import itertools
import os
import re
import signal
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import psycopg
from psycopg.rows import dict_row

from harness.installation import Installation
from harness.server import HOST, Server, unprivileged, wait_until

SETTINGS = {
    "listen_addresses": HOST,
    "unix_socket_directories": "",
    "fsync": "off",
    "full_page_writes": "off",
    "synchronous_commit": "off",
    "autovacuum": "off",
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "log_checkpoints": "off",
    "timezone": "UTC",
}

# A crash, a sanitizer's report, or a resource that was still held at commit.
TROUBLE = re.compile(
    r"was terminated by signal|terminating any other active server|PANIC:  |^TRAP: "
    r"|ERROR: AddressSanitizer|: runtime error: "
    r"|WARNING:  (.* leak: |resource was not closed|.* non-empty SPI stack|snapshot .* active)",
    re.MULTILINE,
)


class Notice(NamedTuple):
    severity: str
    sqlstate: str
    message: str
    detail: str
    hint: str


class PostgresServer(Server):
    stop_signal = signal.SIGQUIT

    def __init__(self, installation: Installation, settings: Mapping[str, object] = {}) -> None:
        super().__init__()
        self.installation = installation
        self.settings = {**SETTINGS, "port": self.port, **settings}
        self.data = self.folder / "data"
        self._numbers = itertools.count(1)
        self._log_checked = 0

    def start(self) -> None:
        bindir = self.installation.bindir
        how = {"env": self.client_environment(), **unprivileged()}
        if not self.data.exists():
            initdb = [f"{bindir}/initdb", "--no-sync", "--auth=trust", "--username=postgres"]
            initdb += ["--encoding=UTF8", "--locale=C.UTF-8", str(self.data)]
            subprocess.run(initdb, check=True, cwd=self.folder, stdout=subprocess.DEVNULL, **how)
        how["env"] |= self.installation.server_environment()
        options = [f"--{name}={value}" for name, value in self.settings.items()]
        self._launch([bindir / "postgres", "-D", self.data, *options], self.is_ready, **how)

    def is_ready(self) -> bool:
        try:
            self.execute("SELECT")
        except psycopg.OperationalError:
            return False
        return True

    def kill(self) -> None:
        """Stops every process at once, without a checkpoint: the next start recovers."""
        self.stop()

    def dsn(self, database: str = "postgres") -> str:
        return f"host={HOST} port={self.port} user=postgres dbname={database} gssencmode=disable"

    def regress_options(self) -> str:
        return f"--host={HOST} --port={self.port} --user=postgres"

    def client_environment(self, database: str = "postgres") -> dict[str, str]:
        """This process's environment, with libpq pointed at this server and nowhere else."""
        inherited = {k: v for k, v in os.environ.items() if not re.match("PG[A-Z]", k)}
        return inherited | {
            "PGHOST": HOST,
            "PGPORT": str(self.port),
            "PGUSER": "postgres",
            "PGDATABASE": database,
        }

    def execute(self, statement: str) -> list[Any]:
        """Runs a statement in the database postgres, and returns its rows if it has any."""
        with psycopg.connect(self.dsn(), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def create_database(
        self,
        name: str | None = None,
        *,
        template: str = "template0",
        encoding: str | None = None,
        options: str = "",
        extension: bool = True,
    ) -> "Database":
        name = name or f"test_{next(self._numbers)}"
        if encoding:
            options += f" ENCODING '{encoding}' LOCALE 'C'"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY file_copy {options}")
        database = Database(self, name)
        if extension:
            database.execute("CREATE EXTENSION uschema_migrate")
        return database

    def template(
        self, name: str, fill: Callable[["Database"], object], base: str = "template0"
    ) -> str:
        """Makes a database to copy others from, unless it exists, and returns its name."""
        if not self.execute(f"SELECT 1 FROM pg_database WHERE datname = '{name}'"):
            database = self.create_database(template=base, extension=False)
            fill(database)
            database.disconnect()
            self.execute(f"ALTER DATABASE {database.name} RENAME TO {name}")
        return name

    def unchecked_log(self) -> str:
        return self.log(self._log_checked)

    def check_log(self) -> str | None:
        """The log around the first trouble since the last check. Waits out a recovery."""
        log = self.unchecked_log()
        trouble = TROUBLE.search(log)
        if trouble and self.process:
            wait_until(self.is_ready, "PostgreSQL to recover")
        self._log_checked = self.log_path.stat().st_size
        return log[max(0, trouble.start() - 1000) : trouble.end() + 6000] if trouble else None


class Database:
    """A database, with a superuser's connection in autocommit mode that collects its notices."""

    def __init__(self, server: PostgresServer, name: str) -> None:
        self.server = server
        self.name = name
        self.dsn = server.dsn(name)
        self.notices: list[Notice] = []
        self._connections: list[psycopg.Connection[Any]] = []
        self.conn = self.connect()

    def connect(self, **options: Any) -> psycopg.Connection[Any]:
        """Another connection, which is closed with the database. Takes libpq's options."""
        options = {"autocommit": True, "client_encoding": "UTF8", **options}
        connection = psycopg.connect(self.dsn, prepare_threshold=None, **options)
        connection.add_notice_handler(self._collect)
        self._connections.append(connection)
        return connection

    def reconnect(self, **options: Any) -> None:
        self.conn.close()
        self.conn = self.connect(**options)

    def execute(self, statement: Any, *parameters: object) -> psycopg.Cursor[Any]:
        """Runs one statement with %s parameters, or several without."""
        return self.conn.execute(statement, parameters or None)

    def rows(self, query: Any, *parameters: object) -> list[Any]:
        return self.execute(query, *parameters).fetchall()

    def dicts(self, query: Any, *parameters: object) -> list[dict[str, Any]]:
        return self.conn.cursor(row_factory=dict_row).execute(query, parameters or None).fetchall()

    def column(self, query: Any, *parameters: object) -> list[Any]:
        return [row[0] for row in self.rows(query, *parameters)]

    def value(self, query: Any, *parameters: object) -> Any:
        [value] = self.column(query, *parameters)
        return value

    def migrate(self, target: str, plan: str = "public", **arguments: object) -> None:
        named = "".join(f", {name} => %s" for name in arguments)
        self.execute(f"CALL uschema_migrate(%s, %s{named})", plan, target, *arguments.values())

    def environment(self) -> dict[str, str]:
        """For the server's own client programs, to reach this database."""
        environment = self.server.client_environment(self.name)
        environment["PATH"] = f"{self.server.installation.bindir}:{environment['PATH']}"
        return environment | {"PGCLIENTENCODING": "UTF8"}

    def run(self, program: str, *arguments: str | Path, stdin: str = "") -> str:
        """Runs a client program, such as pg_dump, on this database, and returns its output."""
        environment = self.environment()
        result = subprocess.run(
            [program, *arguments], env=environment, input=stdin, capture_output=True, text=True
        )
        if result.returncode != 0:
            raise RuntimeError(f"{program} failed:\n{result.stdout[-20000:]}{result.stderr}")
        return result.stdout

    def psql(self, script: str | Path, **variables: object) -> str:
        """Runs SQL text or a file through psql, up to the first error."""
        options = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]
        options += [f"--set={name}={value}" for name, value in variables.items()]
        if isinstance(script, Path):
            return self.run("psql", *options, "--file", script)
        return self.run("psql", *options, stdin=script)

    def disconnect(self) -> None:
        for connection in self._connections:
            connection.close()

    def drop(self) -> None:
        self.disconnect()
        self.server.execute(f"DROP DATABASE IF EXISTS {self.name} WITH (FORCE)")

    def _collect(self, notice: psycopg.errors.Diagnostic) -> None:
        parts = notice.severity_nonlocalized, notice.sqlstate, notice.message_primary
        self.notices.append(
            Notice(*(part or "" for part in (*parts, notice.message_detail, notice.message_hint)))
        )
