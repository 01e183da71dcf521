"""A throwaway mongod, and the databases in it."""

import itertools
import socket
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import pymongo

from harness import programs
from harness.server import HOST, Server, memory_folder, wait_until

REPLICA_SET = "rs0"


def make_certificate(folder: Path, name: str) -> tuple[Path, Path]:
    """Returns a self-signed loopback certificate, which is its own CA, alone and with its key."""
    certificate, key, both = (folder / f"{name}.{suffix}" for suffix in ("crt", "key", "pem"))
    openssl = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2"]
    openssl += ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{HOST},DNS:localhost"]
    subprocess.run([*openssl, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    certificate.chmod(0o644)
    both.write_text(key.read_text() + certificate.read_text())
    return certificate, both


class MongoServer(Server):
    """A mongod with failpoints enabled.

    `replica_set` makes it the primary of a set of one, `tls` makes it require TLS under `ca_file`,
    and `auth` is the name and password of a root user that it then asks for.
    """

    def __init__(
        self,
        options: Sequence[str] = (),
        *,
        replica_set: bool = False,
        tls: bool = False,
        auth: tuple[str, str] | None = None,
        cache_gb: float = 0.25,
        on_disk: bool = False,
    ) -> None:
        # mongod syncs several files for each new collection, and has no setting to stop that.
        super().__init__(None if on_disk else memory_folder())
        self.replica_set = replica_set
        self.auth = auth
        self.options = [f"--bind_ip={HOST}", f"--port={self.port}", "--nounixsocket", "--quiet"]
        self.options += [f"--wiredTigerCacheSizeGB={cache_gb}", *options]
        self.options += ["--setParameter=enableTestCommands=1"]
        self.options += ["--setParameter=diagnosticDataCollectionEnabled=false"]
        self.uri_options: dict[str, object] = {}
        self._numbers = itertools.count(1)
        if replica_set:
            self.options += [f"--replSet={REPLICA_SET}", "--oplogSize=100"]
            self.options += ["--setParameter=shutdownTimeoutMillisForSignaledShutdown=0"]
        if tls:
            self.ca_file, key_file = make_certificate(self.folder, "mongod")
            self.options += ["--tlsMode=requireTLS", f"--tlsCertificateKeyFile={key_file}"]
            self.options += [f"--tlsCAFile={self.ca_file}"]
            self.options += ["--tlsAllowConnectionsWithoutCertificates"]
            self.uri_options |= {"tls": "true", "tlsCAFile": self.ca_file}
        self.client = self._connect()
        if auth:
            self.options.append("--auth")

    def start(self) -> None:
        data = self.folder / "data"
        is_new = not data.exists()
        data.mkdir(exist_ok=True)
        self._launch([programs.mongod(), f"--dbpath={data}", *self.options], self._is_listening)
        if self.replica_set:
            if is_new:
                members = [{"_id": 0, "host": f"{HOST}:{self.port}"}]
                self.command("replSetInitiate", {"_id": REPLICA_SET, "members": members})
            wait_until(lambda: self.command("hello")["isWritablePrimary"], "a primary")
        if self.auth and is_new:
            user, password = self.auth
            self.command("createUser", user, pwd=password, roles=["root"])
            self.client.close()
            self.client = self._connect(username=user, password=password)

    def close(self) -> None:
        with pymongo.timeout(0.2):  # the client says goodbye, and the server may be gone
            self.client.close()
        super().close()

    def uri(self, database: str = "", **options: object) -> str:
        """A URI with all that this server asks for. `options` add to that, or override it."""
        credentials = ""
        if self.auth:
            credentials = ":".join(quote(part, safe="") for part in self.auth) + "@"
            options = {"authSource": "admin", **options}
        query = urlencode(self.uri_options | options, safe="/")
        return f"mongodb://{credentials}{HOST}:{self.port}/{database}{'?' if query else ''}{query}"

    def command(self, *command: Any, **arguments: Any) -> Any:
        return self.client.admin.command(*command, **arguments)

    def new_database(self, name: str | None = None) -> "MongoDatabase":
        return MongoDatabase(self, name or f"target_{next(self._numbers)}")

    def _connect(self, **credentials: Any) -> pymongo.MongoClient[dict[str, Any]]:
        uri = f"mongodb://{HOST}:{self.port}/?directConnection=true&{urlencode(self.uri_options)}"
        return pymongo.MongoClient(
            uri.rstrip("&"),
            connect=False,
            heartbeatFrequencyMS=500,
            uuidRepresentation="standard",
            datetime_conversion="DATETIME_AUTO",
            **credentials,
        )

    def _is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self.port)) == 0


class MongoDatabase:
    """A database that does not exist until it is written to: its URI and its pymongo handle."""

    def __init__(self, server: MongoServer, name: str) -> None:
        self.server = server
        self.name = name
        self.uri = server.uri(name)
        self.db = server.client[name]

    def collections(self) -> list[str]:
        return sorted(self.db.list_collection_names())

    def documents(self, collection: str) -> list[dict[str, Any]]:
        return list(self.db[collection].find().sort("_id"))

    def drop(self) -> None:
        self.server.client.drop_database(self.name)
