"""How fast a volume is, beside bindfs, and how it grows."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measure import Bench, Result, Target, warm_up
from mounts import NEXUS, Daemon, bindfs, ctfs, new_folder
from processes import client, require

MIB = 128
FILES = 2000
STORED = 20_000


def speed(work: str, count: int, amount: int, folder: Path) -> float:
    return amount / client("files", work, folder, count)


def fill(folder: Path, files: int) -> None:
    folder.mkdir()
    for number in range(files):
        (folder / str(number)).write_bytes(bytes(4096))


def power_cut(daemon: Daemon, disk: str, volume: Path) -> float:
    fill(volume / "pending", 100)
    start = time.perf_counter()
    daemon.tell(f"devices{disk}/ctl", "powercut")
    seconds = time.perf_counter() - start
    require(not (volume / "pending").exists(), "the power cut has lost nothing")
    return seconds


def volume(bench: Bench) -> Iterator[Result]:
    """
    A round: One pass over a file of 128 MiB; 2,000 writes over synced data, each with its fsync;
    creating, statting and then unlinking 2,000 files; a power cut with 100 files pending.
    Baseline: bindfs on an empty folder, as for `io`; a tenth of the files; a thousandth stored.
    Check: Each block's stamp; the pending files are gone.
    """
    volumes = {f"{NEXUS}/sd@{target},0": new_folder() for target in range(2)}
    machine = "".join(
        f'[[device]]\npath = "{disk}"\nsize = "1GiB"\nvolume = "{folder}"\n'
        for disk, folder in volumes.items()
    )
    ours = next(iter(volumes.values()))
    with ctfs(bench.dist, machine) as daemon, bindfs(new_folder()) as theirs:
        for title, work, count, amount, unit, least in (
            ("Sequential 128 KiB reads", "read", 8 * MIB, MIB, "MiB/s", 0.8),
            ("Sequential 128 KiB writes to a new file", "write", 8 * MIB, MIB, "MiB/s", 0.8),
            ("The same, over synced data", "overwrite", 8 * MIB, MIB, "MiB/s", 0.8),
            ("A 4 KiB write and its fsync", "sync", FILES, FILES, "a second", 0.8),
            ("Create, stat and unlink", "names", FILES, FILES, "a second", 0.7),
        ):
            sample = partial(speed, work, count, amount)
            warm_up(partial(sample, ours), seconds=3)
            sample(theirs)
            figures = bench.alternate(partial(sample, ours), partial(sample, theirs))
            yield Result(title, unit, Target("at least", least), *figures)

        names = partial(client, "files", "names", ours)
        figures = bench.alternate(partial(names, 10 * FILES), partial(names, FILES))
        title = f"The same for {10 * FILES:,} files, and for {FILES:,}"
        yield Result(title, "ms", Target("at most", 12), *figures)

        for (disk, folder), files in zip(volumes.items(), (STORED, STORED // 1000)):
            fill(folder / "stored", files)
            daemon.tell(f"devices{disk}/ctl", "flush")
        full, empty = (partial(power_cut, daemon, *each) for each in volumes.items())
        warm_up(full, empty)
        title = f"A power cut with {STORED:,} files stored, and with {STORED // 1000}"
        yield Result(title, "ms", Target("at most", 1.5), *bench.times(3).alternate(full, empty))
