"""Timing contenders in turn, checking that they agree, and watching memory."""

import hashlib
import re
import statistics
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from harness.mongodb import MongoDatabase
from harness.postgres import PostgresServer


@dataclass
class Contender:
    name: str
    run: Callable[[], object]
    # Neither is timed. `prepare` comes before every run, and `inspect` after the first.
    prepare: Callable[[], object] = lambda: None
    inspect: Callable[[], object] = lambda: None
    slow: bool = False


@dataclass
class Rounds:
    fast: int
    slow: int


@dataclass
class Timing:
    name: str
    runs: list[float]

    @property
    def median(self) -> float:
        return statistics.median(self.runs)


def race(contenders: list[Contender], rounds: Rounds) -> list[Timing]:
    """Runs the contenders in turn, so that a change in the machine's speed hits them all."""
    timings = [Timing(contender.name, []) for contender in contenders]
    for number in range(max(rounds.fast, rounds.slow)):
        for contender, timing in zip(contenders, timings):
            if number >= (rounds.slow if contender.slow else rounds.fast):
                continue
            contender.prepare()
            started = time.perf_counter()
            contender.run()
            timing.runs.append(time.perf_counter() - started)
            print(f"{timing.runs[-1]:8.2f} s  {contender.name}", file=sys.stderr)
            if number == 0:
                contender.inspect()
    return [timing for timing in timings if timing.runs]


def fingerprint(target: MongoDatabase, collection: str, with_id: bool) -> int:
    """A hash of the collection's BSON that does not depend on the order of the documents."""
    total = 0
    for batch in target.db[collection].find_raw_batches({}, None if with_id else {"_id": False}):
        assert isinstance(batch, bytes)
        start = 0
        while start < len(batch):
            end = start + int.from_bytes(batch[start : start + 4], "little")
            total += int.from_bytes(hashlib.md5(batch[start:end]).digest())
            start = end
    return total


def require_equal(contender: str, found: dict[str, object], expected: dict[str, object]) -> None:
    if differing := [name for name in expected if found[name] != expected[name]]:
        raise SystemExit(f"{contender} does not agree with the others on {', '.join(differing)}")


@contextmanager
def private_memory(server: PostgresServer, peaks: list[int]) -> Iterator[None]:
    """Appends the most private memory, in bytes, seen in any one of the server's processes."""
    assert server.process
    children = Path(f"/proc/{server.process.pid}/task/{server.process.pid}/children")
    finished = threading.Event()
    samples = [0]

    def watch() -> None:
        while not finished.wait(0.05):
            for pid in children.read_text().split():
                with suppress(OSError):  # it has just ended
                    status = Path(f"/proc/{pid}/status").read_text()
                    samples.extend(1024 * int(kb) for kb in re.findall(r"RssAnon:\s*(\d+)", status))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
    peaks.append(max(samples))
