"""What the daemon takes when it has nothing to do."""

import re
import time
from collections.abc import Iterator
from pathlib import Path

from measure import Bench, Result, Target
from mounts import ctfs
from processes import jdk_tool, require, run, timed

SETTLING_SECONDS = 2
IDLE_SECONDS = 10

# HotSpot's own threads, which keep timers whatever the program does.
HOTSPOT = re.compile(r"VM |C[12] Compiler|GC Thread|G1 |Service Thr|Monitor Defl|Sweeper|Common-Cl")


def field(status: Path, key: str) -> int:
    return int(status.read_text().split(f"\n{key}:")[1].split()[0])


def cpu_seconds(pid: int) -> float:
    # The id that clock_getcpuclockid(3) gives.
    return time.clock_gettime(~pid << 3 | 2)


def sleeps_by_thread(pid: int) -> dict[str, int]:
    return {
        thread.name: field(thread / "status", "voluntary_ctxt_switches")
        for thread in Path(f"/proc/{pid}/task").iterdir()
        if not HOTSPOT.match((thread / "comm").read_text())
    }


def idle(bench: Bench) -> Iterator[Result]:
    """
    A round: 10 s of the sample machine, with no contracts. Polling is any wake-up of a thread that
    is not HotSpot's own.
    Check: It answers afterwards.
    """
    with ctfs(bench.dist, machine=None) as daemon:
        time.sleep(SETTLING_SECONDS)
        before, cpu = sleeps_by_thread(daemon.pid), cpu_seconds(daemon.pid)
        time.sleep(IDLE_SECONDS)
        after, cpu = sleeps_by_thread(daemon.pid), cpu_seconds(daemon.pid) - cpu
        resident = field(Path(f"/proc/{daemon.pid}/status"), "VmRSS") * 1024 / 1e6
        require(bool((daemon.point / "ctfs/status").read_text()), "the daemon does not answer")
    wakes = sum(sleeps - before.get(thread, 0) for thread, sleeps in after.items())
    yield Result("Resident memory", "MB", Target("under", 120), [resident])
    yield Result("Use of a core", "%", Target("under", 0.5), [100 * cpu / IDLE_SECONDS])
    yield Result(f"Polling, in {IDLE_SECONDS} s", "wake-ups", Target("at most", 0), [wakes])


def heap(bench: Bench) -> Iterator[Result]:
    """
    A round: The growth of the live heap, by `jcmd`, over 10,000 more device contracts.
    Check: The count.
    """
    contracts = 10_000
    with ctfs(bench.dist) as daemon:

        def live_bytes_with_more() -> float:
            daemon.hold(contracts)
            return int(run(jdk_tool("jcmd"), daemon.pid, "GC.class_histogram").split()[-1])

        sizes = [live_bytes_with_more(), *bench.repeat(live_bytes_with_more)]
    growth = [(after - before) / contracts for before, after in zip(sizes, sizes[1:])]
    yield Result("Heap for an idle contract", "B", Target("at most", 1024), growth)


def start(bench: Bench) -> Iterator[Result]:
    """
    A round: From starting `ctfs mount`, in the foreground with a new state folder, to reading
    `ctfs/status`. `ctfs run` is timed to its exit.
    Check: The daemon's pid.
    """
    def sample() -> float:
        began = time.perf_counter()
        with ctfs(bench.dist, machine=None) as daemon:
            answer = (daemon.point / "ctfs/status").read_text()
            require(f"pid={daemon.pid}" in answer.split(), "the daemon does not answer")
            return time.perf_counter() - began

    def throwaway() -> float:
        return timed(lambda: run(bench.dist / "bin/ctfs", "run", "--", "true"))

    runs, starts = bench.alternate(throwaway, sample)
    yield Result("Mounted and answering", "s", Target("at most", 1.5), starts)
    yield Result("`ctfs run -- true`, and that start", "s", Target("at most", 1.15), runs, starts)
