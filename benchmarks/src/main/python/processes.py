"""Runs clients and servers, each within a time limit, and ends them whatever happens."""

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

BUILT = Path(__file__).resolve().parents[3] / "target"
LIMIT_SECONDS = 120


class Failure(Exception):
    """The work did not happen, so its time means nothing."""


def require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise Failure(otherwise)


def wait_until(condition: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + LIMIT_SECONDS
    while not condition():
        require(time.monotonic() < deadline, f"waited {LIMIT_SECONDS} s for {what}")
        time.sleep(0.005)


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def jdk_tool(name: str) -> str:
    """Chooses as the launcher of ctfs does."""
    home = os.environ.get("JAVA_HOME")
    return f"{home}/bin/{name}" if home else name


def run(*command: object) -> str:
    """Returns the output of a command that must succeed."""
    words = [str(word) for word in command]
    child = subprocess.Popen(
        words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
        text=True, start_new_session=True,
    )
    name = Path(words[0]).name
    try:
        output, messages = child.communicate(timeout=LIMIT_SECONDS)
    except subprocess.TimeoutExpired:
        raise Failure(f"{name} took more than {LIMIT_SECONDS} s") from None
    finally:
        # No wait: a client that is in a request may not die until its server has.
        if child.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
    require(child.returncode == 0, messages[:300] or f"{name} exited with {child.returncode}")
    return output


def client(name: str, *arguments: object) -> float:
    """Runs one of the C clients, and returns the time that it reports."""
    return float(run(BUILT / name, *arguments))


@contextmanager
def started(*command: object) -> Iterator["subprocess.Popen[str]"]:
    """Runs a client in the background, with pipes for its input and output."""
    with subprocess.Popen(
        [str(word) for word in command], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            yield child
        finally:
            child.kill()


@contextmanager
def serving(point: Path, *command: object) -> Iterator[int]:
    """Runs a FUSE server, and gives its pid once the mount answers."""
    point.mkdir()
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True,
        )
        try:
            wait_until(lambda: point.is_mount() or server.poll() is not None, "a mount")
            if server.returncode is not None:
                log.seek(0)
                raise Failure(f"{command[0]} did not mount: {log.read().strip()}")
            yield server.pid
        finally:
            server.terminate()
            try:
                server.wait(LIMIT_SECONDS)
            except subprocess.TimeoutExpired:
                server.kill()
