"""A loopback proxy in front of a test's mongod, which acts at a chosen command."""

import contextlib
import socket
import struct
import threading
from collections import Counter

import bson

from harness.server import HOST

OP_MSG = 2013
PASS, DROP_REQUEST, DROP_REPLY, SWALLOW_REPLY = "pass", "request", "reply", "swallow"


def read_message(peer):
    header = peer.recv(4, socket.MSG_WAITALL)
    if len(header) < 4:
        raise ConnectionError
    return header + peer.recv(struct.unpack("<i", header)[0] - 4, socket.MSG_WAITALL)


def parse_command(message):
    """The command of an OP_MSG, with its document sequence as a field; {} for the handshake."""
    command, sequences = {}, {}
    position = 20 if struct.unpack_from("<i", message, 12)[0] == OP_MSG else len(message)
    while position < len(message):
        kind, size = struct.unpack_from("<bi", message, position)
        section = message[position + 1 : position + 1 + size]
        if kind == 0:
            command = bson.decode(section)
        else:
            name, documents = section[4:].split(b"\0", 1)
            sequences[name.decode()] = bson.decode_all(documents)
        position += 1 + size
    return command | sequences


class WireProxy:
    """Records each command, and calls `rule(name, nth)`, which may act and may return a fault."""

    def __init__(self, mongo):
        self.mongo = mongo
        self.rule = lambda name, nth: PASS
        self.commands = []
        self._counts = Counter()
        self._lock = threading.Lock()
        self._listener = socket.create_server((HOST, 0))
        threading.Thread(target=self._accept, daemon=True).start()

    def uri(self, **options):
        uri = self.mongo.server.uri(self.mongo.name, directConnection="true", **options)
        return uri.replace(f":{self.mongo.server.port}/", f":{self._listener.getsockname()[1]}/")

    def at(self, name, nth, action):
        """At the nth command of this name from now on, makes a fault or calls a function."""
        self.reset()
        act = action if callable(action) else lambda: action
        self.rule = lambda *command: act() if command == (name, nth) else PASS

    def reset(self):
        self.rule = lambda name, nth: PASS
        self.commands.clear()
        self._counts.clear()

    def sent(self, name):
        return [command for command in self.commands if next(iter(command)) == name]

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _decide(self, command):
        if not command:
            return PASS
        name = next(iter(command))
        with self._lock:
            self.commands.append(command)
            self._counts[name] += 1
            return self.rule(name, self._counts[name])

    def _serve(self, client):
        address = HOST, self.mongo.server.port
        with contextlib.suppress(OSError), client, socket.create_connection(address) as server:
            while True:
                request = read_message(client)
                fault = self._decide(parse_command(request))
                if fault == DROP_REQUEST:
                    return
                server.sendall(request)
                reply = read_message(server)
                if fault == DROP_REPLY:
                    return
                if fault != SWALLOW_REPLY:
                    client.sendall(reply)
