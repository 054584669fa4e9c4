"""First members that move to another cgroup just as the daemon places them: movers.py MOUNT DIR."""
import os
import sys
import time

mount, elsewhere = sys.argv[1:]
ROUNDS = 400
template = os.open(f"{mount}/contract/process/template", os.O_RDWR)
destination = os.open(f"{elsewhere}/cgroup.procs", os.O_WRONLY)


def move(delay):
    end = time.monotonic() + delay
    while time.monotonic() < end:
        pass
    os.write(destination, b"0")
    # The answer to a request comes after the daemon has placed all that it is going to.
    os.stat(f"{mount}/proc/self")
    with open("/proc/self/cgroup") as cgroups:
        os._exit(os.path.basename(elsewhere) not in cgroups.read())


pulled = 0
for i in range(ROUNDS):
    os.write(template, b"activate")
    pid = os.fork() or move(i % 40 * 20e-6)
    os.write(template, b"clear")
    pulled += os.waitpid(pid, 0)[1] != 0
print(pulled, "of", ROUNDS, "were pulled out")
