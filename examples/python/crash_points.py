#!/usr/bin/env python3
"""Cuts a disk's power at every write and flush of a few SQLite transactions on ext4.

After each cut it repairs the file system, and checks that every transaction that SQLite called
committed is still there. It prints a verdict for each crash point, and exits with 1 if any is bad.
It starts a machine of its own in a temporary folder, so it touches none of your disks.
It needs root, for a loop device.

Try: crash_points.py FULL; crash_points.py OFF
"""
import argparse
import itertools
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

TRANSACTIONS = 3
SECTOR = "4K"  # ext4 counts on the disk to write its superblock whole.
MACHINE = '[[device]]\npath = "/sd@0"\nsize = "3MiB"\n'


def run(*command: str | Path, good: tuple[int, ...] = (0,)) -> int:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode not in good:
        raise OSError(f"{command[0]} exited with {done.returncode}: {done.stdout.strip()}")
    return done.returncode


def wait_until(condition: Callable[[], bool], what: str) -> None:
    deadline = time.monotonic() + 30
    while not condition():
        if time.monotonic() > deadline:
            raise OSError(f"gave up waiting until {what}")
        time.sleep(0.005)


class Disk:
    def __init__(self, mount: Path, folder: Path) -> None:
        self.file = mount / "devices/sd@0:a"
        self.node = mount / "devices/sd@0"
        self.rules = mount / "fm/rules"
        self.folder = folder

    def tell(self, command: str) -> None:
        (self.node / "ctl").write_text(command)

    def awaits_cut(self) -> bool:
        """The rule that cuts the power ends when it has done so."""
        return bool(self.rules.read_text())

    @contextmanager
    def mounted(self) -> Iterator[Path]:
        run("mount", "-o", "loop", self.file, self.folder)
        try:
            yield self.folder
        finally:
            run("umount", self.folder)
            status = self.node / "status"
            wait_until(lambda: "opens=0" in status.read_text().split(), "the disk is closed")


def connect(folder: Path, synchronous: str) -> sqlite3.Connection:
    """With a rollback journal in place of WAL, the last commit would be safe only under EXTRA."""
    db = sqlite3.connect(folder / "test.db", isolation_level=None)
    db.execute("PRAGMA locking_mode=EXCLUSIVE")
    db.execute("PRAGMA journal_mode=WAL")
    db.execute(f"PRAGMA synchronous={synchronous}")
    return db


def make_image(disk: Disk) -> bytes:
    """A file system with an empty table, from which each crash point starts."""
    run("mkfs.ext4", "-q", "-E", "lazy_itable_init=0,lazy_journal_init=0", disk.file)
    with disk.mounted() as folder, closing(connect(folder, "FULL")) as db:
        db.execute("CREATE TABLE orders (id INTEGER PRIMARY KEY)")
    return disk.file.read_bytes()


def work(disk: Disk, folder: Path, synchronous: str) -> int:
    """Returns how many transactions SQLite has called committed before the cut.

    A real cut would end this program. It outlives ours, and what it is told then may be false.
    """
    committed = 0
    with suppress(sqlite3.Error), closing(connect(folder, synchronous)) as db:
        while committed < TRANSACTIONS:
            db.execute("INSERT INTO orders VALUES (?)", [committed + 1])
            if not disk.awaits_cut():
                break
            committed += 1
    return committed


def check(disk: Disk, committed: int) -> str:
    """Returns the verdict. The transaction that was under way may be there, or not."""
    if run("e2fsck", "-fy", disk.file, good=(0, 1, 4, 8, 12)) > 1:
        return "CORRUPT: e2fsck cannot repair the file system"
    with disk.mounted() as folder:
        try:
            with closing(connect(folder, "FULL")) as db:
                health = db.execute("PRAGMA integrity_check").fetchone()[0]
                found = [row[0] for row in db.execute("SELECT id FROM orders ORDER BY id")]
        except sqlite3.Error as error:
            return f"CORRUPT: {error}"
    if health != "ok" or found != list(range(1, len(found) + 1)) or len(found) > committed + 1:
        return f"CORRUPT: the rows are {found}, and the integrity check says {health}"
    return f"{'ok' if len(found) >= committed else 'LOST'}: {len(found)} found"


def visit_all(disk: Disk, synchronous: str, keep: str) -> int:
    """Returns the number of bad crash points."""
    image = make_image(disk)
    disk.tell("cache on")
    bad = 0
    for point in itertools.count():
        with open(disk.file, "r+b") as device:
            device.write(image)
            device.flush()
            os.fsync(device.fileno())
        with disk.mounted() as folder:
            loss = f"keep={keep} sector={SECTOR} seed={point}"
            disk.tell(f"io powercut ops=write,flush after={point} {loss}")
            committed = work(disk, folder, synchronous)
        if disk.awaits_cut():  # The work has no further I/O.
            break
        verdict = check(disk, committed)
        print(f"cut after {point} I/Os, with {committed} committed: {verdict}", flush=True)
        bad += not verdict.startswith("ok")
    print(f"synchronous={synchronous}: {bad} of {point} crash points lose or corrupt data")
    return bad


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("synchronous", type=str.upper, choices=["OFF", "NORMAL", "FULL", "EXTRA"])
    parser.add_argument("--keep", choices=["none", "all", "random"], default="none",
                        help="what a cut leaves of the disk's write cache (default: none)")
    given = parser.parse_args()
    if os.geteuid() != 0:
        raise OSError("a loop device needs root; without it, use 'ctfs crashtest'")
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch)
        (top / "machine.toml").write_text(MACHINE)
        (top / "files").mkdir()
        run("ctfs", "mount", top / "ctfs", "--daemon", "--config", top / "machine.toml",
            "--state-dir", top / "state")
        try:
            disk = Disk(top / "ctfs", top / "files")
            return 1 if visit_all(disk, given.synchronous, given.keep) else 0
        finally:
            run("ctfs", "unmount", top / "ctfs")


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (OSError, KeyboardInterrupt) as error:
        print(f"crash_points.py: {str(error) or 'interrupted'}", file=sys.stderr)
        sys.exit(2)
