"""Prepares a live unit's readings for the filter, and sets its outliers aside.

Ages are in typical lives. Levels are 0 when new and 1 at the threshold.
"""

from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.curve.kalman import Observations
from prognostics.curve.mean_curve import level_at, progress_at
from prognostics.curve.scaling import Scaling
from prognostics.lives import OUTLIER_SDS, worth_naming
from prognostics.strays import noise_of, out_of_line, scatter, worst_first
from prognostics.unit import Unit

FASTEST_PACE = 3.0  # times the fleet's: a rise within this is wear, and needs no confirmation
LEAP_MARGIN = 1.5  # a live unit may well jump further than the few histories did
FAR_BELOW_NEW = -5.0  # no unit is this much healthier than new, but Ah read as mAh is
READINGS_FOR_NOISE = 10  # fewer give too rough an estimate of the unit's own noise
CLEARLY_NOISIER = 2.0  # times the fleet's noise: more than that estimate's error would explain


class Screened(NamedTuple):
    observations: Observations
    strays: Ints
    """The indices of the outliers that the user should be told of, worst first."""
    noise: float
    """The sd of this unit's readings if they are clearly noisier than the fleet's, else 0."""


def screen(unit: Unit, scaling: Scaling, curve: Floats) -> Screened:
    levels = scaling.condition(unit)
    own_noise = noise_of(scatter(unit.cycles, levels)) if len(levels) >= READINGS_FOR_NOISE else 0.0
    noise = max(own_noise, scaling.noise)

    def reach(level: float, cycles: float) -> float:
        by_wear = _highest_next(curve, np.array(level), np.array(cycles / scaling.life))
        return float(by_wear) + LEAP_MARGIN * scaling.leap

    # However many of them agree, readings far healthier than new are in another unit of measure.
    plausible = ~scaling.unbelievable(levels)
    if not plausible.any():
        plausible[:] = True
    excess = np.maximum(np.abs(levels), 1)
    tolerance = OUTLIER_SDS * noise
    excess[plausible] = out_of_line(unit.cycles[plausible], levels[plausible], tolerance, reach)

    kept = excess == 0
    return Screened(
        _observations(scaling.ages(unit.cycles[kept]), levels[kept]),
        strays=worst_first(excess, worth_naming(noise)),
        noise=own_noise if own_noise > CLEARLY_NOISIER * scaling.noise else 0.0,
    )


def largest_leap(ages: Floats, levels: Floats, curve: Floats) -> float:
    """The most that a history (n,) rose between two readings, beyond what fast wear explains."""
    before, after = levels[:-1], levels[1:]
    leaps = after - _highest_next(curve, before, np.diff(ages))
    return float(leaps[before < 1].max(initial=0))


def _highest_next(curve: Floats, levels: Floats, gaps: Floats) -> Floats:
    """Where a fast unit gets from `levels` in `gaps` of age:  h(h⁻¹(level) + FASTEST_PACE · gap).

    Past the threshold the mean curve h is too steep and too little known: its rise from 1 is used.
    """
    progress = progress_at(curve, np.minimum(levels, 1))
    return np.asarray(level_at(curve, progress + FASTEST_PACE * gaps) + np.maximum(levels - 1, 0))


def _observations(ages: Floats, levels: Floats) -> Observations:
    """Binned, but for the latest reading, so that the filter ends at the unit's present age."""
    latest = Observations(ages[-1:], levels[-1:], np.ones(1))
    if len(ages) == 1:
        return latest
    earlier = Observations.of(ages[:-1], levels[:-1])
    return Observations(*map(np.concatenate, zip(earlier, latest, strict=True)))
