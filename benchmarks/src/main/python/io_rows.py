"""How fast a disk is, beside bindfs."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from measure import Bench, Result, Target, warm_up
from mounts import DISK, NEXUS, bindfs, ctfs, machine_file, new_folder
from processes import client

IMAGE_MIB = 256
BLOCKS = 8000

Speed = Callable[[Path, Path], float]


def new_image() -> Path:
    image = new_folder() / "image"
    with image.open("wb") as created:
        created.truncate(IMAGE_MIB * 2**20)
    return image


def sequential(direction: str, file: Path, image: Path) -> float:
    return IMAGE_MIB / client("stream", direction, file, image)


def scattered(kind: str, jobs: int, file: Path, image: Path) -> float:
    return BLOCKS / client("blocks", kind, file, image, jobs, BLOCKS // jobs)


def beside_bindfs(
    bench: Bench, speeds: dict[str, Speed], unit: str, least: float
) -> Iterator[Result]:
    image = new_image()
    machine = machine_file() + f'backing = "{image}"\n'
    with ctfs(bench.dist, machine) as daemon, bindfs(image.parent) as bound:
        for work, speed in speeds.items():
            ours = partial(speed, daemon.point / f"devices{DISK}:a", image)
            theirs = partial(speed, bound / image.name, image)
            warm_up(ours, seconds=2)
            theirs()
            yield Result(work, unit, Target("at least", least), *bench.alternate(ours, theirs))


def io(bench: Bench) -> Iterator[Result]:
    """
    A round: One pass over 256 MiB.
    Baseline: bindfs on the same file: multi-threaded, `direct_io`, `big_writes`, no extended
    attributes.
    Check: Each block's stamp, against the backing file.
    """
    speeds: dict[str, Speed] = {
        f"Sequential 128 KiB {direction}s": partial(sequential, direction)
        for direction in ("read", "write")
    }
    yield from beside_bindfs(bench, speeds, "MiB/s", 0.9)


def random(bench: Bench) -> Iterator[Result]:
    """
    A round: 8,000 blocks of 4 KiB at random places, shared among 1 or 8 threads.
    Baseline: As for `io`.
    Check: Each block's stamp, against the backing file.
    """
    speeds: dict[str, Speed] = {
        f"Random 4 KiB {direction}s, {jobs} at a time": partial(scattered, direction, jobs)
        for direction in ("read", "write")
        for jobs in (1, 8)
    }
    speeds["A 4 KiB write and its fsync"] = partial(scattered, "sync", 1)
    yield from beside_bindfs(bench, speeds, "a second", 0.8)


def mirror(bench: Bench) -> Iterator[Result]:
    """
    A round: One pass of writes over a mirror of 256 MiB.
    Baseline: A lone disk of the same daemon.
    Check: Each block's stamp, against one side.
    """
    images = [new_image() for _ in range(3)]
    disks = [f"{NEXUS}/sd@{target},0" for target in range(3)]
    machine = "".join(
        f'[[device]]\npath = "{disk}"\nbacking = "{image}"\n' for disk, image in zip(disks, images)
    ) + (
        '[[device]]\npath = "/pseudo/mirror@0"\nclass = "mirror"\nproperties.assume_clean = true\n'
        f'properties.sides = ["/devices{disks[1]}:a", "/devices{disks[2]}:a"]\n'
    )
    with ctfs(bench.dist, machine) as daemon:
        mirrored = next((daemon.point / "devices/pseudo").glob("mirror@0:*"))
        ours = partial(sequential, "write", mirrored, images[2])
        theirs = partial(sequential, "write", daemon.point / f"devices{disks[0]}:a", images[0])
        warm_up(ours, theirs)
        figures = bench.alternate(ours, theirs)
    work = "Sequential writes through the mirror, and to one disk"
    yield Result(work, "MiB/s", Target("at least", 0.6), *figures)
