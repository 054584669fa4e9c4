"""Prints what each call does to a minor that is fenced while open: fenced.py MOUNT NODE."""
import errno
import fcntl
import os
import sys

mount, node = sys.argv[1:]
minor = f"{mount}/devices{node}:a"
with open(f"{mount}/contract/device/template", "w") as template:
    template.write("aset online,offline\nactivate\n")
fd = os.open(minor, os.O_RDWR)
with open(f"{mount}/devices{node}/ctl", "w") as ctl:
    ctl.write("retire")

for name, call in {
    "creat": lambda: os.open(minor, os.O_WRONLY | os.O_CREAT | os.O_TRUNC),
    "chown": lambda: os.chown(minor, 1, 1),
    "utimes": lambda: os.utime(minor),
    "truncate": lambda: os.truncate(minor, 0),
    "ftruncate": lambda: os.ftruncate(fd, 0),
    "fstat": lambda: os.fstat(fd),
    "lseek": lambda: os.lseek(fd, 0, os.SEEK_END),
    "flock": lambda: fcntl.flock(fd, fcntl.LOCK_EX),
    "close": lambda: os.close(fd),
}.items():
    try:
        call()
        print(name, "ok")
    except OSError as e:
        print(name, errno.errorcode[e.errno])
