"""What one more crash state costs."""

import json
from collections.abc import Iterator
from functools import partial

from measure import Bench, Result, Target
from mounts import new_folder
from processes import client, require, run, timed

FEW = 1
MANY = 2001
SETUP = "cd {volume}; seq {files} | xargs truncate -s 0; head -c {size} /dev/zero >big"
WORK = """
cd "$0"
for number in $(seq 40); do
    echo "$number" >tmp; sync tmp; mv tmp state
    echo "$number" | dd of=big bs=1 seek="${number}00" conv=notrunc status=none
    echo "$number"
done
"""


def explore(bench: Bench, scale: int, states: int) -> None:
    volume = new_folder()
    setup = SETUP.format(volume=volume, files=5 * scale, size=scale * 128 * 1024)
    report = run(
        bench.dist / "bin/ctfs", "crashtest", "--volume", volume, "--setup", setup,
        "--check", "true", "--limit", states, "--json", "--", "sh", "-ec", WORK, volume,
    )
    require(json.loads(report)["states"]["tried"] == states, "the work has too few states")


def one_state(bench: Bench, scale: int) -> float:
    """The difference of two runs leaves out the start, the setup and the work."""
    many, few = (timed(partial(explore, bench, scale, states)) for states in (MANY, FEW))
    return (many - few) / (MANY - FEW)


def crashtest(bench: Bench) -> Iterator[Result]:
    """
    A round: The time that 2,000 more states add to a run of `ctfs crashtest`.
    Baseline: Starting the check alone; a thousandth of the setup.
    Check: The count of states.
    """
    small = partial(one_state, bench, 1)
    alone = partial(client, "launches", MANY, "/bin/sh", "-c", "true")
    title = "A crash state with `--check true`, and `sh -c true` alone"
    yield Result(title, "ms", Target("at most", 3), *bench.alternate(small, alone))
    figures = bench.alternate(partial(one_state, bench, 1000), small)
    title = "The same with 125 MiB and 5,000 files in the setup, and with a thousandth"
    yield Result(title, "ms", Target("at most", 1.5), *figures)
