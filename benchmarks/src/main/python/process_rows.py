"""What it costs to follow processes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from measure import Bench, Result, Target, warm_up
from mounts import ctfs, emptyfs
from processes import BUILT, client, run, wait_until

FORKS = 5000


def fewer_rounds(bench: Bench) -> Bench:
    """Each round starts a daemon and warms it up, and on some hosts a fork takes milliseconds."""
    loop_seconds = 50 * client("forks", FORKS // 50)
    affordable = max(1, int(3 * bench.rounds / loop_seconds))
    return replace(bench, rounds=min((bench.rounds + 1) // 2, affordable))


def beside_tini(bench: Bench, source: str | None, work: str, most: float) -> Result:
    def contained() -> float:
        with ctfs(bench.dist, source=source) as daemon:

            def loop(forks: int) -> float:
                return client("contain", daemon.point, forks, BUILT / "forks", forks)

            warm_up(partial(loop, FORKS // 10), seconds=4)
            return loop(FORKS)

    def under_tini() -> float:
        return float(run("tini", "-s", BUILT / "forks", FORKS))

    figures = fewer_rounds(bench).alternate(contained, under_tini)
    return Result(work, "s", Target("at most", most), *figures)


def inside(bench: Bench) -> Iterator[Result]:
    yield beside_tini(bench, None, f"{FORKS:,} fork+exec+exit in a contract, no event lost", 1.15)


def traced(bench: Bench) -> Iterator[Result]:
    yield beside_tini(bench, "ptrace", "The same, by ptrace", 1.4)


def outside(bench: Bench) -> Iterator[Result]:
    def beside_a_daemon() -> float:
        with ctfs(bench.dist) as daemon:
            # With no contract at all, the daemon would not listen for forks.
            daemon.hold(1)
            warm_up(partial(client, "forks", FORKS // 10))
            return client("forks", FORKS)

    figures = fewer_rounds(bench).alternate(beside_a_daemon, partial(client, "forks", FORKS))
    work = f"{FORKS:,} fork+exec+exit outside any contract"
    yield Result(work, "s", Target("at most", 1.05), *figures)


def detach(bench: Bench) -> Iterator[Result]:
    with ctfs(bench.dist) as daemon, emptyfs() as empty:
        before = daemon.contracts("process")
        ours, theirs = (partial(client, "detach", at, 300) for at in (daemon.point, empty))
        warm_up(ours, seconds=5)
        theirs()
        figures = bench.alternate(ours, theirs)
        wait_until(lambda: daemon.contracts("process") == before, "the contracts to end")
    yield Result("Template, fork, latest, abandon", "µs", Target("at most", 2.5), *figures)
