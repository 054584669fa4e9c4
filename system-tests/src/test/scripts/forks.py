"""Forks, spawns and clones under a process template: forks.py MOUNT CASE."""
import collections
import ctypes
import os
import platform
import resource
import signal
import sys
import threading
import time

mount, case = sys.argv[1:]
contracts = f"{mount}/contract/process"
template = os.open(f"{contracts}/template", os.O_RDWR)
libc = ctypes.CDLL(None)


def read(path):
    with open(path) as file:
        return dict(pair.split("=") for pair in file.read().split())


def next_event(fd):
    return dict(pair.split("=") for pair in os.read(fd, 4096).decode().split())


def abandon(ctid):
    with open(f"{contracts}/{ctid}/ctl", "w") as ctl:
        ctl.write("abandon")


def latest(cookie, outcomes):
    """Half the children are waited for before latest is read, and half after."""
    own = os.open(f"{contracts}/template", os.O_RDWR)
    os.write(own, f"cookie {cookie}\ncritical fork,exit\nactivate".encode())
    for i in range(500):
        pid = os.posix_spawn("/bin/true", ["true"], {}) if i % 4 < 2 else os.fork() or os._exit(0)
        if i % 2:
            os.waitpid(pid, 0)
        status = read(f"{contracts}/latest")
        if not i % 2:
            os.waitpid(pid, 0)
        events = os.open(f"{contracts}/{status['id']}/events", os.O_RDWR | os.O_NONBLOCK)
        os.write(events, b"reset")
        seen = [(e["type"], e["pid"]) for e in (next_event(events), next_event(events))]
        outcomes.append(
            seen == [("fork", str(pid)), ("exit", str(pid))]
            and status["cookie"] == str(cookie)
            and read(f"{contracts}/{status['id']}/status")["members"] == "none")
        os.close(events)
        abandon(status["id"])


def story(child):
    """Runs a function as a contract's first member, and prints its events, with pids as letters."""
    events = os.open(f"{contracts}/pbundle", os.O_RDONLY)
    os.write(template, b"informative fork,exit,core,signal\nfatal none\nactivate")
    if os.fork() == 0:
        os.write(template, b"clear")
        child()
        os._exit(0)
    os.write(template, b"clear")
    letters = collections.defaultdict(lambda: "abcdef"[len(letters)])
    event = {"type": None}
    while event["type"] != "empty":
        event = next_event(events)
        print(event["type"], letters[event["pid"]], event.get("status", ""), end=";")


def outlive_first_thread():
    first = os.getpid()

    def last():
        while open(f"/proc/{first}/stat").read().split()[2] != "Z":
            os.sched_yield()
        os._exit(read(f"{mount}/proc/self")["ctid"] != "1")
    threading.Thread(target=last).start()
    libc.pthread_exit(None)


def clone_parent():
    reader, writer = os.pipe()
    clone = {"x86_64": 56, "aarch64": 220}[platform.machine()]
    if ctypes.PyDLL(None).syscall(clone, 0x8000 | signal.SIGCHLD, 0, 0, 0, 0) == 0:
        os.close(writer)
        os.read(reader, 1)
        while str(os.getpid()) != read(f"{contracts}/{own_contract()}/status")["members"]:
            os.sched_yield()
        os._exit(2)


def own_contract():
    return read(f"{mount}/proc/self")["ctid"]


def exec_from_thread():
    threading.Thread(target=os.execv, args=("/bin/sh", ["sh", "-c", "exit 4"])).start()
    signal.pause()


def vfork():
    os.waitpid(os.posix_spawn("/bin/sh", ["sh", "-c", "exit 3"], {}), 0)


def fork_from_a_thread():
    thread = threading.Thread(target=lambda: os.waitpid(os.fork() or os._exit(6), 0))
    thread.start()
    thread.join()


def many_threads():
    """The process exits while some of its threads are starting others."""
    def start_more():
        for _ in range(200):
            threading.Thread(target=time.sleep, args=(0.01,)).start()
    starters = [threading.Thread(target=start_more) for _ in range(4)]
    [starter.start() for starter in starters]
    starters[0].join()
    os._exit(7)


def stopped_child(number):
    """Returns a child that has stopped itself, and will exit when it is continued."""
    child = os.fork()
    if child == 0:
        os.setpgid(0, 0)
        os.kill(os.getpid(), number)
        os._exit(0)
    _, status = os.waitpid(child, os.WUNTRACED)
    if not os.WIFSTOPPED(status) or os.WSTOPSIG(status) != number:
        os._exit(1)
    return child


def job_control():
    child = stopped_child(signal.SIGTSTP)
    if str(child) not in read(f"{contracts}/{own_contract()}/status")["members"].split(","):
        os._exit(2)
    os.kill(child, signal.SIGCONT)
    os.waitpid(child, 0)


