"""What is usual in a fleet: the background against which any one log is read."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.direction import false_start
from prognostics.logs.recoveries import AGREEING, median
from prognostics.logs.start import LARGEST, OPENING, SETTLED, start_of

EARLIEST = 0.8  # of the shortest usual interval, since even a fixed schedule is not always kept
DEEP = 0.35  # in level: no cell regains so much in a rest


class Scale(NamedTuple):
    """level = (g(value) − start) / span,   g the identity or the logarithm"""

    start: float
    span: float
    logarithmic: bool = False

    def levels(self, values: Floats) -> Floats:
        if self.logarithmic:
            values = np.log(np.maximum(values, 1 / LARGEST))
        with np.errstate(over="ignore"):
            return ((values - self.start) / self.span).clip(-LARGEST, LARGEST)

    def level(self, value: float) -> float:
        if self.logarithmic:
            value = math.log(max(value, 1 / LARGEST))
        return (value - self.start) / self.span

    def values(self, levels: Floats) -> Floats:
        scaled = self.start + self.span * levels
        return np.exp(np.minimum(scaled, math.log(LARGEST))) if self.logarithmic else scaled

    def value(self, level: float) -> float:
        return float(self.values(np.array(level)))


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
    """The sd of the starting values, or of their logarithms."""
    best: float | None = None
    """The healthiest value at which a part began."""
    routine: Routine | None = None
    wear_by_age: tuple[list[float], list[float]] | None = None
    """Ages, from that of the usual first reading, and the typical level then."""
    least_work: float = DEEP
    """In level. A smaller recovery may have come by itself."""
    fails_in_spikes: bool = False
    """Whether a spike past the threshold is a failure, and the values after it a new part's."""
    logarithmic: bool = False
    """Whether levels go by the logarithm of the value, as the default model's then do."""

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
        wrong = self._false_start(values)
        roughly = _middle(values[wrong : wrong + OPENING])
        end = self.threshold_from(roughly)
        span = end - roughly if end is not None else math.copysign(np.ptp(values), self.span)
        return start_of(cycles, values, span, wrong)

    def scale(self, cycles: Floats, values: Floats, rough: bool = False) -> Scale | None:
        """Of a part with these readings (n,). None if nothing says how far a life goes.

        A `rough` one is quicker, and its own start may be a few readings' wear off.
        """
        if not len(values):
            return None
        if self.new is not None and not self.relative:
            start = self.new
        elif rough:
            start = _middle(values[self._false_start(values) :][:AGREEING])
        else:
            start, _ = self.start(cycles, values)
        end = self.threshold_from(start)
        if self.logarithmic and end is not None:
            return Scale(math.log(start), math.log(end / start), logarithmic=True)
        span = self.span if end is None else end - start
        return Scale(start, span) if span else None

    def _false_start(self, values: Floats) -> int:
        """How many first `values` (n,) are a whole life's wear better than the rest, in one step.

        The models know such a rig's error by the fleet's start, which `relative` hides from them.
        """
        if not self.relative or len(values) < SETTLED:
            return 0
        first, later = (_middle(values[k : k + AGREEING]) for k in (0, len(values) // 4))
        end = self.threshold_from(later)
        if end is None or end == later or (later - first) / (end - later) <= 1:
            return 0
        return false_start(values, end)


def _middle(values: Floats) -> float:
    return float(median(values).clip(-LARGEST, LARGEST))
