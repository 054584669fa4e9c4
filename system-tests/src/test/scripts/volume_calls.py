"""Makes the same random system calls in a volume and in a tmpfs, and compares each result.

    volume_calls.py VOLUME TMPFS SEED RUNS

These are the calls that java.nio cannot make.
"""

import ctypes
import errno
import fcntl
import mmap
import os
import random
import stat
import sys
import zlib
from collections import Counter

LIBC = ctypes.CDLL(None, use_errno=True)
LIBC.fallocate.argtypes = ctypes.c_int, ctypes.c_int, ctypes.c_long, ctypes.c_long
KEEP_SIZE, PUNCH_HOLE, RENAME_NOREPLACE = 1, 2, 1
NAMES = b"a", b"b", b"c", b"\xff\n\x80", b"a/a", b"a/b", b"b/a", b"a/a/a", b"a/.", b"b/", b"y" * 255


def checked(result: int) -> None:
    if result != 0:
        raise OSError(ctypes.get_errno(), "")


def described(found: os.stat_result) -> object:
    size = None if stat.S_ISDIR(found.st_mode) else found.st_size
    return oct(found.st_mode), found.st_nlink, found.st_uid, found.st_gid, size


class Side:
    """One of the two file systems. Both throw the same dice."""

    def __init__(self, parent: str, seed: int) -> None:
        folder = f"{parent}/calls{seed}"
        os.mkdir(folder)
        self.top = os.open(folder, os.O_RDONLY)
        self.dice = random.Random(seed)
        self.files = [self.open(b"first%d" % n, os.O_RDWR | os.O_CREAT) for n in range(3)]
        self.last = ""

    def open(self, name: bytes, flags: int) -> int:
        return os.open(name, flags | os.O_NONBLOCK, 0o666, dir_fd=self.top)

    def outcome(self) -> object:
        try:
            return self.on_names() if self.dice.random() < 0.5 else self.on_file()
        except OSError as error:
            return errno.errorcode[error.errno or 0]

    def reopen(self, name: bytes, slot: int, flags: int) -> None:
        opened = self.open(name, flags)
        if stat.S_ISREG(os.fstat(opened).st_mode):
            opened, self.files[slot] = self.files[slot], opened
        os.close(opened)

    def on_names(self) -> object:
        dice, top = self.dice, self.top
        one, other, mode = dice.choice(NAMES), dice.choice(NAMES), dice.randrange(0o10000)
        flags = dice.choice([os.O_RDONLY, os.O_WRONLY, os.O_RDWR, os.O_RDWR, os.O_RDWR])
        for flag in os.O_CREAT, os.O_CREAT, os.O_EXCL, os.O_TRUNC, os.O_APPEND, os.O_NOFOLLOW:
            flags |= flag if dice.random() < 0.3 else 0

        def set_times() -> object:
            os.utime(one, ns=(mode, -mode * 10**13 + 7), dir_fd=top, follow_symlinks=False)
            found = os.lstat(one, dir_fd=top)
            return found.st_atime_ns, found.st_mtime_ns

        calls = [
            lambda: os.mkdir(one, mode, dir_fd=top),
            lambda: os.rmdir(one, dir_fd=top),
            lambda: os.unlink(one, dir_fd=top),
            lambda: os.unlink(one, dir_fd=top),
            lambda: os.mkfifo(one, mode, dir_fd=top),
            lambda: os.symlink(other, one, dir_fd=top),
            lambda: os.readlink(one, dir_fd=top),
            lambda: os.link(one, other, src_dir_fd=top, dst_dir_fd=top, follow_symlinks=False),
            lambda: checked(LIBC.renameat2(top, one, top, other, mode & RENAME_NOREPLACE)),
            lambda: os.chmod(one, mode, dir_fd=top),
            lambda: os.chown(one, mode % 3 - 1, mode % 5 - 1, dir_fd=top, follow_symlinks=False),
            lambda: os.truncate(b"/proc/self/fd/%d/%s" % (top, one), 5 * mode),
            lambda: sorted(os.listdir(b"/proc/self/fd/%d/%s" % (top, one))),
            lambda: described(os.lstat(one, dir_fd=top)),
            set_times,
            *3 * [lambda: self.reopen(one, mode % 3, flags)],
        ]
        kind = dice.randrange(len(calls))
        self.last = f"call {kind} on names: {one!r} {other!r} {mode:o} {flags:o}"
        return calls[kind]()

    def on_file(self) -> object:
        dice = self.dice
        file, offset = dice.choice(self.files), dice.randrange(40_000)
        data = dice.randbytes(dice.randrange(1, 12_000))
        mode = dice.choice([0, KEEP_SIZE, KEEP_SIZE | PUNCH_HOLE, PUNCH_HOLE])

        def through_a_map() -> object:
            if os.fstat(file).st_size < len(data):
                return None
            with mmap.mmap(file, 0) as mapped:
                before = zlib.crc32(mapped)
                mapped[:len(data)] = data
                os.pwrite(file, b"written", offset % len(data))
                return before, zlib.crc32(mapped), zlib.crc32(os.pread(file, 1 << 20, 0))

        calls = [
            lambda: os.pwrite(file, data, offset),
            lambda: os.write(file, data),
            lambda: zlib.crc32(os.pread(file, 1 << 20, offset // 8)),
            lambda: os.ftruncate(file, offset),
            lambda: checked(LIBC.fallocate(file, mode, offset, len(data))),
            lambda: os.fsync(file),
            lambda: described(os.fstat(file)),
            lambda: fcntl.flock(file, (fcntl.LOCK_UN if mode else fcntl.LOCK_EX) | fcntl.LOCK_NB),
            lambda: os.sendfile(self.files[0], file, offset, len(data) * (file != self.files[0])),
            through_a_map,
        ]
        kind = dice.randrange(len(calls))
        self.last = f"call {kind} on a file: {len(data)} bytes at {offset}, mode {mode}"
        return calls[kind]()


def main(volume: str, tmpfs: str, first: str, runs: str) -> None:
    errors: Counter[str] = Counter()
    for seed in range(int(first), int(first) + int(runs)):
        ours, theirs = Side(volume, seed), Side(tmpfs, seed)
        for number in range(1500):
            found, expected = ours.outcome(), theirs.outcome()
            if found != expected:
                sys.exit(f"seed {seed}, step {number}, {ours.last}: {found} and not {expected}")
            errors.update([found] if isinstance(found, str) else [])
        for file in ours.top, theirs.top, *ours.files, *theirs.files:
            os.close(file)
    print("the same, with", *sorted(errors))


main(*sys.argv[1:])
