"""The fleet's curve: the typical level at each share of life, smooth and strictly rising."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from prognostics.arrays import Floats

STEP = 0.02
NEW = 6  # the grid's steps before progress 0
GRID = STEP * np.arange(-NEW, 4 / STEP + 1, dtype=np.float64)
END_OF_LIFE = NEW + round(1 / STEP)
LEARNED = NEW + round(1.6 / STEP)  # few histories run further, and the curve is extended from there
STIFFNESS = 300.0
LEAST_SLOPE = 0.05  # so that every level has one place on the curve
FASTEST_STEEPENING = 3.0  # e-folds of the slope in a life, where the curve is extended


def level_at(curve: Floats, progress: ArrayLike) -> Floats:
    return _straight_beyond(np.asarray(progress), GRID, curve)


def progress_at(curve: Floats, level: ArrayLike) -> Floats:
    return _straight_beyond(np.asarray(level), curve, GRID)


def binned(ages: Floats, levels: Floats, width: float) -> tuple[Floats, Floats, Floats]:
    """The mean age, mean level and count of the readings in each stretch of `width` that has some."""
    bins = np.floor(ages / width)
    firsts = np.flatnonzero(np.concatenate([[True], bins[1:] != bins[:-1]]))
    counts = np.diff(firsts, append=len(ages)).astype(float)
    return np.add.reduceat(ages, firsts) / counts, np.add.reduceat(levels, firsts) / counts, counts


def rises(shares: Floats, levels: Floats) -> Floats:
    """One history's rise over each step of the grid, from its levels at `shares` of life. NaN where it was not read."""
    if len(shares) > 1 / STEP:
        shares, levels, _ = binned(shares, levels, STEP)
    if len(shares) < 2:
        return np.full(LEARNED, np.nan)
    edges = np.clip(GRID[: LEARNED + 1], shares[0], shares[-1])
    read = np.diff(edges) / STEP
    return np.asarray(np.diff(PchipInterpolator(shares, levels)(edges)) / np.where(read > 0.3, read, np.nan))


def curve_from(total: Floats, count: Floats) -> Floats:
    """From the sum of histories' `rises` and their number. Averaging rises, not levels, lets histories come and go."""
    seen = np.flatnonzero(count)
    if not len(seen):
        return GRID.copy()
    mean = np.interp(np.arange(seen[0], seen[-1] + 1), seen, total[seen] / count[seen])
    known = np.diff(isotonic_regression(_smoother(len(mean) + 1) @ np.concatenate([[0], np.cumsum(mean)])).x)
    known = np.maximum(known, LEAST_SLOPE * STEP * max(known[: max(END_OF_LIFE - seen[0], 0)].sum(), 0.1))
    steps = np.concatenate([np.full(seen[0], known[:3].mean()), known, _extension(known, len(GRID) - 2 - seen[-1])])
    # Were a flat start extended for ever, a unit a little better than new would gain whole lives.
    steps[0] = max(steps[0], STEP)
    curve = np.concatenate([[0], np.cumsum(steps)])
    return np.asarray(curve - curve[END_OF_LIFE] + 1)


def _extension(known: Floats, steps: int) -> Floats:
    """Wear that was speeding up goes on doing so. Wear that was slowing keeps its pace: the cautious guess."""
    span = max(min(10, len(known) // 2), 1)
    last, before = known[-span:].mean(), known[-2 * span :][:span].mean()
    growth = np.clip(np.log(last / before) / span, 0, FASTEST_STEEPENING * STEP)
    return np.asarray(last * np.exp(growth * (np.arange(steps) + (span + 1) / 2)))


@cache
def _smoother(size: int) -> Floats:
    """Whittaker's, on third differences: it leaves a parabola as it is."""
    roughness = np.diff(np.eye(size), 3, axis=0)
    return np.asarray(np.linalg.inv(np.eye(size) + STIFFNESS * roughness.T @ roughness))


def _straight_beyond(at: Floats, xs: Floats, ys: Floats) -> Floats:
    below = np.minimum(at - xs[0], 0) * (ys[1] - ys[0]) / (xs[1] - xs[0])
    above = np.maximum(at - xs[-1], 0) * (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])
    return np.asarray(np.interp(at, xs, ys) + below + above)
