"""Readings that leap past the threshold: a glitch of the gauge, or a real failure.

No smooth path explains a leap, so the likelihood takes it for noise. Its chance of being real is
judged apart, from how the histories' own leaps ended.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from prognostics.rul import Rul
from prognostics.sampled.threshold import Threshold
from prognostics.strays import chance_real, noise_of, scatter
from prognostics.unit import Unit

LEAP_SDS = 6.0  # of one reading's noise, which is about 4 of the difference between two
LEAST_LEAP = 0.05  # of the way to the threshold: the path itself can follow a smaller step
RECENT = 5  # readings, whose median slope is the trend that a leap outruns


class Leap(NamedTuple):
    """A run of readings at or past the threshold, as a slice of the unit's."""

    start: int
    stop: int
    undone: bool
    """Whether the next reading was well short of the threshold again."""


class LeapRecord(NamedTuple):
    """How the histories' leaps ended."""

    real: int = 0
    glitches: Sequence[int] = ()
    """The number of readings that each lasted."""

    @classmethod
    def of(cls, histories: Sequence[Unit], threshold: Threshold) -> Self:
        real, glitches = 0, []
        for unit in histories:
            for leap in leaps_of(unit, threshold.of(unit)):
                if not leap.undone:
                    real += 1
                    break
                glitches.append(leap.stop - leap.start)
        return cls(real, sorted(glitches))

    def chance_of_failure(self, unit: Unit, threshold: Threshold) -> float:
        """That the unit's latest readings are a real leap. 0 if they are no leap at all."""
        if not threshold.reached_by(unit.values[-1]):
            return 0.0
        latest = [leap for leap in leaps_of(unit, threshold) if leap.stop == len(unit.values)]
        if not latest:
            return 0.0
        length = latest[0].stop - latest[0].start
        return chance_real(length, self.real, sum(each >= length for each in self.glitches))


def leaps_of(unit: Unit, threshold: Threshold) -> Iterator[Leap]:
    """The runs whose first or second reading outran the unit's trend by more than its noise."""
    cycles, excess = unit.cycles, threshold.excess(unit.values)
    short = excess < 0
    wear = -float(np.median(excess[short][:RECENT])) if short.any() else 0.0
    tolerance = max(LEAP_SDS * noise_of(scatter(cycles[short], excess[short])), LEAST_LEAP * wear)
    edges = np.flatnonzero(np.diff(np.concatenate([[True], short, [True]])))
    for start, stop in edges.reshape(-1, 2).tolist():
        before, first = slice(max(start - RECENT, 0), start), slice(start, min(start + 2, stop))
        expected = np.full(1, -np.inf)  # a unit that begins past the threshold leaps from nowhere
        if start:
            slopes = np.diff(excess[before]) / np.diff(cycles[before])
            trend = max(float(np.median(slopes)), 0.0) if len(slopes) else 0.0
            expected = excess[start - 1] + trend * (cycles[first] - cycles[start - 1])
        if (excess[first] - expected > tolerance).any():
            yield Leap(start, stop, undone=bool((excess[stop : stop + 1] < -tolerance).any()))


def failed_at_least(rul: Rul, chance: float) -> Rul:
    """`rul`, mixed with a life that has ended until `p_failed` is `chance`, if it was less."""
    if chance <= rul.p_failed:
        return rul
    running, draws = rul.draws[rul.draws > 0], np.zeros_like(rul.draws)
    if kept := int((1 - chance) * len(draws)):
        draws[-kept:] = running[((np.arange(kept) + 0.5) * len(running) / kept).astype(int)]
    return replace(rul, draws=draws)
