"""When a history's life ended, and whether that was seen: for the models and the backtest alike.

A life ends where the readings, less outliers and smoothed, first reach the threshold, or where a
failure was reported, whichever is first. A history with neither is right-censored.
A *level* is a value scaled to be 0 when new and 1 at the threshold.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats
from prognostics.direction import typical_start
from prognostics.strays import STRAY_SDS, noise_of, out_of_line, scatter
from prognostics.unit import Unit

OUTLIER_SDS = 5.0  # of the noise: chance puts under one reading in a million that far out
LEAST_NOISE = 0.002  # else every wiggle of a smoothed or simulated series would be an outlier
LEAST_STRAY = 0.1  # in level: a smaller outlier is set aside, but is not worth a user's time
END_OF_USE = 1.1  # the level past which readings run away, and say nothing of the noise in life
# No curve says yet how steep a history's ends may be, so only a gross rise is an outlier there:
STEEPEST_JUMP = 0.5  # half of the way to the threshold at once,
STEEPEST_PACE = 20.0  # and the whole way again in each twentieth of its length


class End(NamedTuple):
    """How far a life is known to have gone."""

    cycle: float
    failed: bool
    """False if it is right-censored there."""


@dataclass(frozen=True, eq=False)
class History:
    name: str
    ages: Floats
    """(n,) Of the readings that are no outliers, strictly ascending."""
    levels: Floats
    """(n,)"""
    crossing: float | None
    """The age at which it reached level 1, if it was seen to."""
    failed_at: float | None
    """The age at which it was reported as failed, if it was."""
    highest: float
    """Its highest smoothed level."""
    strays: int
    """How many of its outliers the user should be told of."""

    @property
    def life(self) -> float | None:
        """None if it is censored."""
        return min((age for age in (self.crossing, self.failed_at) if age), default=None)


def read_history(
    unit: Unit, levels: Floats, noise: float, age_at: Callable[[Floats], Floats] = np.asarray
) -> History:
    """`levels` (n,) are the unit's values, scaled, and `noise` is their sd in the fleet.

    `age_at` turns cycles into the ages of the result. By default those are cycles.
    """
    duration = unit.cycles[-1] - unit.cycles[0]

    def reach(level: float, cycles: float) -> float:
        return float(level + STEEPEST_JUMP + STEEPEST_PACE * cycles / duration)

    excess = out_of_line(unit.cycles, levels, OUTLIER_SDS * noise, reach)
    ages, levels = age_at(unit.cycles[excess == 0]), levels[excess == 0]
    distinct = np.diff(ages, append=np.inf) > 0  # scaling may round two cycles to one age
    ages, levels = ages[distinct], levels[distinct]
    smooth = _running_median(levels, noise)
    failed_at = None if unit.failed_at is None else float(age_at(np.array(unit.failed_at)))
    strays = int((excess > worth_naming(noise)).sum())
    highest = float(smooth.max())
    return History(unit.name, ages, levels, _crossing(ages, smooth), failed_at, highest, strays)


def observed_lives(units: Sequence[Unit], threshold: float) -> dict[str, float]:
    """In cycles, by name, without the censored. A unit's own threshold goes before the fleet's."""
    start = typical_start(units)
    spans = {
        unit: (threshold if unit.threshold is None else unit.threshold) - start for unit in units
    }
    levels = {unit: (unit.values - start) / span for unit, span in spans.items() if span}
    noise = fleet_noise(levels)
    histories = [read_history(unit, own, noise) for unit, own in levels.items()]
    return {history.name: history.life for history in histories if history.life}


def fleet_noise(levels: dict[Unit, Floats]) -> float:
    """The sd of one reading's level, pooled over the units."""
    scatters = [scatter(unit.cycles, own)[own[1:-1] < END_OF_USE] for unit, own in levels.items()]
    return round(max(noise_of(np.concatenate([[], *scatters])), LEAST_NOISE), 9)


def worth_naming(noise: float) -> float:
    """How far out of line, in level, an outlier must lie for the user to be told of it."""
    return max(LEAST_STRAY, STRAY_SDS * noise)


def _running_median(levels: Floats, noise: float) -> Floats:
    """Over the readings in which the trend, 1/n for each of n, rises by ±2 sds of the noise.

    The window is at most a fifth of the history, so that a knee survives.
    """
    half_window = int(min(2 * noise * len(levels), len(levels) / 10))
    return np.asarray(median_filter(levels, 2 * half_window + 1, mode="nearest"))


def _crossing(ages: Floats, levels: Floats) -> float | None:
    """The first age at level 1, interpolated. None if the levels stay below, or begin past it."""
    after = int(np.argmax(levels >= 1))
    if after == 0:
        return None
    around = slice(after - 1, after + 1)
    return float(np.interp(1.0, levels[around], ages[around]))
