"""Measures ctfs beside its baselines, as a Markdown table. See docs/internals/performance.md."""

import argparse
import signal
import sys
from pathlib import Path

import table
from command_rows import commands, ctrun, ctstat
from crashtest_rows import crashtest
from daemon_rows import heap, idle, start
from embedded_rows import embedded
from file_rows import status, wake
from io_rows import io, mirror, random
from measure import Bench
from mounts import scratch
from process_rows import detach, inside, leftovers, outside, traced
from processes import BUILT, Failure
from scale_rows import crowd, listing, negotiation, nexus, resync
from volume_rows import volume
from waiting_rows import waiting

ROWS = {
    row.__name__: row
    for row in (
        status, wake, waiting, io, random, mirror, resync, volume, crashtest, inside, traced,
        leftovers, outside, detach, ctstat, commands, ctrun, crowd, negotiation, listing, nexus,
        embedded, idle, heap, start,
    )
}
ENDING_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__, allow_abbrev=False)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"default: {' '.join(ROWS)}")
    parser.add_argument("--dist", type=Path, metavar="DIR", help="measure this tree as it is")
    parser.add_argument("--rounds", type=int, default=9, metavar="N", help="default: 9")
    arguments = parser.parse_args()
    for name in arguments.rows:
        if name not in ROWS:
            parser.error(f"there is no row {name}; the rows are {' '.join(ROWS)}")
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more")
    if arguments.dist and not (arguments.dist / "bin/ctfs").is_file():
        parser.error(f"{arguments.dist} has no bin/ctfs; scripts/build makes target/dist")
    return arguments


def unwind(number: int, frame: object) -> None:
    """A second signal must not cut the cleaning up short."""
    for each in ENDING_SIGNALS:
        signal.signal(each, signal.SIG_IGN)
    sys.exit(128 + number)


def main() -> int:
    arguments = parse_arguments()
    for each in ENDING_SIGNALS:
        signal.signal(each, unwind)
    bench = Bench((arguments.dist or BUILT.parents[1] / "target/dist").resolve(), arguments.rounds)
    print(table.machine(), "Figures are medians, with their range; ratios have a 90% interval.\n")
    print(table.HEADER, flush=True)
    failed = False
    with scratch():
        for name in arguments.rows or ROWS:
            try:
                for result in list(ROWS[name](bench)):
                    print(table.line(name, result), flush=True)
            except (Failure, OSError) as why:
                print(table.failure(name, why), flush=True)
                failed = True
    return int(failed)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (Failure, OSError) as error:
        sys.exit(f"scripts/bench: {error}")
