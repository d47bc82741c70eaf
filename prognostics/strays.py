"""Finds outliers ("strays") among a unit's readings, with no model of its path.

Degradation runs one way, so a sound reading lies between those before it and those after it,
however sharply the path bends. The readings at either end have neighbours on one side only, and
are judged by how far the unit could have moved. A change that three readings agree on is real.
"""

from collections.abc import Callable
from itertools import combinations, pairwise

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats, Ints
from prognostics.direction import net_change

Reach = Callable[[float, float], float]
"""The highest level that a unit can get to, from a level and within a number of cycles."""

SD_PER_MAD = 1.4826  # for a Gaussian
STRAY_SDS = 8.0  # of the noise: so far out that heavy tails do not explain it either
CONFIRMED_BY = 2  # later readings
END = 2 * CONFIRMED_BY + 1  # the readings at an end, among which three that agree are a majority
STEEPEST = 10  # times the steepest median slope: what a believable reading at an end may rise
PASSES = ((15, 10.0), (5, 1.0), (1, 1.0))
"""(neighbours on each side, multiple of the tolerance). Long runs count only if they are gross."""
# Where the histories show no leap, one reading's is real 1 time in 5, and two readings' 5 in 6.
PRIOR_REAL = 0.5
PRIOR_GLITCHES = 2.0
LASTS = 0.05  # the chance that a glitch spoils the next reading too
LEAST_CHANCE = 0.02  # however often the gauge has erred, a leap is never dismissed


def chance_real(readings: int, real: int, glitches: int) -> float:
    """That a leap is no glitch, once so many newest `readings` have shown it.

    The histories showed `real` leaps like it, and `glitches` that lasted as long or longer:

        odds = (real + PRIOR_REAL) / (glitches + PRIOR_GLITCHES · LASTS^(readings − 1))
    """
    against = glitches + PRIOR_GLITCHES * LASTS ** (readings - 1)
    return max((real + PRIOR_REAL) / (real + PRIOR_REAL + against), LEAST_CHANCE)


def scatter(cycles: Floats, values: Floats) -> Floats:
    """Each inner reading's distance (n − 2,) from the line through its two neighbours.

    It is scaled to the noise of one reading (Gasser, Sroka and Jennen-Steinmetz 1986):

        |y_i − (1 − s) y_{i−1} − s y_{i+1}| / √(1 + s² + (1 − s)²)
    """
    s = (cycles[1:-1] - cycles[:-2]) / (cycles[2:] - cycles[:-2])
    line = (1 - s) * values[:-2] + s * values[2:]
    return np.asarray(np.abs(values[1:-1] - line) / np.sqrt(1 + s**2 + (1 - s) ** 2))


def noise_of(distances: Floats) -> float:
    """A robust sd of the readings' noise, from their `scatter`."""
    return SD_PER_MAD * float(np.median(distances)) if len(distances) else 0.0


def out_of_line(cycles: Floats, levels: Floats, tolerance: float, reach: Reach) -> Floats:
    """How far out of line (n,) each reading of a rising series lies; 0 within `tolerance`."""
    count = len(levels)
    excess = np.zeros(count)
    for first in {0, max(count - END, 0)}:
        end = slice(first, first + END)
        outvoted = _outvoted(cycles[end].tolist(), levels[end].tolist(), tolerance, reach)
        for index, amount in outvoted.items():
            # Readings further in have neighbours on both sides, and are left to the passes.
            if min(first + index, count - 1 - first - index) < CONFIRMED_BY:
                excess[first + index] = amount
    for neighbours, multiple in PASSES:
        kept = np.flatnonzero(excess == 0)
        # A reading can lie no further outside its neighbours than the series ever falls.
        deepest_fall = (np.maximum.accumulate(levels[kept]) - levels[kept]).max(initial=0)
        if len(kept) > neighbours + 1 and deepest_fall > multiple * tolerance:
            outside = _outside_neighbours(levels[kept], neighbours)
            excess[kept] = np.where(outside > multiple * tolerance, outside, 0.0)
    return excess


def find_strays(cycles: Floats, values: Floats, floor: float) -> Ints:
    """The indices of the readings far out of line, worst first. Nothing within `floor` counts.

    For a series (n,) that may rise or fall, of which nothing else is known.
    """
    if len(values) < END - 1:
        return np.empty(0, np.int64)
    sign = 1.0 if net_change(values) >= 0 else -1.0
    # Run-in and wear-out are steep, so the ends set the slope that is believed.
    slopes = np.diff(values) / np.diff(cycles)
    slope = max(abs(float(np.median(part))) for part in (slopes, slopes[:END], slopes[-END:]))
    tolerance = max(floor, STRAY_SDS * noise_of(scatter(cycles, values)))

    def reach(level: float, gap: float) -> float:
        return level + STEEPEST * slope * gap

    return worst_first(out_of_line(cycles, sign * values, tolerance, reach), 0.0)


def worst_first(excess: Floats, least: float) -> Ints:
    """The indices at which `excess` (n,) is above `least`, by falling excess."""
    found = np.flatnonzero(excess > least)
    return found[np.argsort(-excess[found], kind="stable")]


def _outvoted(
    cycles: list[float], levels: list[float], tolerance: float, reach: Reach
) -> dict[int, float]:
    """Of a few readings, those outside the largest group that agree: by index, how far outside."""
    indices = range(len(levels))
    slopes = sorted((levels[j] - levels[i]) / (cycles[j] - cycles[i]) for i, j in pairwise(indices))
    trend = max(slopes[(len(slopes) - 1) // 2], 0.0) if len(levels) >= END - 1 else 0.0

    def clash(early: int, late: int) -> float:
        """How far the later reading falls, or outruns both twice the trend and the reach."""
        gap = cycles[late] - cycles[early]
        rise = levels[late] - levels[early]
        outside = max(-rise, rise - 2 * trend * gap)
        if rise > 0 and outside > tolerance:
            outside = min(outside, levels[late] - reach(levels[early], gap))
        return outside if outside > tolerance else 0.0

    def tie_break(group: tuple[int, ...]) -> tuple[float, float]:
        """The flattest group wins. Of lone readings, a slip is the one further from mid-life."""
        return levels[group[-1]] - levels[group[0]], abs(levels[group[0]] - 0.5)

    for size in range(len(levels), 0, -1):
        groups = combinations(indices, size)
        agreeing = [group for group in groups if not any(clash(*pair) for pair in pairwise(group))]
        if agreeing:
            best = min(agreeing, key=tie_break)
            others = [i for i in indices if i not in best]
            return {i: max(clash(min(i, j), max(i, j)) for j in best) for i in others}
    return {}


def _outside_neighbours(levels: Floats, neighbours: int) -> Floats:
    """How far (n,) each level lies outside the medians of its `neighbours` before and after it."""
    shift = neighbours // 2 + 1  # from a reading to the centre of either window
    padded = np.concatenate([np.full(shift, levels[0]), levels, np.full(shift, levels[-1])])
    medians = median_filter(padded, neighbours, mode="nearest") if neighbours > 1 else padded
    before, after = medians[: -2 * shift], medians[2 * shift :]
    outside = np.maximum(np.minimum(before, after) - levels, levels - np.maximum(before, after))
    if neighbours == 1:
        # A spike also puts the readings beside it a little out, so only local maxima count.
        outside[1:-1] *= (outside[1:-1] >= outside[:-2]) & (outside[1:-1] >= outside[2:])
    return np.asarray(outside)
