"""What it costs to follow processes."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measure import Bench, Result, Target, warm_up
from mounts import ctfs, emptyfs
from processes import BUILT, LIMIT_SECONDS, client, require, run, started, wait_until

FORKS = 200
MORE_ROUNDS = 4


def beside_tini(bench: Bench, source: str | None, work: str, most: float) -> Result:
    def under_tini() -> float:
        return float(run("tini", "-s", BUILT / "forks", FORKS))

    with ctfs(bench.dist, source=source) as daemon:
        contained = partial(client, "contain", daemon.point, FORKS, BUILT / "forks", FORKS)
        warm_up(contained, seconds=8)
        figures = bench.times(MORE_ROUNDS).alternate(contained, under_tini)
    return Result(work, "ms", Target("at most", most), *figures)


def inside(bench: Bench) -> Iterator[Result]:
    """
    A round: A member runs `/bin/true` 200 times. The holder subscribes to `fork` and `exit`, and
    reads them afterwards.
    Baseline: `tini -s`, while the daemon has no contract and so does not listen for forks.
    Check: 200 events of each type.
    """
    yield beside_tini(bench, None, f"{FORKS} fork+exec+exit in a contract, no event lost", 1.1)


def traced(bench: Bench) -> Iterator[Result]:
    """
    A round: As `inside`, with `--process-source ptrace`.
    """
    yield beside_tini(bench, "ptrace", "The same, by ptrace", 1.4)


def leftovers(bench: Bench) -> Iterator[Result]:
    """
    A round: The loop of `inside` under one `ctfs run --kill-leftovers`, whose start is not timed.
    Baseline: One `tini -s`.
    Check: A leftover is ended.
    Each side is started once, so that the daemon's start is not timed.
    """
    loop = 'while read -r count; do "$0" "$count" || exit; done'
    leave_one = "; sleep 5 >&- 2>&- & echo $!"

    def ask(shell: "subprocess.Popen[str]") -> float:
        assert shell.stdin and shell.stdout
        print(FORKS, file=shell.stdin, flush=True)
        answer = shell.stdout.readline()
        require(answer != "", "the fork loop has failed")
        return float(answer)

    wrapper = bench.dist / "bin/ctfs", "run", "--kill-leftovers", "--"
    silently = "sh", "-c", 'exec "$@" 2>/dev/null', "sh"
    with (
        started(*silently, *wrapper, "sh", "-c", loop + leave_one, BUILT / "forks") as ours,
        started("tini", "-s", "--", "sh", "-c", loop, BUILT / "forks") as theirs,
    ):
        warm_up(partial(ask, ours), partial(ask, theirs))
        figures = bench.times(MORE_ROUNDS).alternate(partial(ask, ours), partial(ask, theirs))
        sleeper = ours.communicate(timeout=LIMIT_SECONDS)[0].strip()
        require(not Path("/proc", sleeper).exists(), "a leftover has survived")
    work = f"{FORKS} fork+exec+exit under `ctfs run --kill-leftovers`"
    yield Result(work, "ms", Target("at most", 1.03), *figures)


def outside(bench: Bench) -> Iterator[Result]:
    """
    A round: The loop of `inside` in no contract. A `ctrun cat` holds one, so that the daemon
    listens for forks.
    Baseline: The same daemon with no contract.
    Check: Each exit status.
    """
    loop = partial(client, "forks", FORKS)
    with ctfs(bench.dist) as daemon:
        none = daemon.contracts("process")
        ctrun = ["env", f"CTFS_MOUNT={daemon.point}", bench.dist / "bin/ctrun"]

        def beside_a_contract() -> float:
            """With no contract at all, the daemon does not listen for forks."""
            with started(*ctrun, "cat"):
                wait_until(lambda: daemon.contracts("process") != none, "a contract")
                seconds = loop()
            wait_until(lambda: daemon.contracts("process") == none, "the contract to end")
            return seconds

        warm_up(beside_a_contract, seconds=6)
        figures = bench.times(MORE_ROUNDS).alternate(beside_a_contract, loop)
    work = f"{FORKS} fork+exec+exit outside any contract"
    yield Result(work, "ms", Target("at most", 1.03), *figures)


def detach(bench: Bench) -> Iterator[Result]:
    """
    A round: 300 times: open a template, set two terms, activate, fork, clear, read `latest`,
    abandon. The child's exit is not timed.
    Baseline: The same calls and fork on the empty file system.
    Check: A new id each time, and no contract left.
    """
    with ctfs(bench.dist) as daemon, emptyfs() as empty:
        before = daemon.contracts("process")
        ours, theirs = (partial(client, "detach", at, 300) for at in (daemon.point, empty))
        warm_up(ours, seconds=5)
        theirs()
        figures = bench.alternate(ours, theirs)
        wait_until(lambda: daemon.contracts("process") == before, "the contracts to end")
    yield Result("Template, fork, latest, abandon", "µs", Target("at most", 2.5), *figures)
