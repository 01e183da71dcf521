"""Where the harness finds things and keeps things."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# Made by test/run. It is outside the checkout because a server that root starts runs as another
# user, who may have no way into root's folders.
CACHE = Path(os.environ["USCHEMA_CACHE"])


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps other runs from making `path` at the same time."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
