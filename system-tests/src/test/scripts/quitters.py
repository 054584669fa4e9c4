"""Runs threaded programs that end at random moments, each in a contract, and checks what happens.

Usage: quitters.py PROGRAM SEED RUNS RESTARTS MOUNT_COMMAND...
PROGRAM is quitters.c. The daemon is running at $CTFS_MOUNT, and MOUNT_COMMAND starts another.
"""

import os
import random
import re
import select
import signal
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

PROGRAM, SEED, RUNS, RESTARTS = sys.argv[1], *map(int, sys.argv[2:5])
MOUNT = Path(os.environ["CTFS_MOUNT"])
LANES = 3
PATIENCE = 40
os.environ["TEMPLATE"] = str(MOUNT / "contract/process/template")


class Run:
    """A ctrun. Each process below it has the pipe, so the pipe's end is the end of them all."""

    def __init__(self, options: list[str], seed: int, mode: str) -> None:
        self.name = f"ctrun {' '.join(options)} {PROGRAM} {seed} {mode}"
        self.chunks: list[bytes] = []
        self.lives = 0
        self.pipe, theirs = os.pipe()
        self.ctrun = subprocess.Popen(
            ["ctrun", "-v", *options, PROGRAM, str(seed), mode],
            stdin=subprocess.PIPE, stdout=theirs, stderr=theirs,
        )
        os.close(theirs)

    @property
    def output(self) -> str:
        return b"".join(self.chunks).decode()

    def require(self, condition: object, otherwise: str) -> None:
        if not condition:
            raise AssertionError(f"{otherwise}: {self.name}\n{self.left()}{self.output[-3000:]}")

    def left(self) -> str:
        """Describes and kills the processes that still have the pipe."""
        found = ""
        for pid in filter(str.isdigit, os.listdir("/proc")):
            with suppress(OSError):
                if os.path.samestat(os.stat(f"/proc/{pid}/fd/1"), os.fstat(self.pipe)):
                    status = Path(f"/proc/{pid}/status").read_text()
                    found += " ".join(re.findall(r"(?m)^(?:Name|State|\w*Pid):.*", status)) + "\n"
                    os.kill(int(pid), signal.SIGKILL)
        return found

    def read(self, seconds: float) -> bool:
        """Takes what has been printed. Returns whether the pipe has ended."""
        while select.select([self.pipe], [], [], seconds)[0]:
            text = os.read(self.pipe, 65536)
            if not text:
                return True
            self.chunks.append(text)
            self.lives += text.count(b"run\n")
            seconds = 0
        return False

    def read_until(self, done) -> None:
        deadline = time.monotonic() + PATIENCE
        while not done(self.read(0.005)):
            self.require(time.monotonic() < deadline, "it does not end")

    def finish(self, writes_contracts: bool = False) -> Counter:
        self.ctrun.stdin.close()
        self.read_until(lambda ended: ended or self.ctrun.poll() is not None)
        self.require(self.ctrun.wait(PATIENCE) in (0, 123), "ctrun has failed")
        if writes_contracts:
            self.read_until(bool)
        self.require(self.read(0), "a process has outlived its contract")
        self.require("quitters.c:" not in self.output, "the program has failed")
        own = int(re.search(r"created contract id (\d+)", self.output)[1])
        born = set(re.findall(r"process (\d+) was created", self.output))
        children = re.findall(r"(?m)^ran (\d+) (\w+) (-?\d+)$", self.output)
        for pid, kind, contract in children:
            if int(contract) > 0:
                self.require(
                    int(contract) == own if kind == "member" else int(contract) > own,
                    f"process {pid} is in the wrong contract",
                )
            if born:
                self.require((pid in born) == (kind == "member"), f"the fork of {pid} is wrong")
        ended = set(re.findall(r"process (\d+) exited", self.output))
        self.require(born == ended, f"{born ^ ended} lack a fork or an exit")
        os.close(self.pipe)
        return Counter(children=len(children))


def run_once(number: int) -> Counter:
    chance = random.Random(f"{SEED} {number}")
    seed, kind = chance.getrandbits(31), chance.random()
    if kind < 0.2:
        counts = Run(["-o", "noorphan", "-l", "child"], seed, "once").finish()
    else:
        author = kind < 0.4
        counts = Run(["-i", "fork,exit"], seed, "author" if author else "once").finish(author)
    return counts + Counter(runs=1)


def is_running(pid: int) -> bool:
    with suppress(OSError):
        return len(os.listdir(f"/proc/{pid}/task")) > 1
    return False


def restart_under_load(chance: random.Random) -> Counter:
    runs = [Run([], chance.getrandbits(31), "again") for _ in range(LANES)]

    def keep_reading(done) -> None:
        deadline = time.monotonic() + PATIENCE
        while not done():
            time.sleep(0.01)
            for run in runs:
                run.require(not run.read(0), "it has ended early")
                run.require(time.monotonic() < deadline, "it is stuck")

    def let_each_run(count: int) -> None:
        goals = [run.lives + count for run in runs]
        keep_reading(lambda: all(run.lives >= goal for run, goal in zip(runs, goals)))

    let_each_run(chance.randint(1, 5))
    daemon = int(re.search(r"(?m)^pid=(\d+)", (MOUNT / "ctfs/status").read_text())[1])
    os.kill(daemon, chance.choice([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM]))
    keep_reading(lambda: not is_running(daemon))
    mount = subprocess.Popen(sys.argv[5:], stdout=subprocess.DEVNULL)
    keep_reading(lambda: mount.poll() is not None)
    runs[0].require(mount.returncode == 0, "the daemon has not come back")
    let_each_run(chance.randint(1, 5))
    counts = sum((run.finish() for run in runs), Counter(restarts=1))
    return counts + Counter(runs_across_restarts=sum(run.lives for run in runs))


def await_no_contracts() -> None:
    deadline = time.monotonic() + PATIENCE
    while left := [n for n in os.listdir(MOUNT / "contract/process") if n.isdigit() and n != "1"]:
        assert time.monotonic() < deadline, (MOUNT / f"contract/all/{left[0]}/status").read_text()
        time.sleep(0.01)


def main() -> None:
    total = Counter()
    chance = random.Random(SEED)
    for _ in range(RESTARTS):
        total += restart_under_load(chance)
        await_no_contracts()
        print(dict(total), flush=True)
    with ThreadPoolExecutor(LANES) as lanes:
        for start in range(0, RUNS, 100):
            total = sum(lanes.map(run_once, range(start, min(RUNS, start + 100))), total)
            await_no_contracts()
            print(dict(total), flush=True)


main()
