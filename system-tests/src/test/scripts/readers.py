"""The ways to read that pass through Linux's page cache or do not wait: readers.py MOUNT CASE."""
import ctypes
import errno
import mmap
import os
import platform
import shutil
import struct
import subprocess
import sys
import tempfile
import time

mount, case = sys.argv[1:]
FREE, SIDE = "/pci@0/scsi@1/sd@1,0", "/pci@0/scsi@2/sd@0,0"
DISK = f"{mount}/devices{FREE}:a"
libc = ctypes.CDLL(None, use_errno=True)


def command(node, text):
    with open(f"{mount}/devices{node}/ctl", "w") as ctl:
        ctl.write(text)


def outcome(read):
    try:
        return read()
    except OSError as refusal:
        return errno.errorcode[refusal.errno]


def sent(fd):
    with tempfile.TemporaryFile() as out:
        return outcome(lambda: os.pread(out.fileno(), os.sendfile(out.fileno(), fd, 0, 4), 0))


def texts():
    for name in ("ctfs/status", f"devices{FREE}/status", "ctfs/log", f"proc/{os.getpid()}"):
        path = f"{mount}/{name}"
        command(FREE, "io ok")
        with open(path, "rb") as file, tempfile.NamedTemporaryFile() as copy:
            text = file.read()
            shutil.copyfile(path, copy.name)
            assert text and copy.read() == text, path
            for cat in (["busybox", "cat"], ["cat"]):
                assert subprocess.check_output(cat + [path]) == text, (cat, path)
            subprocess.check_call(["cp", path, copy.name])
            assert os.pread(copy.fileno(), 99999, 0) == text, path
            pipe = os.pipe()[1]
            for way in (lambda fd: os.sendfile(pipe, fd, None, 99),
                        lambda fd: os.splice(fd, pipe, 99),
                        lambda fd: os.copy_file_range(fd, copy.fileno(), 99)):
                assert outcome(lambda: way(os.open(path, os.O_RDONLY))) in ("EINVAL", "EXDEV")

    events = os.open(f"{mount}/fm/events", os.O_RDONLY)
    cat = subprocess.Popen(["busybox", "cat"], stdin=events, stdout=subprocess.PIPE)
    try:
        for node in (FREE, "/pci@0/widget@6"):
            with open(f"{mount}/fm/ctl", "w") as ctl:
                ctl.write(f"fault fault.io.disk.predictive-failure {node}")
            assert any(node.encode() in line for line in cat.stdout)
    finally:
        cat.kill()


def pages():
    disk = os.open(DISK, os.O_RDWR)
    other = os.open(DISK, os.O_RDWR)
    os.pwrite(disk, b"old!", 0)
    assert sent(disk) == b"old!"
    os.pwrite(other, b"new!", 0)
    assert sent(disk) == b"new!"
    for rule in ("io eio", "io bad offset=0 length=512"):
        command(FREE, rule)
        assert sent(disk) == "EIO", rule
        command(FREE, "io ok")
        assert sent(disk) == b"new!"

    # The copy outlives the open that made it.
    os.close(disk)
    os.close(os.open(DISK, os.O_WRONLY | os.O_TRUNC))
    assert sent(other) == b"new!"
    command(FREE, "cache on")
    assert sent(other) == b"new!"
    command(FREE, "powercut")
    assert sent(other) == "EIO"

    disk = os.open(DISK, os.O_RDONLY)
    assert sent(disk) == b"new!"
    command(FREE, "remove")
    assert sent(disk) == "EIO"

    side = os.open(f"{mount}/devices{SIDE}:a", os.O_RDONLY)
    mirror = os.open(f"{mount}/devices/pseudo/mirror@0:a", os.O_RDWR)
    assert sent(side) == bytes(4)
    os.pwrite(mirror, b"both", 0)
    assert sent(side) == b"both"


def shared_map():
    command(FREE, "cache on")
    disk = os.open(DISK, os.O_RDWR)
    with mmap.mmap(disk, 8192) as memory:
        memory[:4] = b"kept"
        memory.flush()
        os.pwrite(disk, b"lost", 4096)
        assert memory[4096:4100] == b"lost"
    command(FREE, "powercut")
    disk = os.open(DISK, os.O_RDONLY)
    assert (os.pread(disk, 4, 0), os.pread(disk, 4, 4096)) == (b"kept", bytes(4))


def await_waiting(count):
    deadline = time.monotonic() + 40
    while f"waiting={count}" not in open(f"{mount}/fm/rules").read().split():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def submit():
    """Far more reads hang than Linux's default allows in the background."""
    count = 64
    setup, send, collect = {"x86_64": (206, 209, 208), "aarch64": (0, 2, 4)}[platform.machine()]
    disk = os.open(DISK, os.O_RDONLY | os.O_DIRECT)
    memory = mmap.mmap(-1, 4096)
    address = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    context = ctypes.c_ulong()
    assert libc.syscall(setup, count, ctypes.byref(context)) == 0
    command(FREE, "io hang")
    os.close(os.open(DISK, os.O_WRONLY | os.O_TRUNC))
    read = ctypes.create_string_buffer(struct.pack("16xHHIQQq16x", 0, 0, disk, address, 4096, 8192))
    for _ in range(count):
        assert libc.syscall(send, context, 1, ctypes.byref(ctypes.pointer(read))) == 1
    await_waiting(count)

    # A last close is sent in the background too.
    status = f"{mount}/devices/pci@0/widget@6/status"
    os.close(os.open(f"{mount}/devices/pci@0/widget@6:widget", os.O_RDONLY))
    deadline = time.monotonic() + 40
    while "opens=0" not in open(status).read().split():
        assert time.monotonic() < deadline

    command(FREE, "io ok")
    done = ctypes.create_string_buffer(32 * count)
    assert libc.syscall(collect, context, count, count, done, None) == count
    assert {event[2] for event in struct.iter_unpack("QQqq", done.raw)} == {4096}

    # This one must not keep us from exiting.
    command(FREE, "io hang")
    assert libc.syscall(send, context, 1, ctypes.byref(ctypes.pointer(read))) == 1
    await_waiting(1)


def stuck_drop():
    """A dirty page must be written before it is dropped, and that write hangs."""
    memory = mmap.mmap(os.open(DISK, os.O_RDWR), 4096)
    memory[:5] = b"dirty"
    command(FREE, "io hang")
    await_waiting(1)
    print("stuck", flush=True)
    time.sleep(120)


globals()[case]()
print("right")
