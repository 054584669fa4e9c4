"""What Linux caches of a volume hides no rule and no power cut: volume_caches.py VOLUME CTL"""

import errno
import fcntl
import mmap
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path


def tell(command: str) -> None:
    Path(sys.argv[2]).write_text(command)


def errno_of(call: Callable[[], object]) -> str:
    try:
        call()
        return "ok"
    except OSError as error:
        return errno.errorcode[error.errno or 0]


def can_be_read(mapped: mmap.mmap) -> bool:
    child = os.fork()
    if child == 0:
        os._exit(mapped[0] * 0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != -signal.SIGBUS


def saved(name: str, data: bytes) -> int:
    Path(name).write_bytes(data)
    tell("flush")
    return os.open(name, os.O_RDWR)


os.mkdir(f"{sys.argv[1]}/caches")
os.chdir(f"{sys.argv[1]}/caches")

file = saved("read", b"r" * 8192)
mapped = mmap.mmap(file, 0)
print("before a rule:", os.pread(file, 1, 0), mapped[:1])
tell("io fail errno=EIO ops=read file=caches/read")
print("after it:", errno_of(lambda: os.pread(file, 1, 0)), can_be_read(mapped))
tell("io ok")
print("after its end:", can_be_read(mapped))

file = saved("mapped", b"old")
mapped = mmap.mmap(file, 0)
fcntl.flock(file, fcntl.LOCK_EX)
mapped[:1] = b"M"
mapped.flush()
mapped[1:2] = b"?"
tell("powercut")
print("an old descriptor:", errno_of(lambda: os.pread(file, 1, 0)), can_be_read(mapped))
again = os.open("mapped", os.O_RDWR)
print("a new one:", mmap.mmap(again, 0)[:], errno_of(lambda: fcntl.flock(again, fcntl.LOCK_EX | 4)))

os.makedirs("one/folder")
for name in "grown", "deleted":
    os.close(saved(name, b"old"))
os.rename("one/folder", "moved")
os.unlink("deleted")
Path("new").touch()
os.truncate("grown", 100)
names = "moved", "new", "one/folder", "deleted"
for moment in "before a cut:", "after it:":
    print(moment, *filter(os.path.exists, names), os.stat("grown").st_size, os.stat(".").st_nlink)
    tell("powercut")
print("the current folder:", os.path.basename(os.getcwd()))
