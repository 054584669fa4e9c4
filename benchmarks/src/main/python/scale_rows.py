"""How the cost grows with the size."""

import os
import time
from collections.abc import Iterator
from functools import partial
from itertools import count
from statistics import mean

from measure import Bench, Result, Sample, Target, warm_up
from mounts import DISK, NEXUS, Daemon, ctfs, machine_file
from processes import client, require, timed, wait_until

LINEAR = Target("at most", 12)


def crowd(bench: Bench) -> Iterator[Result]:
    """
    A round: As `status`, over 100 contracts that are spread among 100,000.
    Baseline: A daemon with 100.
    Check: Each text.
    """
    def reader(daemon: Daemon, contracts: int) -> Sample:
        ids = daemon.hold(contracts)[:: contracts // 100]
        files = (daemon.point / f"contract/device/{each}/status" for each in ids)
        return partial(client, "status", 3000, *files)

    with ctfs(bench.dist) as large, ctfs(bench.dist) as small:
        samples = reader(large, 100_000), reader(small, 100)
        warm_up(*samples, seconds=3)
        figures = bench.alternate(*samples)
    work = "A status read among 100,000 contracts, and among 100"
    yield Result(work, "µs", Target("at most", 1.2), *figures)


def negotiation(bench: Bench) -> Iterator[Result]:
    """
    A round: From `retire` until one holder has acknowledged each proposal and read each `negend`.
    Baseline: 1,000 contracts.
    Check: Each event; the disk is retired.
    """
    with ctfs(bench.dist) as daemon:

        def sample(contracts: int) -> float:
            seconds = client("negotiate", daemon.point, DISK, contracts)
            require(daemon.retired_disks() == 1, "the disk is not retired")
            wait_until(lambda: not daemon.contracts(), "the contracts to end")
            daemon.tell(f"devices{DISK}/ctl", "unretire")
            return seconds

        warm_up(partial(sample, 1000), seconds=4)
        figures = bench.alternate(partial(sample, 10_000), partial(sample, 1000))
    yield Result("A negotiation with 10,000 contracts, and with 1,000", "ms", LINEAR, *figures)


def listing(bench: Bench) -> Iterator[Result]:
    """
    A round: `readdir` of `contract/all`.
    Baseline: A daemon with 10,000.
    Check: The count.
    """
    def lister(daemon: Daemon, contracts: int) -> Sample:
        daemon.hold(contracts)

        def list_all() -> None:
            names = os.listdir(daemon.point / "contract/all")
            require(len(names) >= contracts, f"only {len(names)} contracts are listed")

        # Both sides list as many names in a round, and so meet as many collections.
        times = 200_000 // contracts
        return lambda: mean(timed(list_all) for _ in range(times))

    with ctfs(bench.dist) as large, ctfs(bench.dist) as small:
        samples = lister(large, 100_000), lister(small, 10_000)
        warm_up(*samples)
        figures = bench.alternate(*samples)
    yield Result("Listing 100,000 contracts, and 10,000", "ms", LINEAR, *figures)


def nexus(bench: Bench) -> Iterator[Result]:
    """
    A round: One write of `retire`, with no disk open.
    Baseline: A daemon with 1,000 disks.
    Check: Each disk is retired and offline.
    """
    def sample(daemon: Daemon, disks: int) -> float:
        seconds = timed(lambda: daemon.tell(f"devices{NEXUS}/ctl", "retire"))
        require(daemon.retired_disks() == disks, "not every disk is retired")
        daemon.tell(f"devices{NEXUS}/ctl", "unretire")
        require(daemon.retired_disks() == 0, "not every disk is back")
        return seconds

    with ctfs(bench.dist, machine_file(10_000)) as large:
        with ctfs(bench.dist, machine_file(1000)) as small:
            samples = partial(sample, large, 10_000), partial(sample, small, 1000)
            warm_up(*samples, seconds=3)
            figures = bench.alternate(*samples)
    yield Result("Retiring a nexus over 10,000 disks, and over 1,000", "ms", LINEAR, *figures)


def resync(bench: Bench) -> Iterator[Result]:
    """
    A round: From `online` until a full mirror of 320 MiB is optimal, when a side has missed 32
    small writes.
    Baseline: A mirror of 32 MiB.
    Check: The side has each write.
    The mirror is full of data, so that skipping holes cannot help.
    """
    mib, places = 1 << 20, 32
    side = f"devices{NEXUS}/sd@1,0"

    def machine(size: int) -> str:
        sides = [f"/devices{NEXUS}/sd@{target},0:a" for target in range(2)]
        disks = (f'[[device]]\npath = "{NEXUS}/sd@{i},0"\nsize = "{size}MiB"\n' for i in range(2))
        return "".join(disks) + (
            '[[device]]\npath = "/mirror@0"\nclass = "mirror"\n'
            f"properties = {{ sides = {sides}, assume_clean = true }}\n"
        )

    def sampler(daemon: Daemon, size: int) -> Sample:
        def write(data: bytes, offsets: range) -> None:
            with open(daemon.point / "devices/mirror@0:a", "r+b", buffering=0) as mirror:
                for offset in offsets:
                    os.pwrite(mirror.fileno(), data, offset)
                os.fsync(mirror.fileno())

        def bring_back() -> None:
            daemon.tell(f"{side}/ctl", "online")
            deadline = time.monotonic() + 60
            while "mirror=optimal" not in (daemon.point / "devices/mirror@0/status").read_text():
                require(time.monotonic() < deadline, "the resync does not end")
                time.sleep(0.0002)

        def once() -> float:
            news = next(stamps).to_bytes(8, "big")
            daemon.tell(f"{side}/ctl", "offline")
            write(news, missed)
            seconds = timed(bring_back)
            with open(daemon.point / f"{side}:a", "rb", buffering=0) as copy:
                found = {os.pread(copy.fileno(), len(news), offset) for offset in missed}
            require(found == {news}, "the side lacks a write")
            return seconds

        stamps = count()
        missed = range(0, size * mib, size * mib // places)
        write(b"x" * mib, range(0, size * mib, mib))
        return lambda: mean(once() for _ in range(10))

    with ctfs(bench.dist, machine(320)) as large, ctfs(bench.dist, machine(32)) as small:
        samples = sampler(large, 320), sampler(small, 32)
        warm_up(*samples, seconds=3)
        figures = bench.alternate(*samples)
    work = f"A resync of {places} missed writes on a full mirror of 320 MiB, and of 32 MiB"
    yield Result(work, "ms", Target("at most", 1.2), *figures)
