"""Reads a history's life off its noisy readings."""

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats
from prognostics.strays import find_strays, noise_of, scatter
from prognostics.unit import Unit

STRAY_SHARE = 0.1  # of the way from new to failed


def running_median(levels: Floats, noise: float) -> Floats:
    """Smooths levels that run from 0 to 1, over as many readings as it takes the trend to outgrow the noise."""
    half_window = int(min(2 * noise * len(levels), len(levels) / 10))
    return np.asarray(median_filter(levels, 2 * half_window + 1, mode="nearest"))


def first_crossing(cycles: Floats, levels: Floats, level: float) -> float | None:
    """Interpolated between readings. None if they never reach `level`, or if they begin past it."""
    after = int(np.argmax(levels >= level))
    if after == 0:
        return None
    return float(np.interp(level, levels[after - 1 : after + 1], cycles[after - 1 : after + 1]))


def observed_life(unit: Unit, start: float, threshold: float) -> float | None:
    """When the unit's smoothed readings, less strays, first reach the threshold, or it was reported as failed."""
    levels = (unit.values - start) / (threshold - start)
    strays = find_strays(unit.cycles, levels, STRAY_SHARE)
    cycles, levels = np.delete(unit.cycles, strays), np.delete(levels, strays)
    crossing = first_crossing(cycles, running_median(levels, noise_of(scatter(cycles, levels))), 1.0)
    return min((cycle for cycle in (crossing, unit.failed_at) if cycle), default=None)
