"""What an ordinary user can throw at the daemon: stranger.py MOUNT CASE."""
import errno
import os
import queue
import signal
import sys
import threading
import time

mount, case = sys.argv[1:]
os.setuid(61001)
deadline = time.monotonic() + 60


def slow_reads():
    disk = os.open(f"{mount}/dev/stuck", os.O_RDONLY)
    refusals = queue.Queue()

    def read():
        try:
            os.pread(disk, 1, 0)
        except OSError as refusal:
            refusals.put(errno.errorcode[refusal.errno])
    for _ in range(600):
        threading.Thread(target=read, daemon=True).start()
    print("344 refused with", *{refusals.get(timeout=30) for _ in range(344)}, flush=True)
    time.sleep(60)


def create():
    """Returns the folder of a new contract."""
    with open(f"{mount}/contract/device/template", "w") as template:
        template.write("minor /pci@0/widget@6:widget\ncreate")
    with open(f"{mount}/contract/device/latest") as latest:
        return f"{mount}/contract/device/" + latest.readline().strip().removeprefix("id=")


def many_holders():
    reader, writer = os.pipe()
    for _ in range(150):
        if os.fork() == 0:
            create()
            os.write(writer, b"x")
            time.sleep(60)
            os._exit(0)
        os.read(reader, 1)
    print("150 holders", flush=True)
    time.sleep(60)


def names():
    def abandon(contract):
        with open(f"{contract}/ctl", "w") as ctl:
            ctl.write("abandon")

    def is_forgotten(fd):
        return os.readlink(f"/proc/self/fd/{fd}").endswith("(deleted)")

    first = create()
    dead, living = os.open(first, os.O_PATH), os.open(create(), os.O_PATH)
    abandon(first)
    for _ in range(4200):
        abandon(create())
    while not is_forgotten(dead):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert not is_forgotten(living)
    print("the dead one is forgotten, and the living one is not")


def signals():
    """Each is taken at once, so each is traced."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    print("flooding", flush=True)
    while time.monotonic() < deadline:
        os.kill(os.getpid(), signal.SIGUSR1)
        signal.sigwaitinfo([signal.SIGUSR1])


globals()[case]()
