"""Signals `ctfs run` at each stage, and prints how it ends. Usage: interrupts.py CTFS"""

import os
import pty
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

RUN = [sys.argv[1], "run", "--"]
READY = "sed -n s/^pid=//p /system/ctfs/status"

# With SIGUSR1 as the sign that no more are coming, it counts the SIGINTs.
COUNTER = """
import signal
wanted = {signal.SIGINT, signal.SIGUSR1}
signal.pthread_sigmask(signal.SIG_BLOCK, wanted)
print("ready", flush=True)
count = 0
while signal.sigwait(wanted) == signal.SIGINT:
    count += 1
    print("interrupted", flush=True)
exit(count)
"""


def until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def start(script: str) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [*RUN, "sh", "-c", script], stdout=subprocess.PIPE, text=True, start_new_session=True)


def daemon_of(run: subprocess.Popen[str]) -> int:
    assert run.stdout
    return int(run.stdout.readline())


def finish(stage: str, run: subprocess.Popen[str], daemon: int) -> None:
    output, _ = run.communicate()
    left = " and left its daemon" if Path(f"/proc/{daemon}").exists() else ""
    print(f"{stage}: {run.returncode}{output}{left}", flush=True)


def children(pid: int) -> list[int]:
    found = []
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            if b"PPid:\t%d\n" % pid in status.read_bytes():
                found.append(int(status.parent.name))
    return found


def while_starting() -> None:
    run = start("echo ran")
    daemons: list[int] = []

    def has_daemon() -> bool:
        daemons.extend(pid for keeper in children(run.pid) for pid in children(keeper))
        return bool(daemons)

    until(has_daemon)
    daemon = daemons[0]
    run.terminate()
    finish("starting", run, daemon)


def while_running(stage: str, send: Callable[[int, int], None], number: int) -> None:
    run = start(f"{READY}; exec sleep 40")
    daemon = daemon_of(run)
    send(run.pid, number)
    finish(stage, run, daemon)


def again_and_again_with_a_stopped_daemon() -> None:
    run = start(f"daemon=$({READY}); kill -STOP $daemon; echo $daemon; exec sleep 40")
    daemon = daemon_of(run)
    until(lambda: os.killpg(run.pid, signal.SIGHUP) or run.poll() is not None)
    finish("again and again", run, daemon)


def at_a_terminal() -> None:
    pid, terminal = pty.fork()
    if pid == 0:
        os.execv(RUN[0], [*RUN, sys.executable, "-c", COUNTER])

    def expect(word: bytes) -> None:
        seen = b""
        while word not in seen:
            seen += os.read(terminal, 1024)

    expect(b"ready")
    # While ctfs run is stopped, a second SIGINT from it cannot merge with the terminal's.
    os.kill(pid, signal.SIGSTOP)
    os.waitpid(pid, os.WUNTRACED)
    os.write(terminal, b"\x03")
    expect(b"interrupted")
    os.kill(pid, signal.SIGCONT)
    os.kill(pid, signal.SIGUSR1)
    print("Ctrl-C arrived:", os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


for each in signal.SIGINT, signal.SIGHUP:
    signal.signal(each, signal.SIG_DFL)
while_starting()
while_running("SIGINT to the group", os.killpg, signal.SIGINT)
while_running("SIGTERM to it alone", os.kill, signal.SIGTERM)
again_and_again_with_a_stopped_daemon()
at_a_terminal()
