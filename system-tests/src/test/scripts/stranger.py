"""What an ordinary user can throw at the daemon: stranger.py MOUNT CASE."""
import ctypes
import errno
import os
import queue
import select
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
    """Until SIGUSR1, lookups hold the folder's lock while they await their answers."""
    def abandon(contract):
        with open(f"{contract}/ctl", "w") as ctl:
            ctl.write("abandon")

    def is_forgotten():
        """libfuse gives a name a new inode number only if Linux has let go of the old one."""
        return os.stat(witness).st_ino != first_number

    def start_looker():
        pid = os.fork()
        if pid == 0:
            while time.monotonic() < deadline:
                os.access(f"{mount}/contract/device/none{os.getpid()}", os.F_OK)
            os._exit(0)
        return pid

    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    folder = f"{mount}/contract/device"
    holder = os.fork()
    if holder == 0:
        template = os.open(f"{folder}/template", os.O_WRONLY)
        for _ in range(40):
            os.write(template, b"minor /pci@0/widget@6:widget\n" + b"create\n" * 102)
        os.kill(os.getpid(), signal.SIGSTOP)
    os.waitpid(holder, os.WUNTRACED)
    # These are a few names short of a sweep.
    for name in filter(str.isdigit, os.listdir(folder)):
        os.stat(f"{folder}/{name}")
    os.kill(holder, signal.SIGKILL)
    os.waitpid(holder, 0)
    witness, in_use = create(), create()
    first_number = os.stat(witness).st_ino
    os.chdir(in_use)
    lookers = [start_looker() for _ in range(4)]
    for _ in range(50):
        abandon(create())
    print("being forgotten", flush=True)
    signal.sigtimedwait([signal.SIGUSR1], 60)
    for looker in lookers:
        os.kill(looker, signal.SIGKILL)
    while not is_forgotten():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert os.getcwd() == in_use
    print("the unused are forgotten, and the one in use is not")


def cut_lines():
    """The daemon knows a thread by the start time in its stat, once it has no pidfd to spare."""
    def activate():
        with open(f"{mount}/contract/device/template", "w") as template:
            template.write("activate")

    def activate_and_stay():
        activate()
        active.release()
        time.sleep(60)

    def cut(line):
        ctl = os.open(f"{mount}/contract/device/template", os.O_WRONLY)
        os.write(ctl, line.rjust(512))
        return ctl

    def opens_stat(action):
        libc, in_open = ctypes.CDLL(None), 0x20
        watch = libc.inotify_init()
        stat = b"/proc/%d/stat" % threading.get_native_id()
        assert libc.inotify_add_watch(watch, stat, in_open) >= 0
        action()
        return bool(select.select([watch], [], [], 0)[0])

    def watch_own_stat():
        """Unlike a process's, a thread's is not listed, so ps does not open it."""
        activate()
        ctl = cut(b"cookie 1")
        print("stat is read for a command:", opens_stat(activate))
        print("stat is read for a flush:", opens_stat(lambda: os.close(ctl)), flush=True)

    active = threading.Semaphore(0)
    for _ in range(60):
        threading.Thread(target=activate_and_stay, daemon=True).start()
        active.acquire()
    watcher = threading.Thread(target=watch_own_stat)
    watcher.start()
    watcher.join()
    activate()
    cut(b"the-cut-line")
    os.execv("/bin/echo", ["echo", "executed"])


def signals():
    """Each is taken at once, so each is traced."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    print("flooding", flush=True)
    while time.monotonic() < deadline:
        os.kill(os.getpid(), signal.SIGUSR1)
        signal.sigwaitinfo([signal.SIGUSR1])


globals()[case]()
