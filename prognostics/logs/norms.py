"""What is usual in a fleet: the background against which any one log is read."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.logs.recoveries import AGREEING, median
from prognostics.logs.start import LARGEST, OPENING, start_of

EARLIEST = 0.8  # of the shortest usual interval, since even a fixed schedule is not always kept


class Scale(NamedTuple):
    """level = (value − start) / span"""

    start: float
    span: float

    def levels(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return ((values - self.start) / self.span).clip(-LARGEST, LARGEST)

    def level(self, value: float) -> float:
        return (value - self.start) / self.span

    def values(self, levels: Floats) -> Floats:
        return self.start + self.span * levels

    def value(self, level: float) -> float:
        return self.start + self.span * level


class Routine(NamedTuple):
    """Upkeep that the fleet gets as a rule. Its figures are medians, and the sds of their logs."""

    depth: float
    """The levels that it undoes."""
    interval: float
    """In cycles."""
    interval_sd: float
    rate: float
    """Of a climb, in level per cycle."""
    rate_sd: float

    def is_due(self, since: float) -> bool:
        """Whether upkeep so many cycles after the last would be no surprise."""
        return since >= EARLIEST * self.interval * math.exp(-2 * self.interval_sd)


@dataclass(frozen=True)
class Norms:
    """The names of its fields are part of the stored format."""

    threshold: float | None
    relative: Literal["ratio", "change"] | None = None
    finds: bool = False
    """Whether maintenance that nobody stated is looked for."""
    follows_law: bool = False
    """Whether the model has a formula for its path, and so cannot learn any shape."""
    new: float | None = None
    """The typical starting value. None if no history has a value."""
    span: float = 0.0
    """With no threshold, the signed change of the value over a life."""
    spread: float = 0.0
    """The sd of the starting values."""
    best: float | None = None
    """The healthiest value at which a part began."""
    routine: Routine | None = None
    wear_by_age: tuple[list[float], list[float]] | None = None
    """Ages, from that of the usual first reading, and the typical level then."""

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict`, after JSON."""
        return replace(cls(**plain), routine=plain["routine"] and Routine(*plain["routine"]))

    def threshold_from(self, start: float, own: float | None = None) -> float | None:
        """The value at which life ends, for a part with this start and perhaps its `own`."""
        threshold = self.threshold if own is None else own
        if threshold is None or not self.relative:
            return threshold
        return start * threshold if self.relative == "ratio" else start + threshold

    def start(self, cycles: Floats, values: Floats) -> tuple[float, float]:
        """`start_of` a part with these readings (n,), n ≥ 1."""
        roughly = float(median(values[:OPENING]).clip(-LARGEST, LARGEST))
        end = self.threshold_from(roughly)
        return start_of(cycles, values, float(np.ptp(values)) if end is None else end - roughly)

    def scale(self, cycles: Floats, values: Floats, rough: bool = False) -> Scale | None:
        """Of a part with these readings (n,). None if nothing says how far a life goes.

        A `rough` one is quicker, and its own start may be a few readings' wear off.
        """
        if not len(values):
            return None
        if self.new is not None and not self.relative:
            start = self.new
        elif rough:
            start = float(median(values[:AGREEING]).clip(-LARGEST, LARGEST))
        else:
            start, _ = self.start(cycles, values)
        end = self.threshold_from(start)
        span = self.span if end is None else end - start
        return Scale(start, span) if span else None
