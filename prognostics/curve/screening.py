"""Prepares a live unit's readings for the filter, and sets its outliers aside.

Ages are in typical lives. Levels are 0 when new and 1 at the threshold.
"""

from typing import NamedTuple

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.curve.kalman import Observations
from prognostics.curve.leaps import highest_next
from prognostics.curve.scaling import Scaling
from prognostics.history import OUTLIER_SDS, OVERLOAD, unit_noise, worth_naming
from prognostics.strays import out_of_line, worst_first
from prognostics.unit import Unit


class Readings(NamedTuple):
    """Those that are taken as true. Each array is (n,), and n is 1 or more."""

    ages: Floats
    levels: Floats

    def observations(self) -> Observations:
        """Binned, but for the latest, so that the filter ends at the unit's present age."""
        latest = Observations(self.ages[-1:], self.levels[-1:], np.ones(1))
        if len(self.ages) == 1:
            return latest
        earlier = Observations.of(self.ages[:-1], self.levels[:-1])
        return Observations(*map(np.concatenate, zip(earlier, latest, strict=True)))


class Leap(NamedTuple):
    """Newest readings that were set aside as too high, but may be true."""

    with_them: Readings
    size: float
    readings: int


class Screened(NamedTuple):
    readings: Readings
    """If none is sound, the unit is taken to have been as new at age 0."""
    strays: Ints
    """The indices of the outliers that the user should be told of, worst first."""
    noise: float
    """The sd of one reading: the fleet's, unless the unit `is_noisier`."""
    is_noisier: bool
    leap: Leap | None
    stuck_from: int
    """The index of the first reading that only repeats a stuck gauge; else their number."""


def screen(unit: Unit, scaling: Scaling, curve: Floats, threshold: float) -> Screened:
    ages, levels = scaling.ages(unit.cycles), scaling.condition(unit)
    stuck_from = scaling.stuck_from(unit.values)
    noise = unit_noise(unit.cycles[:stuck_from], levels[:stuck_from], scaling.noise)

    def reach(level: float, cycles: float) -> float:
        return float(highest_next(curve, np.array(level), np.array(cycles / scaling.life)))

    believed = ~scaling.unbelievable(levels)
    excess = np.maximum(np.abs(levels), 1.0)
    tolerance = OUTLIER_SDS * noise
    if believed.any():
        excess[believed] = out_of_line(unit.cycles[believed], levels[believed], tolerance, reach)
    kept = excess == 0
    kept[stuck_from:] = False

    leap = None
    if kept.any():
        last = np.flatnonzero(kept)[-1]
        leaping = _last_run(excess > 0) & _last_run(levels > levels[last])
        if leaping.any():
            taken = kept | leaping
            as_true = np.minimum(levels, threshold + OVERLOAD)
            size = float(excess[leaping][0])
            leap = Leap(Readings(ages[taken], as_true[taken]), size, int(leaping.sum()))
    return Screened(
        Readings(ages[kept], levels[kept]) if kept.any() else Readings(np.zeros(1), np.zeros(1)),
        strays=worst_first(excess, worth_naming(noise)),
        noise=noise,
        is_noisier=noise > scaling.noise,
        leap=leap,
        stuck_from=stuck_from,
    )


def _last_run(flags: Bools) -> Bools:
    """(n,) True for the unbroken run of True that ends the `flags` (n,)."""
    return np.logical_and.accumulate(flags[::-1])[::-1]
