"""The fleet's mean curve h: the typical level at each share of life, smooth and strictly rising.

A *curve* is an array that holds h at each point of `GRID`. Its argument is called progress.
Levels are 0 when new and 1 at the threshold, and h(1) = 1. Since histories start and end at
different shares of their lives, their increments are averaged, and not their levels.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from prognostics.arrays import Floats

# The grid is part of the stored format.
STEP = 0.02
AT_ZERO = 6  # the index of progress 0; points before it serve units that start better than new
GRID = STEP * np.arange(-AT_ZERO, 4 / STEP + 1, dtype=np.float64)
END_OF_LIFE = AT_ZERO + round(1 / STEP)
LEARNED = AT_ZERO + round(1.6 / STEP)  # few histories run further, so the rest is extrapolated

LEAST_COVER = 0.3  # of a step; scaling up the increment over less would mostly magnify noise
SMOOTHING = 300.0  # halves features about a third of a life long, and keeps a knee
LEAST_SLOPE = 0.05  # of the mean slope, so that every level has one place on the curve
TREND_STEPS = 10  # a fifth of a life, over which slopes are averaged to extrapolate them
FASTEST_STEEPENING = 3.0  # e-folds of the slope in a life; bounds a trend that is mostly noise


def level_at(curve: Floats, progress: ArrayLike) -> Floats:
    """h(progress), in the shape of `progress`."""
    return _extended_interp(np.asarray(progress), GRID, curve)


def progress_at(curve: Floats, level: ArrayLike) -> Floats:
    """h⁻¹(level), in the shape of `level`."""
    return _extended_interp(np.asarray(level), curve, GRID)


def binned(ages: Floats, levels: Floats, width: float) -> tuple[Floats, Floats, Floats]:
    """The mean age, mean level and count in each bin of `width` that has readings. Ages ascend."""
    bins = np.floor(ages / width)
    starts = np.flatnonzero(np.concatenate([[True], bins[1:] != bins[:-1]]))
    counts = np.diff(starts, append=len(ages)).astype(float)
    return np.add.reduceat(ages, starts) / counts, np.add.reduceat(levels, starts) / counts, counts


def path_through(ages: Floats, levels: Floats, life: float) -> PchipInterpolator | None:
    """One history's level at any age, from its readings (n,). None if they are too few.

    Many readings are averaged over each grid step of a life of about this length.
    """
    if len(ages) > 1 / STEP:
        ages, levels, _ = binned(ages, levels, STEP * life)
    return PchipInterpolator(ages, levels) if len(ages) > 1 else None


def increments(path: PchipInterpolator | None, life: float) -> Floats:
    """A history's rise over each grid step (LEARNED,) of its `life`. NaN where not observed."""
    if path is None:
        return np.full(LEARNED, np.nan)
    edges = np.clip(life * GRID[: LEARNED + 1], path.x[0], path.x[-1])
    covered = np.diff(edges) / (STEP * life)
    return np.asarray(np.diff(path(edges)) / np.where(covered > LEAST_COVER, covered, np.nan))


def mean_curve(total: Floats, count: Floats) -> Floats:
    """The curve, from the sum of the histories' `increments` and their number, both (LEARNED,)."""
    observed = np.flatnonzero(count)
    if not len(observed):
        return GRID.copy()  # a straight line
    first, last = observed[0], observed[-1]
    mean = np.interp(np.arange(first, last + 1), observed, total[observed] / count[observed])
    smooth = _smoother(len(mean) + 1) @ _running_sum(mean)
    steps = np.diff(isotonic_regression(smooth).x)
    rise_in_life = steps[: max(END_OF_LIFE - first, 0)].sum()
    steps = np.maximum(steps, LEAST_SLOPE * STEP * max(rise_in_life, 0.1))

    before = np.full(first, steps[:3].mean())
    after = _extrapolated(steps, len(GRID) - 2 - last)
    steps = np.concatenate([before, steps, after])
    # Were a flat start extended for ever, a unit a little better than new would gain whole lives.
    steps[0] = max(steps[0], STEP)
    curve = _running_sum(steps)
    return np.asarray(curve - curve[END_OF_LIFE] + 1)


def _running_sum(steps: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(steps)])


def _extrapolated(steps: Floats, count: int) -> Floats:
    """The `count` increments after `steps`, growing exponentially as the last ones did.

    Wear that was slowing down goes on at its mean slope, which is the cautious guess.
    """
    window = max(min(TREND_STEPS, len(steps) // 2), 1)
    latest = steps[-window:].mean()
    earlier = steps[-2 * window :][:window].mean()
    growth = np.clip(np.log(latest / earlier) / window, 0, FASTEST_STEEPENING * STEP)
    latest = max(latest, steps.mean())
    from_mid_window = np.arange(count) + (window + 1) / 2
    return np.asarray(latest * np.exp(growth * from_mid_window))


@cache
def _smoother(size: int) -> Floats:
    """Whittaker's smoother (I + λ DᵀD)⁻¹, (size, size). D takes third differences."""
    differences = np.diff(np.eye(size), 3, axis=0)
    return np.asarray(np.linalg.inv(np.eye(size) + SMOOTHING * differences.T @ differences))


def _extended_interp(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """`np.interp`, with the first and last segments extended as straight lines."""
    below = np.minimum(x - xs[0], 0) * (ys[1] - ys[0]) / (xs[1] - xs[0])
    above = np.maximum(x - xs[-1], 0) * (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])
    return np.asarray(np.interp(x, xs, ys) + below + above)
