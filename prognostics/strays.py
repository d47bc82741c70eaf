"""Finds readings that are out of line with their neighbours, with no model of the path.

Degradation runs one way, so a sound reading lies between those before it and those after it, however sharply the
path bends. The readings at either end have neighbours on one side only, and are judged by how far the unit could
have moved. A change that three readings in a row agree on is real.
"""

from collections.abc import Callable
from itertools import combinations, pairwise

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats, Ints

Reach = Callable[[float, float], float]
"""The highest level that a unit can get to, from a level and within a number of cycles."""

SD_PER_MEDIAN_DEVIATION = 1.4826
FAR = 8.0  # in standard deviations of the noise
CONFIRMED_BY = 2  # later readings
END = 2 * CONFIRMED_BY + 1
# (neighbours on each side, multiple of the tolerance): long runs count only if they are gross.
PASSES = ((15, 10.0), (5, 1.0), (1, 1.0))


def scatter(cycles: Floats, values: Floats) -> Floats:
    """Each inner reading's distance from the line through its neighbours, scaled to the noise of one reading."""
    share = (cycles[1:-1] - cycles[:-2]) / (cycles[2:] - cycles[:-2])
    line = (1 - share) * values[:-2] + share * values[2:]
    return np.asarray(np.abs(values[1:-1] - line) / np.sqrt(1 + share**2 + (1 - share) ** 2))


def noise_of(scattered: Floats) -> float:
    return SD_PER_MEDIAN_DEVIATION * float(np.median(scattered)) if len(scattered) else 0.0


def out_of_line(cycles: Floats, levels: Floats, tolerance: float, reach: Reach) -> Floats:
    """How far out each reading of a rising series lies; 0 for those within `tolerance`."""
    count = len(levels)
    excess = np.zeros(count)
    for first in {0, max(count - END, 0)}:
        end = slice(first, first + END)
        for index, amount in _at_end(cycles[end].tolist(), levels[end].tolist(), tolerance, reach).items():
            if min(first + index, count - 1 - first - index) < CONFIRMED_BY:
                excess[first + index] = amount
    for neighbours, multiple in PASSES:
        kept = np.flatnonzero(excess == 0)
        if len(kept) > neighbours + 1:
            outside = _outside_neighbours(levels[kept], neighbours)
            excess[kept] = np.where(outside > multiple * tolerance, outside, 0.0)
    return excess


def find_strays(cycles: Floats, values: Floats, floor: float) -> Ints:
    """Indices of the readings far out of line, worst first. Nothing within `floor` counts."""
    if len(values) < END - 1:
        return np.empty(0, np.int64)
    slopes = np.diff(values) / np.diff(cycles)
    third = len(values) // 3 + 1
    rising = 1.0 if np.median(values[-third:]) >= np.median(values[:third]) else -1.0
    # Run-in and wear-out are steep, so the ends set the pace that is believed.
    steepest = max(abs(float(np.median(part))) for part in (slopes, slopes[:END], slopes[-END:]))
    tolerance = max(floor, FAR * noise_of(scatter(cycles, values)))
    excess = out_of_line(cycles, rising * values, tolerance, lambda level, gap: level + 10 * steepest * gap)
    return worst_first(excess, 0.0)


def worst_first(excess: Floats, least: float) -> Ints:
    found = np.flatnonzero(excess > least)
    return found[np.argsort(-excess[found], kind="stable")]


def _at_end(cycles: list[float], levels: list[float], tolerance: float, reach: Reach) -> dict[int, float]:
    """Of a few readings, those outside the largest group that agree with each other, and by how much."""
    indices = range(len(levels))
    slopes = sorted((levels[i + 1] - levels[i]) / (cycles[i + 1] - cycles[i]) for i in indices[:-1])
    trend = max(slopes[(len(slopes) - 1) // 2], 0.0) if len(levels) >= END - 1 else 0.0

    def clash(early: int, late: int) -> float:
        gap, rise = cycles[late] - cycles[early], levels[late] - levels[early]
        outside = max(-rise, rise - 2 * trend * gap)
        if rise > 0 and outside > tolerance:
            outside = min(outside, levels[late] - reach(levels[early], gap))
        return outside if outside > tolerance else 0.0

    def oddness(group: tuple[int, ...]) -> tuple[float, float]:
        # Of two lone readings, a slip of the pen is usually the one further from mid-life.
        return levels[group[-1]] - levels[group[0]], abs(levels[group[0]] - 0.5)

    for size in range(len(levels), 0, -1):
        if groups := [g for g in combinations(indices, size) if not any(clash(*pair) for pair in pairwise(g))]:
            group = min(groups, key=oddness)
            return {i: max(clash(*sorted((i, member))) for member in group) for i in indices if i not in group}
    return {}


def _outside_neighbours(levels: Floats, neighbours: int) -> Floats:
    shift = neighbours // 2 + 1
    padded = np.concatenate([np.full(shift, levels[0]), levels, np.full(shift, levels[-1])])
    medians = median_filter(padded, neighbours, mode="nearest") if neighbours > 1 else padded
    before, after = medians[: -2 * shift], medians[2 * shift :]
    outside = np.maximum(np.minimum(before, after) - levels, levels - np.maximum(before, after))
    if neighbours == 1:  # a spike also puts the readings beside it a little out
        outside[1:-1] *= (outside[1:-1] >= outside[:-2]) & (outside[1:-1] >= outside[2:])
    return np.asarray(outside)
