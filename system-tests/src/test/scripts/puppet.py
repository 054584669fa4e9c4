"""A process that makes the system calls that a test asks for: puppet.py MOUNT UID SOCKET.

It and each of its children connect to the socket, and say their pid. A request is then a line,
"THREAD OPERATION ARGUMENT...", and its reply is "THREAD ok VALUE" or "THREAD error ERRNO".
Arguments and values are hex, after a dot so that none is empty.
"""
import ctypes
import errno
import os
import queue
import resource
import select
import signal
import socket
import sys
import threading

BUFFER = 4096
IOCTL = 0xC0006301 | BUFFER << 16
ACCESS = {"r": os.O_RDONLY, "w": os.O_WRONLY, "rw": os.O_RDWR, "ioctl-only": 3}
CLONE_NEWUSER = 0x10000000
PR_SET_DUMPABLE = 4
PR_SET_NAME = 15

# Shared with all children, for passing descriptors.
MAILBOX = socket.socketpair(type=socket.SOCK_DGRAM)

# os.access hides the errno, and fcntl.ioctl stops the other threads while it waits.
LIBC = ctypes.CDLL(None, use_errno=True)


def checked(result):
    if result < 0:
        raise OSError(ctypes.get_errno(), "failed")


def do_open(path, flags):
    mode = ACCESS[flags.rstrip("n")] | (os.O_NONBLOCK if flags.endswith("n") else 0)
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


def do_why(fd, text):
    """The ioctl's record, even if it fails."""
    buffer = ctypes.create_string_buffer(text.encode("latin-1"), BUFFER)
    LIBC.ioctl(int(fd), ctypes.c_ulong(IOCTL), buffer)
    return buffer.value.decode("latin-1")


def do_become(uid, *groups):
    os.setgroups([int(group) for group in groups])
    os.setresgid(*[int(uid)] * 3)
    os.setresuid(*[int(uid)] * 3)


def put(path, text):
    with open(path, "w", encoding="latin-1") as file:
        file.write(text)


def become_root_of_a_namespace():
    uid, gid = os.getuid(), os.getgid()
    checked(LIBC.prctl(PR_SET_DUMPABLE, 1, 0, 0, 0))
    checked(LIBC.unshare(CLONE_NEWUSER))
    put("/proc/self/setgroups", "deny")
    put("/proc/self/uid_map", f"0 {uid} 1")
    put("/proc/self/gid_map", f"0 {gid} 1")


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
    "chown": lambda path, uid: os.chown(path, int(uid), -1),
    "truncate": lambda path: os.truncate(path, 0),
    "mkdir": os.mkdir,
    "remove": os.remove,
    "rename": lambda path: os.rename(path, path + "2"),
    "why": do_why,
    "lend": lambda fd: socket.send_fds(MAILBOX[0], [b"."], [int(fd)]),
    "borrow": lambda: socket.recv_fds(MAILBOX[1], 1, 1)[1][0],
    "become": do_become,
    "uid": os.geteuid,
    "name": lambda name: checked(LIBC.prctl(PR_SET_NAME, name.encode("latin-1"), 0, 0, 0)),
    "files": lambda: os.statvfs(".").f_files,
    "tid": threading.get_native_id,
    "end": lambda: None,
    "exit": lambda code: os._exit(int(code)),
    "signal": lambda pid, number: os.kill(int(pid), int(number)),
    "catch": lambda number: LIBC.signal(int(number), ctypes.c_void_p(signal.SIG_IGN)),
    "reenter": lambda: os.chdir(sys.argv[1]),
    "setsid": os.setsid,
    "setuid": lambda uid: os.setresuid(*[int(uid)] * 3),
}


class Puppet:
    def __init__(self):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(sys.argv[3])
        self.socket.sendall(f"{os.getpid()}\n".encode())
        self.queues = {"t0": queue.Queue()}
        self.operations = dict(OPERATIONS, thread=self.start_thread, fork=self.fork)

    def run(self):
        """The calling thread, which has the process's first id, becomes t0."""
        threading.Thread(target=self.dispatch, daemon=True).start()
        self.serve("t0")

    def dispatch(self):
        for line in self.socket.makefile():
            name, *request = line.split()
            self.queues[name].put(request)
        os._exit(0)

    def start_thread(self, name):
        self.queues[name] = queue.Queue()
        threading.Thread(target=self.serve, args=(name,), daemon=True).start()

    def fork(self, how=""):
        pid = os.fork()
        if pid == 0:
            os.close(self.socket.detach())
            if how == "namespace":
                become_root_of_a_namespace()
            Puppet().run()
        return pid

    def serve(self, name):
        operation = None
        while operation != "end":
            operation, *words = self.queues[name].get()
            arguments = (bytes.fromhex(word[1:]).decode("latin-1") for word in words)
            try:
                reply = "ok ." + str(self.operations[operation](*arguments)).encode("latin-1").hex()
            except OSError as e:
                reply = "error " + errno.errorcode[e.errno].replace("EOPNOTSUPP", "ENOTSUP")
            self.socket.sendall(f"{name} {reply}\n".encode())


def main():
    mount, uid = sys.argv[1], int(sys.argv[2])
    put("/proc/self/comm", "test")
    os.chdir(mount)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    do_become(uid)
    Puppet().run()


main()
