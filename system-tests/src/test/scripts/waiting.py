"""Checks how Linux's ways of waiting work on an event stream: waiting.py MOUNT NODE CASE."""
import errno
import fcntl
import os
import select
import signal
import sys
import threading
import time

mount, node, case = sys.argv[1:]
events = os.open(f"{mount}/contract/device/pbundle", os.O_RDONLY)
with open(f"{mount}/contract/device/template", "w") as template:
    template.write(f"informative online,degraded\nminor {node}:a\ncreate\n")


def once_asleep(action):
    """Runs the action on another thread once the main one is asleep in a system call."""
    def wait_and_act():
        for _ in range(30000):
            with open(f"/proc/self/task/{os.getpid()}/wchan") as wchan:
                if any(word in text for text in wchan for word in ("poll", "select", "request")):
                    return action()
            time.sleep(0.001)
    threading.Thread(target=wait_and_act).start()


def change(command):
    with open(f"{mount}/devices{node}/ctl", "w") as ctl:
        ctl.write(command)


def wakes(wait):
    for command, state in (("degrade", b"degraded"), ("undegrade", b"online")):
        assert not wait(0)
        once_asleep(lambda: change(command))
        assert wait(30)
        assert b" type=" + state + b" " in os.read(events, 4096)


def fails(expected, call):
    try:
        call()
    except OSError as e:
        assert e.errno == expected, e
    else:
        raise AssertionError(f"no {errno.errorcode[expected]}")


def interrupt(*_):
    raise InterruptedError(errno.EINTR, "signal")


if case == "poll":
    poller = select.poll()
    poller.register(events)
    wakes(lambda seconds: poller.poll(seconds * 1000) == [(events, select.POLLIN)])
elif case == "select":
    wakes(lambda seconds: select.select([events], [], [], seconds)[0])
elif case in ("epoll", "edge"):
    poller = select.epoll()
    poller.register(events, select.EPOLLIN | (select.EPOLLET if case == "edge" else 0))
    wakes(poller.poll)
elif case == "fcntl":
    fcntl.fcntl(events, fcntl.F_SETFL, os.O_NONBLOCK)
    fails(errno.EAGAIN, lambda: os.read(events, 4096))
    once_asleep(lambda: change("degrade"))
    reply = bytearray(b"next".ljust(1024, b"\0"))
    fcntl.ioctl(events, 0xC4006301, reply)
    assert b"type=degraded" in reply
elif case == "signal":
    signal.signal(signal.SIGUSR2, interrupt)
    once_asleep(lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR2))
    fails(errno.EINTR, lambda: os.read(events, 4096))
elif case == "seek":
    fails(errno.ESPIPE, lambda: os.lseek(events, 0, os.SEEK_SET))
    assert not os.isatty(events)
else:
    raise AssertionError(case)
