"""The mounts that are measured: ctfs, and its two baselines."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from processes import BUILT, require, run, serving

NEXUS = "/pci@0/scsi@1"
DISK = f"{NEXUS}/sd@0,0"


def machine_file(disks: int = 1) -> str:
    """Text that is added to this belongs to the last disk."""
    return "[limits]\ncontracts_per_user = 1000000\n" + "".join(
        f'[[device]]\npath = "{NEXUS}/sd@{target:x},0"\n' for target in range(disks)
    )


@dataclass(frozen=True)
class Daemon:
    point: Path
    pid: int

    def tell(self, file: str, *writes: str) -> None:
        with open(self.point / file, "wb", buffering=0) as opened:
            for commands in writes:
                opened.write(commands.encode())

    def contracts(self, kind: str = "device") -> list[str]:
        return [name for name in os.listdir(self.point / "contract" / kind) if name.isdigit()]

    def hold(self, count: int) -> list[str]:
        """Writes device contracts that this process holds, and returns the ids of all there are."""
        wanted = len(self.contracts()) + count
        batches = ("create\n" * min(1000, count - done) for done in range(0, count, 1000))
        self.tell("contract/device/template", f"minor {DISK}:a", *batches)
        ids = self.contracts()
        require(len(ids) == wanted, f"there are {len(ids)} contracts, and not {wanted}")
        return ids

    def retired_disks(self) -> int:
        nodes = (self.point / "ctfs/nodes").read_text().splitlines()
        marks = ("kind=disk", "state=offline", "retired")
        return sum(all(mark in node for mark in marks) for node in nodes)


@contextmanager
def scratch() -> Iterator[None]:
    """Puts all temporary files in memory, so that no disk is measured."""
    with tempfile.TemporaryDirectory(prefix="ctfs-bench-") as folder:
        run("mount", "-t", "tmpfs", "-o", "mode=700", "ctfs-bench", folder)
        tempfile.tempdir = folder
        try:
            yield
        finally:
            run("umount", "--lazy", folder)


def new_folder() -> Path:
    return Path(tempfile.mkdtemp())


@contextmanager
def ctfs(
    dist: Path, machine: str | None = machine_file(), source: str | None = None
) -> Iterator[Daemon]:
    """With no machine file, it serves the sample machine."""
    folder = new_folder()
    point = folder / "mount"
    # An empty folder of scripts keeps the host's own out.
    options = ["--state-dir", folder / "state", "--rcm-scripts", new_folder(), "--ack-timeout=1h"]
    if source:
        options += ["--process-source", source]
    if machine:
        (folder / "machine.toml").write_text(machine)
        options += ["--config", folder / "machine.toml"]
    with serving(point, dist / "bin/ctfs", "mount", point, *options) as pid:
        yield Daemon(point, pid)


@contextmanager
def emptyfs(*options: str) -> Iterator[Path]:
    point = new_folder() / "mount"
    with serving(point, BUILT / "emptyfs", point, *options):
        yield point


@contextmanager
def bindfs(source: Path) -> Iterator[Path]:
    point = new_folder() / "mount"
    # With extended attributes, Linux would ask for one before each write.
    options = ["-f", "--multithreaded", "--xattr-none", "-o", "direct_io,big_writes"]
    with serving(point, "bindfs", *options, source, point):
        yield point
