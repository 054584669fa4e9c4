"""What a request costs, beside an empty FUSE server in C."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from measure import Bench, Result, Target, warm_up
from mounts import DISK, ctfs, emptyfs
from processes import BUILT, client, run


def status(bench: Bench) -> Iterator[Result]:
    """
    A round: 3,000 times: open a device contract's `status`, read once, close.
    Baseline: The empty file system, with a text as long. It declines flush, and so saves a round
    trip.
    Check: Each text.
    """
    with ctfs(bench.dist) as daemon, emptyfs("noflush") as empty:
        file = f"contract/device/{daemon.hold(1)[0]}/status"
        ours, theirs = (partial(client, "status", 3000, at / file) for at in (daemon.point, empty))
        warm_up(ours, seconds=4)
        theirs()
        figures = bench.alternate(ours, theirs)
    yield Result("Open, read and close a `status`", "µs", Target("at most", 1.8), *figures)


def wake(bench: Bench) -> Iterator[Result]:
    """
    A round: 800 writes of `degrade` or `undegrade`, 0.5 ms apart, each timed until another thread's
    read of `events` returns. It gives a median and a p99.
    Baseline: The empty file system hands the write to the blocked read.
    Check: An event for each.
    """
    tails: dict[Path, list[float]] = {}

    def sample(point: Path) -> float:
        times = [float(time) for time in run(BUILT / "wake", point, DISK, 400, 500).split()]
        tails.setdefault(point, []).append(quantiles(times, n=100)[98])
        return median(times)

    with ctfs(bench.dist) as daemon, emptyfs() as empty:
        warm_up(lambda: run(BUILT / "wake", daemon.point, DISK, 2000, 20), seconds=4)
        figures = bench.alternate(partial(sample, daemon.point), partial(sample, empty))
    yield Result("From a state change to its reader", "µs", Target("at most", 2.5), *figures)
    yield Result("The same, p99", "µs", Target("at most", 5), tails[daemon.point], tails[empty])
