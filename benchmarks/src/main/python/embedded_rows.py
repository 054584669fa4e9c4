"""The kernel with no mount, measured by JMH."""

import json
from collections.abc import Iterator

from measure import Bench, Result, Target
from mounts import new_folder
from processes import BUILT, Failure, jdk_tool, run

# On two cores the compiler needs some fifteen seconds.
WARM_UP_SECONDS = 18


def rates(bench: Bench, benchmark: str) -> list[float]:
    folder = new_folder()
    log, results = folder / "log", folder / "results"
    try:
        run(
            jdk_tool("java"), f"-Djava.io.tmpdir={folder}",
            "-cp", f"{BUILT}/benchmarks.jar:{BUILT}/jmh/*:{bench.dist}/lib/*",
            "org.openjdk.jmh.Main", benchmark, "-f", 1, "-wi", WARM_UP_SECONDS, "-w", "1s",
            "-i", bench.rounds, "-r", "500ms", "-foe", "true", "-o", log, "-rf", "json",
            "-rff", results,
        )
    except Failure as why:
        thrown = log.read_text().partition("<failure>")[2].strip() if log.exists() else ""
        raise Failure(thrown.partition("\n")[0] or why) from None
    return list(json.loads(results.read_text())[0]["primaryMetric"]["rawData"][0])


def embedded(bench: Bench) -> Iterator[Result]:
    """
    A round: JMH: create, retire, proposal, ack, `negend`, ack, abandon, unretire. First on the
    kernel's file tree with one thread; then through `EmbeddedMachine`, with an administrator's
    thread and the kernel's workers.
    Check: `negend` says that the disk went offline.
    """
    work = "A whole retire negotiation in the kernel"
    bare = rates(bench, "KernelRetire")
    yield Result(work, "a second", Target("at least", 50_000), bare)
    work = "The same through `EmbeddedMachine`, between threads"
    yield Result(work, "a second", Target("at least", 0.25), rates(bench, "LibraryRetire"), bare)
