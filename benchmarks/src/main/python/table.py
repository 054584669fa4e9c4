"""The Markdown that is printed."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from measure import Result
from processes import jdk_tool, run

HEADER = "| Row | Work | ctfs | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|---|"
PER_SECOND = {"ms": 1e3, "µs": 1e6}


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    java = run(jdk_tool("java"), "--version").splitlines()[0]
    return (
        f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} cores, "
        f"{memory:.0f} GiB; Linux {os.uname().release}; {java}; "
        f"load {os.getloadavg()[0]:.1f} at the start."
    )


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def summary(figures: Sequence[float], unit: str) -> str:
    if not figures:
        return ""
    scaled = [figure * PER_SECOND.get(unit, 1) for figure in figures]
    middle, least, most = map(number, (median(scaled), min(scaled), max(scaled)))
    return f"{middle} {unit}" + (f" ({least}–{most})" if len(figures) > 1 else "")


def line(name: str, result: Result) -> str:
    ratio = target = met = ""
    least, most = result.interval()
    if result.baseline:
        ratio = f"{result.middle():.2f}x" + (f" ({least:.2f}–{most:.2f})" if least < most else "")
    if result.target:
        unit = "x" if result.baseline else f" {result.unit}"
        target = f"{result.target.relation} {number(result.target.bound)}{unit}"
        met = ("**no**", "undecided", "yes")[sum(map(result.target.is_met, (least, most)))]
    figures = (summary(side, result.unit) for side in (result.figures, result.baseline))
    return "| " + " | ".join([f"`{name}`", result.work, *figures, ratio, target, met]) + " |"


def failure(name: str, why: Exception) -> str:
    return f"| `{name}` | {' '.join(str(why).split())} | | | | | **failed** |"
