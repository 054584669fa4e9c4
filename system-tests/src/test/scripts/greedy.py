"""Takes all that one user may have, and keeps it until it is killed: greedy.py MOUNT MINOR.

For each limit it prints how much it got, and the errno of the refusal.
"""
import errno
import os
import queue
import resource
import signal
import sys
import threading

READERS = 300
SURPLUS = 44
mount, minor = sys.argv[1:]
resource.setrlimit(resource.RLIMIT_NOFILE, (8192, 8192))
os.setuid(61001)


def open_file(path, flags=os.O_RDONLY):
    return os.open(f"{mount}/{path}", flags)


def exhaust(what, take):
    for count in range(200_000):
        try:
            take()
        except OSError as refusal:
            print(what, count, errno.errorcode[refusal.errno], flush=True)
            return
    raise AssertionError(f"there is no limit on {what}")


template = open_file("contract/device/template", os.O_WRONLY)
os.write(template, f"minor {minor}".encode())
exhaust("thousands of contracts", lambda: os.write(template, b"create\n" * 1000))

refusals = queue.Queue()


def block():
    try:
        os.read(open_file("contract/device/pbundle"), 1024)
    except OSError as refusal:
        refusals.put(errno.errorcode[refusal.errno])


for _ in range(READERS):
    threading.Thread(target=block, daemon=True).start()
print("readers refused:", *{refusals.get(timeout=30) for _ in range(SURPLUS)}, flush=True)

exhaust("listings", lambda: os.listdir(open_file("contract/device")))
exhaust("more files", lambda: open_file(f"devices{minor}"))
print("readers blocked:", READERS - SURPLUS - refusals.qsize(), flush=True)
signal.pause()
