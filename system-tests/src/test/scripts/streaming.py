"""Streams events to pollers and readers until the mount goes: streaming.py MOUNT NODE."""
import errno
import os
import select
import sys
import threading

GONE = (errno.ENODEV, errno.ENOTCONN, errno.ECONNABORTED, errno.ENOENT, errno.EIDRM)
mount, node = sys.argv[1:]
heard = threading.Semaphore(0)
failures = []


def stream(path, flags=os.O_NONBLOCK):
    return os.open(f"{mount}/{path}", os.O_RDONLY | flags)


def poll(fd):
    poller = select.poll()
    poller.register(fd)
    poller.poll()
    try:
        os.read(fd, 4096)
    except BlockingIOError:
        pass


def poll_and_close():
    """Its poll handle is freed while events are on their way to it."""
    fd = stream("contract/device/bundle")
    try:
        poll(fd)
    finally:
        os.close(fd)


def until_gone(step, *arguments):
    try:
        for _ in range(20):
            step(*arguments)
        heard.release()
        while True:
            step(*arguments)
    except OSError as error:
        if error.errno not in GONE:
            failures.append(error)


with open(f"{mount}/contract/device/template", "w") as template:
    template.write(f"informative online,degraded\nminor {node}:a\ncreate\n")
ctl = os.open(f"{mount}/devices{node}/ctl", os.O_WRONLY)
work = [(poll, stream(path))
        for path in ("contract/device/bundle", "contract/device/pbundle", "ctfs/logtail") * 2]
work += [(poll_and_close,), (poll_and_close,), (os.read, stream("contract/device/bundle", 0), 4096),
         (os.write, ctl, b"degrade\nundegrade\n")]
threads = [threading.Thread(target=until_gone, args=job) for job in work]
for thread in threads:
    thread.start()
assert all(heard.acquire(timeout=30) for _ in threads), failures
print("streaming", flush=True)
for thread in threads:
    thread.join()
assert not failures, failures
