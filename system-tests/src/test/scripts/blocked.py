"""Calls that block on a mount. Usage: blocked.py MOUNT DISK STORY"""

import ctypes
import os
import signal
import sys
import threading
import time

mount, disk, story = sys.argv[1:]
CROWD, CHANGES, SECTOR = 300, 2000, 512


def tell(command):
    with open(f"{mount}/devices{disk}/ctl", "w") as ctl:
        ctl.write(command)


def read(path):
    with open(path) as file:
        return file.read()


def events_file():
    with open(f"{mount}/contract/device/template", "w") as template:
        template.write(f"informative online,degraded\nminor {disk}:a\ncreate")
    latest = read(f"{mount}/contract/device/latest").split()[0]
    return f"{mount}/contract/device/{latest[len('id='):]}/events"


def is_in_a_request(thread):
    return read(f"/proc/self/task/{thread.native_id}/wchan") == "request_wait_answer"


def crowd():
    """Prints the daemon's threads while all are blocked, and then what the calls achieved."""
    events, minor, done = events_file(), f"{mount}/devices{disk}:a", []
    calls = [(os.open(events, os.O_RDONLY), lambda fd, i: b"degraded" in os.read(fd, 999)),
             (os.open(minor, os.O_RDWR), lambda fd, i: os.pwrite(fd, b"%512d" % i, i * SECTOR))]
    written = calls[1][0]
    tell("io hang")
    threads = [
        threading.Thread(daemon=True, target=lambda *a: done.append(a[0](*a[1:])),
                         args=(call, os.open(f"/proc/self/fd/{fd}", os.O_RDWR), i))
        for fd, call in calls for i in range(CROWD)]
    for thread in threads:
        thread.start()
    deadline = time.monotonic() + 40
    while not all(map(is_in_a_request, threads)):
        assert time.monotonic() < deadline and not done, "the calls do not all block"
        time.sleep(0.01)
    # Linux hands over requests in order, so the daemon has had all of theirs.
    pid = dict(pair.split("=", 1) for pair in read(f"{mount}/ctfs/status").split())["pid"]
    print(len(os.listdir(f"/proc/{pid}/task")))
    tell("io ok\ndegrade")
    for thread in threads:
        thread.join()
    right = [os.pread(written, SECTOR, i * SECTOR) == b"%512d" % i for i in range(CROWD)]
    print(done.count(True), "events,", sum(right), "sectors")


def signals():
    """Reads events in a hail of signals, while a child makes them one at a time."""
    events = os.open(events_file(), os.O_RDONLY)
    turn, give_turn = os.pipe()
    if os.fork() == 0:
        os.close(give_turn)
        for i in range(CHANGES):
            os.read(turn, 1) or os._exit(1)
            tell("undegrade" if i % 2 else "degrade")
        os._exit(0)
    libc, buffer, ids, interrupted = ctypes.CDLL(None), ctypes.create_string_buffer(999), set(), 0
    signal.signal(signal.SIGALRM, lambda *ignored: None)
    signal.setitimer(signal.ITIMER_REAL, 0.0005, 0.0005)
    for _ in range(CHANGES):
        os.write(give_turn, b"x")
        while libc.read(events, buffer, len(buffer)) < 0:
            interrupted += 1
        ids.add(buffer.value.split(b"evid=")[1].split()[0])
    signal.setitimer(signal.ITIMER_REAL, 0)
    os.wait()
    print(len(ids), "events, and", "some" if interrupted else "no", "interrupted reads")


def in_a_request(call):
    """Forks a child that makes the call, and returns its pid once the daemon has to answer."""
    pid = os.fork()
    if pid == 0:
        call()
        os._exit(0)
    deadline = time.monotonic() + 20
    while read(f"/proc/{pid}/wchan") != "request_wait_answer":
        assert time.monotonic() < deadline, "it waits in " + read(f"/proc/{pid}/wchan")
        time.sleep(0.01)
    return pid


def kill(children):
    for pid in reversed(children):
        os.kill(pid, signal.SIGKILL)
        print(os.waitpid(pid, 0)[1])


def sharing():
    """Two processes read one descriptor, and the later one is killed first."""
    events = os.open(events_file(), os.O_RDONLY)
    kill([in_a_request(lambda: os.read(events, 999)) for _ in range(2)])


def readahead():
    """A read ahead waits for a hung disk in its caller, and not among Linux's few other slots."""
    minor = os.open(f"{mount}/devices{disk}:a", os.O_RDONLY)
    tell("io hang")
    kill([in_a_request(lambda: os.posix_fadvise(minor, 0, 4096, os.POSIX_FADV_WILLNEED))])


globals()[story]()
