"""What the throwaway servers share: a folder, a loopback port, a log, and a certain end."""

import ctypes
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

HOST = "127.0.0.1"
PR_SET_PDEATHSIG = 1


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def wait_until(
    condition: Callable[[], Any], what: str = "the condition", timeout: float = 60
) -> Any:
    """Polls until `condition` returns something true, and returns that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what}")
        time.sleep(0.05)
    return result


def unprivileged() -> dict[str, Any]:
    """Arguments for subprocess that give up root, which PostgreSQL refuses to run as."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


def make_server_folder(parent: Path | None = None) -> Path:
    """A new folder that both this process and PostgreSQL can read and write."""
    folder = Path(tempfile.mkdtemp(prefix="uschema-", dir=parent))
    if account := unprivileged():
        os.chown(folder, account["user"], account["group"])
    return folder


def memory_folder() -> Path | None:
    """A file system in memory, if there is one with room for a few servers."""
    folder = Path("/dev/shm")
    return folder if folder.is_dir() and shutil.disk_usage(folder).free > 6 * 2**30 else None


class Server:
    """Runs for the length of a `with` block, and dies with this process at the latest."""

    stop_signal = signal.SIGKILL

    def __init__(self, parent: Path | None = None) -> None:
        self.folder = make_server_folder(parent)
        self.log_path = self.folder / "server.log"
        self.log_path.touch()
        self.port = free_port()
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def start(self) -> None:
        """Starts the server, or starts it again on the same port and data, and waits for it."""
        raise NotImplementedError

    def stop(self, how: signal.Signals | None = None) -> None:
        if self.process:
            self.process.send_signal(how or self.stop_signal)
            self.resume()
            self.process.wait(120)
            self.process = None

    def restart(self) -> None:
        """Shuts down cleanly and starts again."""
        self.stop(signal.SIGINT)
        self.start()

    def kill(self) -> None:
        self.stop(signal.SIGKILL)

    def pause(self) -> None:
        """Freezes the server: connections stay open and nothing answers."""
        assert self.process
        self.process.send_signal(signal.SIGSTOP)

    def resume(self) -> None:
        assert self.process
        self.process.send_signal(signal.SIGCONT)

    def close(self) -> None:
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def log(self, offset: int = 0) -> str:
        with self.log_path.open("rb") as log:
            log.seek(offset)
            return log.read().decode(errors="replace")

    def _launch(self, command: Sequence[str | Path], ready: Callable[[], bool], **how: Any) -> None:
        prctl = ctypes.CDLL(None).prctl
        with self.log_path.open("ab") as log:
            self.process = process = subprocess.Popen(
                command,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, int(self.stop_signal)),
                **how,
            )
        wait_until(lambda: process.poll() is not None or ready(), f"{command[0]} to start", 120)
        if process.poll() is not None:
            raise RuntimeError(f"{command[0]} did not start:\n{self.log()[-4000:]}")
