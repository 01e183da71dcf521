"""A throwaway sharded cluster: a router, a config server and two shards."""

from collections.abc import Sequence
from contextlib import ExitStack

from harness import programs
from harness.mongodb import MongoServer
from harness.server import HOST, wait_until

SHARDS = ["first", "second"]


class ClusterMember(MongoServer):
    """The one member of a replica set that has a part in a cluster."""

    def __init__(self, name: str, role: str) -> None:
        options = [f"--replSet={name}", f"--{role}", "--oplogSize=100"]
        super().__init__(options)
        self.name = name
        self.address = f"{name}/{HOST}:{self.port}"

    def initiate(self) -> None:
        members = [{"_id": 0, "host": f"{HOST}:{self.port}"}]
        self.command("replSetInitiate", {"_id": self.name, "members": members})

    def await_primary(self) -> None:
        wait_until(lambda: self.command("hello")["isWritablePrimary"], "a primary")


class ShardedCluster(MongoServer):
    """The router, which stands for the whole. Its `members` start and end with it."""

    def __init__(self) -> None:
        super().__init__()
        self.members: Sequence[ClusterMember] = []
        self._stack = ExitStack()

    def start(self) -> None:
        roles = {"settings": "configsvr"} | dict.fromkeys(SHARDS, "shardsvr")
        self.members = config, *shards = [
            self._stack.enter_context(ClusterMember(name, role)) for name, role in roles.items()
        ]
        for member in self.members:
            member.initiate()
        for member in self.members:
            member.await_primary()
        options = [option for option in self.options if not option.startswith("--wiredTiger")]
        options.append(f"--configdb={config.address}")
        self._launch([programs.mongos(), *options], self._is_listening)
        for shard in shards:
            self.command("addShard", shard.address)

    def close(self) -> None:
        super().close()
        self._stack.close()
