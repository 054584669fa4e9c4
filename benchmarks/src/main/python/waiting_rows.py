"""What it costs to have many calls blocked."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from measure import Bench, Result, Sample, Target, warm_up
from mounts import DISK, Daemon, ctfs
from processes import BUILT, LIMIT_SECONDS, client, require, started, wait_until

MANY, FEW = 10_000, 10


def threads(pid: int) -> list[Path]:
    return list(Path(f"/proc/{pid}/task").iterdir())


def all_asleep(pid: int) -> bool:
    return all(") S " in (thread / "stat").read_text() for thread in threads(pid))


@contextmanager
def blocked(daemon: Daemon, kind: str, count: int) -> Iterator[Sample]:
    """Blocks that many calls, and gives a way to time a status read meanwhile."""
    ctl = f"devices{DISK}/ctl"
    contract = daemon.point / f"contract/device/{daemon.hold(1)[0]}"
    status = partial(client, "status", 3000, contract / "status")
    warm_up(status, seconds=3)
    if kind == "write":
        daemon.tell(ctl, "io hang")
    file = contract / "events" if kind == "read" else daemon.point / f"devices{DISK}:a"
    with started(BUILT / "waiters", kind, file, count) as waiters:
        require(waiters.stdout is not None and waiters.stdout.readline() == "ready\n", "no opens")
        wait_until(lambda: all_asleep(waiters.pid), "the calls to block")
        warm_up(status, seconds=1)
        try:
            yield status
            require(len(threads(waiters.pid)) > count, f"a {kind} did not block")
        finally:
            daemon.tell(ctl, "degrade" if kind == "read" else "io ok")
        require(waiters.wait(LIMIT_SECONDS) == 0, f"a blocked {kind} failed")


def waiting(bench: Bench) -> Iterator[Result]:
    """
    A round: As `status`, while 10,000 threads are blocked in a read of `events`, or in a write to a
    disk with `io hang`. The daemon's threads are counted once.
    Baseline: A daemon with 10 such calls.
    Check: All are blocked, and all succeed afterwards.
    """
    for kind, calls in ("read", "blocked readers"), ("write", "hung writes"):
        with ctfs(bench.dist) as large, ctfs(bench.dist) as small:
            with blocked(large, kind, MANY) as among_many, blocked(small, kind, FEW) as among_few:
                figures = bench.alternate(among_many, among_few)
                counts = [len(threads(large.pid))], [len(threads(small.pid))]
        work = f"The daemon's threads with {MANY:,} {calls}, and with {FEW}"
        yield Result(work, "threads", Target("at most", 1), *counts)
        yield Result("A status read meanwhile", "µs", Target("at most", 1.2), *figures)
