"""How figures are taken, and how they are judged."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import comb
from pathlib import Path
from statistics import median

Sample = Callable[[], float]
CONFIDENCE = 0.9


@dataclass(frozen=True)
class Target:
    """A bound on the ratio, or on the figure itself where there is no baseline."""

    relation: str
    bound: float

    def is_met(self, value: float) -> bool:
        return {
            "at most": value <= self.bound,
            "under": value < self.bound,
            "at least": value >= self.bound,
        }[self.relation]


@dataclass(frozen=True)
class Result:
    work: str
    unit: str
    target: Target | None
    figures: Sequence[float]
    baseline: Sequence[float] = ()

    def judged(self) -> list[float]:
        """The ratio in each round, whose two halves ran one after the other; or each figure."""
        baseline = self.baseline or [1] * len(self.figures)
        return sorted(ours / theirs for ours, theirs in zip(self.figures, baseline))

    def middle(self) -> float:
        return median(self.judged())

    def interval(self) -> tuple[float, float]:
        """Where the true median lies, by the sign test. Under 5 rounds it is just their range."""
        values = self.judged()
        count, left_out = len(values), 0
        while 2 * sum(comb(count, i) for i in range(left_out + 2)) <= (1 - CONFIDENCE) * 2**count:
            left_out += 1
        return values[left_out], values[-1 - left_out]


def warm_up(*samples: Callable[[], object], seconds: float = 2) -> None:
    for sample in samples:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            sample()


@dataclass(frozen=True)
class Bench:
    dist: Path
    rounds: int

    def times(self, factor: int) -> "Bench":
        """For a row whose rounds are short."""
        return Bench(self.dist, factor * self.rounds)

    def repeat(self, sample: Sample) -> list[float]:
        return [sample() for _ in range(self.rounds)]

    def alternate(self, subject: Sample, baseline: Sample) -> tuple[list[float], list[float]]:
        """The two take turns to go first, so that a drift favours neither."""
        figures: tuple[list[float], list[float]] = [], []
        for turn in range(self.rounds):
            for side in (1, 0) if turn % 2 else (0, 1):
                figures[side].append((subject, baseline)[side]())
        return figures
