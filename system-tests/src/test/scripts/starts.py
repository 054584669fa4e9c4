"""Starts the probe in many odd ways, alone and through a wrapper, and prints how they differ.

Usage: starts.py PROBE START,...|all WRAPPER...    The probe's folder is for scratch files.
"""

import ctypes
import difflib
import fcntl
import os
import resource
import signal
import sys
import termios
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

PROBE = Path(sys.argv[1])
FOLDER = PROBE.parent
REPORT = FOLDER / "report"
CATCHABLE = signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP}


@dataclass
class Start:
    words: list[bytes]
    variables: list[bytes]


def plain(start: Start) -> None:
    pass


def odd_text(start: Start) -> None:
    start.words += [b"", b"\xff\n", b"--", b"-v", b"--help", b"@file", b"a=b", b"*", b"x" * 100000]
    start.variables += [
        b"app.mode=a", b"DRY-RUN=\xff\n", b"no equals sign", b"=no name", b"twice=1", b"twice=2",
        b"IFS=x", b"PWD=/wrong", b"SHLVL=9", b"_=me", b"LC_ALL=none", b"TMPDIR=/no/such",
        b"BASH_FUNC_f%%=() { :; }", b"POSIXLY_CORRECT=", b"JAVA_TOOL_OPTIONS=-XX:+UseG1GC",
        b"JDK_JAVA_OPTIONS=--wrong", b"_JAVA_OPTIONS=-Xmx1k", b"CTFS_JAVA_OPTIONS=-Dours",
    ]


def odd_descriptors(start: Start) -> None:
    for fd in 3, 7, 255, 1000:
        source = os.open(PROBE, os.O_RDONLY | os.O_NONBLOCK)
        os.lseek(source, fd, os.SEEK_SET)
        os.set_inheritable(os.dup2(source, fd), True)
    os.closerange(0, 3)


def ignored_signals(start: Start) -> None:
    for each in CATCHABLE:
        signal.signal(each, signal.SIG_IGN)


def blocked_signals(start: Start) -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, CATCHABLE)


def odd_limits(start: Start) -> None:
    Path("/proc/self/coredump_filter").write_text("0x1")
    Path("/proc/self/oom_score_adj").write_text("7")
    os.umask(0o137)
    os.nice(1)
    resource.setrlimit(resource.RLIMIT_CORE, (1024, 2048))
    resource.setrlimit(resource.RLIMIT_STACK, (1 << 21, 1 << 22))
    resource.setrlimit(resource.RLIMIT_NOFILE, (4, 1000))


def in_the_foreground(start: Start) -> None:
    os.setsid()
    os.set_inheritable(terminal := os.open(os.ttyname(TERMINAL), os.O_RDWR), False)
    fcntl.ioctl(terminal, termios.TIOCSCTTY, 0)
    os.dup2(terminal, 0)


def in_a_deleted_folder(start: Start) -> None:
    (FOLDER / "gone").mkdir()
    os.chdir(FOLDER / "gone")
    (FOLDER / "gone").rmdir()


def as_a_bare_script_on_the_path(start: Start) -> None:
    """It has no interpreter line, and env would take its path for an assignment."""
    script = FOLDER / "os=linux" / "a=b"
    script.parent.mkdir(exist_ok=True)
    script.write_text(f"exec '{PROBE}' \"$@\" \"$0\"")
    script.chmod(0o755)
    os.environ["PATH"] = f"{script.parent}:/usr/bin:/bin"
    start.words[0] = b"a=b"
    start.variables.append(b"PATH=" + os.environb[b"PATH"])


STARTS: list[Callable[[Start], None]] = [
    plain, odd_text, odd_descriptors, ignored_signals, blocked_signals, odd_limits,
    in_the_foreground, in_a_deleted_folder, as_a_bare_script_on_the_path,
]


def vector(strings: list[bytes]) -> object:
    return (ctypes.c_char_p * (len(strings) + 1))(*strings, None)


def report(prepare: Callable[[Start], None], wrapper: list[bytes]) -> list[str]:
    REPORT.write_text("")
    libc = ctypes.CDLL(None)
    pid = os.fork()
    if pid == 0:
        try:
            needed = [name + b"=" + value for name, value in os.environb.items()
                      if name in (b"CTFS_MOUNT", b"JAVA_HOME")]
            start = Start([bytes(PROBE), bytes(REPORT)], needed)
            for each in signal.SIGPIPE, signal.SIGXFSZ:
                signal.signal(each, signal.SIG_DFL)
            prepare(start)
            words = wrapper + start.words
            libc.execvpe(words[0], vector(words), vector(start.variables))
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    text = REPORT.read_text(errors="backslashreplace").replace(f"<{pid}>", "<started>")
    return [f"status {status}", *text.splitlines()]


_, TERMINAL = os.openpty()
os.chdir(FOLDER)
for each_start in STARTS:
    if sys.argv[2] == "all" or each_start.__name__ in sys.argv[2].split(","):
        alone = report(each_start, [])
        assert alone[0] == "status 42", (each_start.__name__, alone)
        wrapped = report(each_start, [os.fsencode(word) for word in sys.argv[3:]])
        changes = [line for line in difflib.unified_diff(alone, wrapped, n=0)
                   if line[:2] not in ("--", "++", "@@")]
        print(f"{each_start.__name__}: {' '.join(changes) or 'same'}", flush=True)
