"""What a request costs, beside FUSE servers in C."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from measure import Bench, Result, Target, warm_up
from mounts import DISK, bindfs, ctfs, emptyfs, machine_file, new_folder
from processes import BUILT, client, run

IMAGE_BYTES = 256 * 2**20


def status(bench: Bench) -> Iterator[Result]:
    with ctfs(bench.dist) as daemon, emptyfs() as empty:
        file = f"contract/device/{daemon.hold(1)[0]}/status"
        ours, theirs = (partial(client, "status", 3000, at / file) for at in (daemon.point, empty))
        warm_up(ours, seconds=4)
        theirs()
        figures = bench.alternate(ours, theirs)
    yield Result("Open, read and close a `status`", "µs", Target("at most", 1.8), *figures)


def wake(bench: Bench) -> Iterator[Result]:
    tails: dict[Path, list[float]] = {}

    def sample(point: Path) -> float:
        times = [float(time) for time in run(BUILT / "wake", point, DISK, 400, 500).split()]
        tails.setdefault(point, []).append(quantiles(times, n=100)[98])
        return median(times)

    with ctfs(bench.dist) as daemon, emptyfs() as empty:
        warm_up(lambda: run(BUILT / "wake", daemon.point, DISK, 2000, 20), seconds=4)
        figures = bench.alternate(partial(sample, daemon.point), partial(sample, empty))
    yield Result("From a state change to its reader", "µs", Target("at most", 2.5), *figures)
    yield Result("The same, p99", "µs", None, tails[daemon.point], tails[empty])


def io(bench: Bench) -> Iterator[Result]:
    image = new_folder() / "image"
    with image.open("wb") as created:
        created.truncate(IMAGE_BYTES)

    def speed(direction: str, file: Path) -> float:
        return IMAGE_BYTES / 2**20 / client("stream", direction, file, image)

    machine = machine_file() + f'backing = "{image}"\n'
    with ctfs(bench.dist, machine) as daemon, bindfs(image.parent) as bound:
        for direction in "read", "write":
            ours = partial(speed, direction, daemon.point / f"devices{DISK}:a")
            theirs = partial(speed, direction, bound / image.name)
            warm_up(ours, seconds=3)
            theirs()
            figures = bench.alternate(ours, theirs)
            work = f"Sequential 128 KiB {direction}s"
            yield Result(work, "MiB/s", Target("at least", 0.8), *figures)
