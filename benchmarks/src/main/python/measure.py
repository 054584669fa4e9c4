"""How figures are taken, and how they are judged."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

Sample = Callable[[], float]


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

    def judged(self) -> float:
        return median(self.figures) / (median(self.baseline) if self.baseline else 1)


def warm_up(*samples: Callable[[], object], seconds: float = 2) -> None:
    for sample in samples:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            sample()


@dataclass(frozen=True)
class Bench:
    dist: Path
    rounds: int

    def repeat(self, sample: Sample) -> list[float]:
        return [sample() for _ in range(self.rounds)]

    def alternate(self, subject: Sample, baseline: Sample) -> tuple[list[float], list[float]]:
        """The two take turns to go first, so that a drift favours neither."""
        figures: tuple[list[float], list[float]] = [], []
        for turn in range(self.rounds):
            for side in (1, 0) if turn % 2 else (0, 1):
                figures[side].append((subject, baseline)[side]())
        return figures
