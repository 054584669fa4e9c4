"""A process that makes the system calls that a test asks for: puppet.py MOUNT UID.

A request is a line, "THREAD OPERATION ARGUMENT...", and its reply is "THREAD ok VALUE" or
"THREAD error ERRNO". Arguments and values are hex, after a dot so that none is empty.
"""
import ctypes
import errno
import os
import queue
import select
import sys
import threading

BUFFER = 4096
IOCTL = 0xC0006301 | BUFFER << 16
ACCESS = {"r": os.O_RDONLY, "w": os.O_WRONLY, "rw": os.O_RDWR}

# os.access hides the errno, and fcntl.ioctl stops the other threads while it waits.
LIBC = ctypes.CDLL(None, use_errno=True)


def checked(result):
    if result < 0:
        raise OSError(ctypes.get_errno(), "failed")


def do_open(path, flags):
    mode = ACCESS[flags.rstrip("n")] | (os.O_NONBLOCK if "n" in flags else 0)
    return os.open(path, mode)


def do_read(fd, count, offset):
    if int(offset) < 0:
        return os.read(int(fd), int(count)).decode("latin-1")
    return os.pread(int(fd), int(count), int(offset)).decode("latin-1")


def do_write(fd, text, offset):
    if int(offset) < 0:
        return os.write(int(fd), text.encode("latin-1"))
    return os.pwrite(int(fd), text.encode("latin-1"), int(offset))


def do_ioctl(fd, text):
    buffer = ctypes.create_string_buffer(text.encode("latin-1"), BUFFER)
    checked(LIBC.ioctl(int(fd), ctypes.c_ulong(IOCTL), buffer))
    return buffer.value.decode("latin-1")


def do_poll(fd):
    poller = select.poll()
    poller.register(int(fd), select.POLLIN | select.POLLPRI)
    return sum(events for _, events in poller.poll(0))


def do_stat(path):
    s = os.lstat(path)
    return f"{s.st_mode} {s.st_uid} {s.st_gid} {s.st_size} {s.st_ctime_ns} {s.st_mtime_ns}"


def do_access(path, flags):
    checked(LIBC.access(path.encode(), ("r" in flags) * os.R_OK | ("w" in flags) * os.W_OK))


OPERATIONS = {
    "open": do_open,
    "read": do_read,
    "write": do_write,
    "ioctl": do_ioctl,
    "poll": do_poll,
    "stat": do_stat,
    "access": do_access,
    "close": lambda fd: os.close(int(fd)),
    "fsync": lambda fd: os.fsync(int(fd)),
    "list": lambda path: " ".join(os.listdir(path)),
    "readlink": os.readlink,
    "chmod": lambda path, mode: os.chmod(path, int(mode)),
    "files": lambda: os.statvfs(".").f_files,
    "tid": threading.get_native_id,
    "end": lambda: None,
}


def serve(name, requests, output):
    operation = None
    while operation != "end":
        operation, *words = requests.get()
        try:
            value = OPERATIONS[operation](*(bytes.fromhex(w[1:]).decode("latin-1") for w in words))
            reply = "ok ." + str(value).encode("latin-1").hex()
        except OSError as e:
            reply = "error " + errno.errorcode[e.errno].replace("EOPNOTSUPP", "ENOTSUP")
        with output:
            print(name, reply, flush=True)


def main():
    mount, uid = sys.argv[1], int(sys.argv[2])
    with open("/proc/self/comm", "w") as comm:
        comm.write("test")
    os.chdir(mount)
    os.setgroups([])
    os.setresgid(uid, uid, uid)
    os.setresuid(uid, uid, uid)
    threads = {}
    output = threading.Lock()
    for line in sys.stdin:
        name, *request = line.split()
        if name not in threads:
            threads[name] = queue.Queue()
            threading.Thread(target=serve, args=(name, threads[name], output), daemon=True).start()
        threads[name].put(request)


main()
