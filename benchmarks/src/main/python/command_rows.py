"""How long the commands take, beside an empty Java program or tini."""

import os
from collections.abc import Callable, Iterator
from functools import partial

from measure import Bench, Result, Target, warm_up
from mounts import DISK, NEXUS, Daemon, ctfs, machine_file
from processes import BUILT, client, jdk_tool, require, run, timed

LAUNCHES = 100


def beside_java(bench: Bench, command: Callable[[], None]) -> tuple[list[float], list[float]]:
    empty = partial(run, jdk_tool("java"), "-cp", BUILT / "benchmarks.jar", "io.ctfs.bench.Empty")
    warm_up(command, empty, seconds=0.5)
    return bench.alternate(partial(timed, command), partial(timed, empty))


def use(daemon: Daemon) -> None:
    os.environ["CTFS_MOUNT"] = str(daemon.point)


def ctstat(bench: Bench) -> Iterator[Result]:
    """
    A round: One command, from its launcher to its exit.
    Baseline: An empty `main`, with the JVM's defaults.
    Check: Its output.
    """
    with ctfs(bench.dist) as daemon:
        use(daemon)
        ids = daemon.hold(10)
        client("status", 10000, daemon.point / f"contract/all/{ids[0]}/status")

        def command() -> None:
            listed = {row.split()[0] for row in run(bench.dist / "bin/ctstat").splitlines()}
            require(listed.issuperset(ids), "ctstat left out a contract")

        figures = beside_java(bench, command)
    yield Result("`ctstat` with 10 contracts", "ms", Target("at most", 2.5), *figures)


def commands(bench: Bench) -> Iterator[Result]:
    """
    A round: One command, from its launcher to its exit.
    Baseline: An empty `main`, with the JVM's defaults.
    Check: Its output.
    """
    def command(words: list[str], expected: str) -> None:
        output = run(bench.dist / "bin" / words[0], *words[1:])
        require(expected in output, f"{words[0]} did not print {expected}")

    with ctfs(bench.dist, machine_file(2)) as daemon:
        use(daemon)
        ids = daemon.hold(10)
        daemon.tell("fm/ctl", f"fault fault.io.disk.predictive-failure {NEXUS}/sd@1,0")
        client("status", 10000, daemon.point / f"contract/all/{ids[0]}/status")
        for line, text in ("ctstat -v", DISK), ("prtconf", "(retired)"), ("fmadm faulty", "sd@1,0"):
            figures = beside_java(bench, partial(command, line.split(), text))
            yield Result(f"`{line}`", "ms", Target("at most", 2.5), *figures)


def ctrun(bench: Bench) -> Iterator[Result]:
    """
    A round: 100 commands in a row, each from its fork to its exit.
    Baseline: `tini -s true`, with the daemon still running.
    Check: An `empty` event for each.
    """
    with ctfs(bench.dist) as daemon:
        use(daemon)
        with open(daemon.point / "contract/process/bundle", "r+b", buffering=0) as events:
            events.write(b"reliable")
            os.set_blocking(events.fileno(), False)

            def contained() -> float:
                seconds = client("launches", LAUNCHES, bench.dist / "bin/ctrun", "true")
                seen = events.readall() or b""
                require(seen.count(b"type=empty") == LAUNCHES, "a ctrun made no contract")
                return seconds

            under_tini = partial(client, "launches", LAUNCHES, "tini", "-s", "true")
            warm_up(contained, seconds=8)
            warm_up(under_tini, seconds=0.5)
            figures = bench.alternate(contained, under_tini)
    yield Result("`ctrun true`, and `tini -s true`", "ms", Target("at most", 3), *figures)