def killed_while_stopped():
    child = stopped_child(signal.SIGSTOP)
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)


def ignored_signals_during_a_read():
    """Signals that do nothing must not end a wait for an event. Python would try again."""
    reader = os.getpid()
    events = os.open(f"{contracts}/{own_contract()}/events", os.O_RDONLY)
    if os.fork() == 0:
        for _ in range(20):
            while "request_wait" not in open(f"/proc/{reader}/wchan").read():
                os.sched_yield()
            os.kill(reader, signal.SIGWINCH)
        os._exit(0)
    event = ctypes.create_string_buffer(4096)
    while b"type=exit" not in event.value:
        if libc.read(events, event, len(event)) < 0:
            os._exit(1)


def child_with_a_reading_thread():
    """Returns a child, one of whose threads is waiting for an event that never comes."""
    child = os.fork()
    if child == 0:
        events = os.open(f"{mount}/contract/device/pbundle", os.O_RDONLY)
        threading.Thread(target=os.read, args=(events, 4096)).start()
        time.sleep(60)
        os._exit(1)
    tasks = f"/proc/{child}/task"
    while True:
        for thread in set(os.listdir(tasks)) - {str(child)}:
            if "request_wait" in open(f"{tasks}/{thread}/wchan").read():
                return child
        time.sleep(0.001)


def stopped_during_a_read():
    child = child_with_a_reading_thread()
    os.kill(child, signal.SIGSTOP)
    os.waitpid(child, os.WUNTRACED)
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)


def frozen_during_a_read():
    """The order is given to the cgroup above the child's."""
    cgroup = os.environ["CGROUP"]
    child = child_with_a_reading_thread()
    os.mkdir(f"{cgroup}/inner")
    for name, text in ("inner/cgroup.procs", str(child)), ("cgroup.freeze", "1"):
        with open(f"{cgroup}/{name}", "w") as file:
            file.write(text)
    while "frozen 1" not in open(f"{cgroup}/inner/cgroup.events").read():
        time.sleep(0.001)
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)


def forged_machine_check():
    """Linux lets a process send itself any si_code, and this one is BUS_MCEERR_AR."""
    queue_to_self(signal.SIGBUS, 4)


def forged_oom_kill():
    """This is the signal and the code of the OOM killer."""
    queue_to_self(signal.SIGKILL, 0x80)


def queue_to_self(number, code):
    info = (ctypes.c_int * 32)(number, 0, code)
    libc.syscall({"x86_64": 129, "aarch64": 138}[platform.machine()], os.getpid(), number, info)


def own_timer():
    """The timer fires in whichever thread the CPU happens to be running."""
    timer = ctypes.c_void_p()
    realtime = ctypes.CDLL("librt.so.1")
    realtime.timer_create(time.CLOCK_MONOTONIC, None, ctypes.byref(timer))
    realtime.timer_settime(timer, 0, (ctypes.c_long * 4)(0, 0, 0, 20_000_000), None)
    signal.pause()


def cpu_limit():
    resource.setrlimit(resource.RLIMIT_CPU, (1, 1))
    while time.process_time() < 30:
        pass


def end_of_pid_namespace():
    libc.unshare(0x20000000)
    if os.fork() == 0:
        os.fork() or time.sleep(30)
        os._exit(0)
    os.wait()


def fault_of_pid_1():
    libc.unshare(0x20000000)
    if os.fork() == 0:
        ctypes.string_at(0)
    os.wait()


def thread_that_names_sigchld():
    """ptrace reports it as a fork. The flags are CLONE_VM, CLONE_SIGHAND and CLONE_THREAD."""
    stack = ctypes.create_string_buffer(1 << 16)
    top = ctypes.c_void_p(ctypes.addressof(stack) + len(stack) & ~15)
    thread = libc.clone(libc.getpid, top, 0x10900 | signal.SIGCHLD, None)
    while os.path.exists(f"/proc/self/task/{thread}"):
        os.sched_yield()
    os._exit(thread < 0)


def out_of_memory():
    with open(os.environ["SMALL_CGROUP"] + "/cgroup.procs", "w") as cgroup:
        cgroup.write("0")
    [b"x" * 1_000_000 for _ in range(500)]


def exit_beside_a_leaving_thread():
    """The first thread has the slower exit, since it has descriptors of its own to close."""
    first = os.getpid()

    def last():
        while not int(open(f"/proc/{first}/task/{first}/stat").read().split()[8]) & 4:
            pass
        os._exit(5)
    threading.Thread(target=last).start()
    libc.unshare(0x400)
    slow = os.memfd_create("slow")
    os.posix_fallocate(slow, 0, 300 << 20)
    libc.pthread_exit(None)


if case == "latest":
    results = []
    threads = [threading.Thread(target=latest, args=(n, results)) for n in range(4)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    print(sum(results), "of", len(results))
else:
    story(globals()[case])
