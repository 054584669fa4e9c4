"""How long the commands take, beside an empty Java program."""

import os
from collections.abc import Callable, Iterator
from functools import partial

from measure import Bench, Result, Target, warm_up
from mounts import Daemon, ctfs
from processes import BUILT, client, jdk_tool, require, run, timed


def beside_java(bench: Bench, command: Callable[[], None]) -> tuple[list[float], list[float]]:
    empty = partial(run, jdk_tool("java"), "-cp", BUILT / "benchmarks.jar", "io.ctfs.bench.Empty")
    warm_up(command, empty, seconds=0.5)
    return bench.alternate(partial(timed, command), partial(timed, empty))


def use(daemon: Daemon) -> None:
    os.environ["CTFS_MOUNT"] = str(daemon.point)


def ctstat(bench: Bench) -> Iterator[Result]:
    with ctfs(bench.dist) as daemon:
        use(daemon)
        ids = daemon.hold(10)
        client("status", 10000, daemon.point / f"contract/all/{ids[0]}/status")

        def command() -> None:
            listed = {row.split()[0] for row in run(bench.dist / "bin/ctstat").splitlines()}
            require(listed.issuperset(ids), "ctstat left out a contract")

        figures = beside_java(bench, command)
    yield Result("`ctstat` with 10 contracts", "ms", Target("at most", 2.5), *figures)


def ctrun(bench: Bench) -> Iterator[Result]:
    with ctfs(bench.dist) as daemon:
        use(daemon)
        client("detach", daemon.point, 500)
        with open(daemon.point / "contract/process/bundle", "r+b", buffering=0) as events:
            events.write(b"reliable")
            os.set_blocking(events.fileno(), False)

            def command() -> None:
                run(bench.dist / "bin/ctrun", "true")
                require(b"type=empty" in (events.read(1024) or b""), "ctrun made no contract")

            figures = beside_java(bench, command)
    yield Result("`ctrun true`", "ms", Target("at most", 3.5), *figures)
