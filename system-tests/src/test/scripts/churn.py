"""Keeps a mount busy: churn.py MOUNT DISK WIDGET CASE.

deaf            opens a reader of each stream, never reads, and waits to be killed
history         fills the daemon's journal, and its memory of recent exits and signals
SECONDS,ROUNDS  runs every kind of work side by side until both have passed, and prints the counts
"""
import errno
import os
import select
import signal
import sys
import time
import traceback

USER = 61001
mount, disk, widget, case = sys.argv[1:]


def write(path, text):
    fd = os.open(f"{mount}/{path}", os.O_WRONLY)
    try:
        os.write(fd, text.encode())
    finally:
        os.close(fd)


def read(path):
    with open(f"{mount}/{path}") as file:
        return file.read()


def parse(record):
    return dict(pair.split("=") for pair in record.split())


def reader(path):
    return os.open(f"{mount}/{path}", os.O_RDONLY)


def spawn(work):
    pid = os.fork()
    if pid == 0:
        try:
            work()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    return pid


def succeeded(pid):
    status = os.waitpid(pid, 0)[1]
    assert status == 0, f"wait status {status}"


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def device_contracts():
    """One is abandoned, and one ends with its holder."""
    def hold():
        os.setuid(USER)
        write("contract/device/template", f"critical online\nminor {widget}:widget\ncreate\ncreate")
        write(f"contract/device/{parse(read('contract/device/latest'))['id']}/ctl", "abandon")
    succeeded(spawn(hold))


def process_contracts():
    events = reader("contract/process/pbundle")
    write("contract/process/template", "informative fork,exit\nactivate")
    member = spawn(lambda: None)
    write("contract/process/template", "clear")
    assert parse(read("contract/process/latest"))["state"] == "owned", "the fork wrote no contract"
    succeeded(member)
    while (event := parse(os.read(events, 1024).decode()))["type"] != "empty":
        pass
    write(f"contract/process/{event['ctid']}/ctl", f"ack {event['evid']}\nabandon")
    os.close(events)


def opens():
    os.seteuid(USER)
    with open(f"{mount}/devices{widget}:widget", "r+b", buffering=0) as device:
        device.write(device.read(512))
    assert read("ctfs/nodes") and os.listdir(f"{mount}/contract/all")
    try:
        reader(f"devices{disk}:a")
    except OSError as refusal:
        assert refusal.errno in (errno.EACCES, errno.ENXIO)
    else:
        raise AssertionError("a user has opened root's disk")
    os.seteuid(0)


def retires():
    events = reader("contract/device/pbundle")
    write("contract/device/template", "activate")
    device = reader(f"devices{disk}:a")
    write("contract/device/template", "clear")
    write("fm/ctl", f"fault fault.io.disk.predictive-failure {disk}")
    proposal = parse(os.read(events, 1024).decode())
    os.close(device)
    ctl = f"contract/device/{proposal['ctid']}/ctl"
    write(ctl, f"ack {proposal['evid']}")
    write(f"devices{disk}/ctl", "wait")
    assert "retired" in read(f"devices{disk}/status")
    write(ctl, "abandon")
    os.close(events)
    write("fm/ctl", f"repair {disk}")
    until(lambda: "flags=none" in read(f"devices{disk}/status"))


def killed_readers():
    def block():
        os.setuid(USER)
        os.read(reader("contract/device/pbundle"), 1024)

    def is_reading(pid):
        with open(f"/proc/{pid}/syscall") as call, open(f"/proc/{pid}/wchan") as wchan:
            return call.read().split()[3:4] == [hex(1024)] and "request_wait" in wchan.read()

    readers = [spawn(block) for _ in range(4)]
    try:
        until(lambda: all(map(is_reading, readers)))
    finally:
        for pid in readers:
            os.kill(pid, signal.SIGKILL)
    for pid in readers:
        assert os.waitpid(pid, 0)[1] == signal.SIGKILL


def pollers():
    streams = [reader("contract/device/bundle"), reader("fm/events")]
    with select.epoll() as poller:
        for stream in streams:
            poller.register(stream, select.EPOLLIN)
        poller.poll(0)
        write(f"devices{widget}/ctl", "degrade\nundegrade")
        assert poller.poll(30)
    for stream in streams:
        os.close(stream)


def history():
    signal.alarm(280)
    write("contract/process/template", "activate")

    def fill():
        write("contract/process/template", "clear")
        for _ in range(17_000):
            os.waitpid(spawn(lambda: os.kill(os.getpid(), signal.SIGKILL)), 0)
    succeeded(spawn(fill))
    fill()  # The daemon forgets a member's signal when it dies, and not an outsider's.
    for _ in range(10):
        write(f"devices{widget}/ctl", "degrade\nundegrade\n" * 500)


def repeat(work, seconds, rounds):
    end = time.monotonic() + seconds
    done = 0
    while done < rounds or time.monotonic() < end:
        signal.alarm(60)
        work()
        done += 1
    os.write(1, f"{work.__name__}={done}\n".encode())


if case == "deaf":
    write("contract/device/template", f"informative online,degraded\nminor {widget}:widget\ncreate")
    for name in ("device/bundle", "device/pbundle", "process/bundle"):
        reader(f"contract/{name}")
    reader("fm/events")
    reader("ctfs/logtail")
    print("not reading", flush=True)
    signal.pause()
elif case == "history":
    history()
else:
    kinds = (device_contracts, process_contracts, opens, retires, killed_readers, pollers)
    for worker in [spawn(lambda: repeat(kind, *map(int, case.split(",")))) for kind in kinds]:
        succeeded(worker)
