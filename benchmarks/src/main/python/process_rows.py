"""What it costs to follow processes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from measure import Bench, Result, Target, warm_up
from mounts import ctfs, emptyfs
from processes import BUILT, client, run, wait_until

FORKS = 5000


def fewer_rounds(bench: Bench) -> Bench:
    """The baseline has no daemon, so each round starts one and warms it up."""
    return replace(bench, rounds=(bench.rounds + 1) // 2)


def inside(bench: Bench) -> Iterator[Result]:
    def contained() -> float:
        with ctfs(bench.dist) as daemon:
            client("contain", daemon.point, 2 * FORKS, BUILT / "forks", 2 * FORKS)
            return client("contain", daemon.point, FORKS, BUILT / "forks", FORKS)

    def under_tini() -> float:
        return float(run("tini", "-s", BUILT / "forks", FORKS))

    figures = fewer_rounds(bench).alternate(contained, under_tini)
    work = f"{FORKS:,} fork+exec+exit in a contract, no event lost"
    yield Result(work, "s", Target("at most", 1.15), *figures)


def outside(bench: Bench) -> Iterator[Result]:
    def beside_a_daemon() -> float:
        with ctfs(bench.dist) as daemon:
            # With no contract at all, the daemon would not listen for forks.
            daemon.hold(1)
            client("forks", FORKS)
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
