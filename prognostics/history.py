"""One history's readings without their outliers, and where they first reach the threshold.

A *level* is a value scaled to be 0 when new and 1 at the threshold. `lives` adds what a reported
failure means.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats
from prognostics.gauge import Gauge
from prognostics.strays import STRAY_SDS, noise_of, out_of_line, scatter
from prognostics.unit import Unit

OUTLIER_SDS = 5.0  # of the noise: chance puts under one reading in a million that far out
LEAST_STRAY = 0.1  # in level: a smaller outlier is set aside, but is not worth a user's time
READINGS_FOR_NOISE = 10  # fewer give too rough an estimate of a unit's own noise
CLEARLY_NOISIER = 2.0  # times the fleet's noise: more than that estimate's error would explain
# No curve says yet how steep a history's ends may be, so only a gross rise is an outlier there:
STEEPEST_JUMP = 0.5  # half of the way to the threshold at once,
STEEPEST_PACE = 20.0  # and the whole way again in each twentieth of its length
OVERLOAD = 2.0  # in level: a history's last leap says that it failed, and not how far it went


class End(NamedTuple):
    """How far a life is known to have gone."""

    cycle: float
    failed: bool
    """False if it is right-censored there."""


@dataclass(frozen=True, eq=False)
class History:
    """Its ages are cycles. It may have no readings."""

    name: str
    ages: Floats
    """(n,) Of the readings that are no outliers, strictly ascending."""
    levels: Floats
    """(n,)"""
    smooth: Floats
    """(n,) The running median of the levels."""
    outliers: Floats
    """(all of its readings,) How far each lies above (+) or below (−) its neighbours, or 0."""
    last_seen: float
    """The age of its outcome, or else of its last reading."""
    crossing: float | None
    """The age at which it reached level 1; or would have, if it wore out just short of it."""
    worn_out_at: float | None
    """The age at which wear ended its life. None if it is censored, or failed suddenly."""
    broke_at: float | None = None
    """The age at which it failed suddenly."""

    @property
    def end(self) -> End:
        failure = self.broke_at if self.worn_out_at is None else self.worn_out_at
        return End(self.last_seen, False) if failure is None else End(failure, True)

    @property
    def highest(self) -> float:
        """The highest level that it is known to have reached."""
        return float(self.smooth.max(initial=0.0 if self.crossing is None else 1.0))


def unit_noise(cycles: Floats, levels: Floats, usual: float) -> float:
    """The sd of one unit's `levels` (n,): the fleet's `usual` one, unless it is clearly larger."""
    own = noise_of(scatter(cycles, levels)) if len(levels) >= READINGS_FOR_NOISE else 0.0
    return own if own > CLEARLY_NOISIER * usual else usual


def worth_naming(noise: float) -> float:
    """How far out of line, in level, an outlier must lie for the user to be told of it."""
    return max(LEAST_STRAY, STRAY_SDS * noise)


def first_reaching(level: float, ages: Floats, levels: Floats) -> float | None:
    """The age, interpolated. None if the `levels` (n,) stay below, or begin past it."""
    after = int(np.argmax(levels >= level)) if len(levels) else 0
    if after == 0:
        return None
    around = slice(after - 1, after + 1)
    return float(np.interp(level, levels[around], ages[around]))


def unread(unit: Unit) -> History:
    """For a unit whose values, if it has any, are of no use."""
    nothing = np.empty(0)
    return History(unit.name, nothing, nothing, nothing, nothing, unit.end, None, None)


def read_history(unit: Unit, gauge: Gauge) -> History:
    """From its readings alone, up to any reported failure."""
    known = unit if unit.failed_at is None else unit.up_to(unit.failed_at)
    if not len(known.values):
        return unread(unit)
    cycles, levels = known.cycles, gauge.condition(known)
    duration = cycles[-1] - cycles[0]

    def reach(level: float, gap: float) -> float:
        return float(level + STEEPEST_JUMP + STEEPEST_PACE * gap / duration)

    believed = ~gauge.unbelievable(levels)
    outliers = np.where(believed, 0.0, -1.0)
    if not believed.any():
        return replace(unread(unit), outliers=outliers)
    noise = unit_noise(cycles, levels, gauge.noise)
    excess = out_of_line(cycles[believed], levels[believed], OUTLIER_SDS * noise, reach)
    outliers[believed] = excess
    sound = outliers == 0
    if unit.removed_at is None and levels[-1] >= 1:
        # A log that stops at a leap past the threshold has stopped because of it.
        leap = slice(np.flatnonzero(sound | (levels < 1))[-1] + 1, None)
        sound[leap], outliers[leap], levels[leap] = True, 0.0, np.minimum(levels[leap], OVERLOAD)
    too_low = levels < np.interp(cycles, cycles[sound], levels[sound])
    outliers = np.where(too_low, -np.abs(outliers), np.abs(outliers))
    stuck = gauge.stuck_from(known.values)
    smooth = _running_median(levels[sound], gauge.noise)
    crossing = first_reaching(1.0, cycles[sound], smooth)
    kept = int(sound[:stuck].sum()) or 1
    ages, levels, smooth = (each[:kept] for each in (cycles[sound], levels[sound], smooth))
    return History(unit.name, ages, levels, smooth, outliers, unit.end, crossing, crossing)


def _running_median(levels: Floats, noise: float) -> Floats:
    """Over the readings in which the trend, 1/n for each of n, rises by ±2 sds of the noise.

    The window is at most a fifth of the history, so that a knee survives.
    """
    half_window = int(min(2 * noise * len(levels), len(levels) / 10))
    return np.asarray(median_filter(levels, 2 * half_window + 1, mode="nearest"))
