"""A part's value when it was first read, with strays left out and the noise averaged."""

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.strays import STEEPEST, noise_of, scatter

OPENING = 11  # readings that vote on which of them are strays: five of them may be
WINDOWS = (
    3,
    5,
    9,
    17,
    33,
)  # readings; the last cuts the noise to a third, and later ones never count
AGREEING = 3  # readings that make a real level, as everywhere
SETTLED = 20  # readings, after which a few at the start can be told from a part that leapt
STRAY_SDS = 5.0  # chance puts under one reading in a million that far out
LEAST_STRAY = 0.02  # of the span: a start that is off by less does no harm
CONSISTENT_SDS = 2.0  # wider would let a bend pass for noise, and narrower stop at random


def start_of(cycles: Floats, values: Floats, span: float) -> tuple[float, float]:
    """The value at the first of `cycles` (n,), and the sd of one reading there.

    Lines are fitted to ever more of the first readings, for as long as each one's intercept agrees
    with those before it (Lepski's method). So noise averages out, and wear that bends does not
    bias the answer. `span` is roughly how far the value moves in a life.
    """
    ages, values = cycles[: WINDOWS[-1]] - cycles[0], values[: WINDOWS[-1]]
    if len(values) < AGREEING:
        return float(values[0]), 0.0
    sound = _sound(ages, values, abs(span))
    ages, values = ages[sound], values[sound]
    noise = noise_of(scatter(ages, values))
    start, low, high = float(values[0]), -np.inf, np.inf
    if ages[0] == 0:
        low, high = start - CONSISTENT_SDS * noise, start + CONSISTENT_SDS * noise
    for count in sorted({min(window, len(ages)) for window in WINDOWS} - {1}):
        intercept, sd = _intercept(ages[:count], values[:count])
        low = max(low, intercept - CONSISTENT_SDS * sd * noise)
        high = min(high, intercept + CONSISTENT_SDS * sd * noise)
        if low > high:
            break
        start = intercept
    return start, noise


def _intercept(ages: Floats, values: Floats) -> tuple[float, float]:
    """Of the least-squares line at age 0, and its sd for noise of 1:  √(1/n + t̄² / Σ(t − t̄)²)."""
    count = len(ages)
    mean = ages.sum() / count
    centred = ages / mean - 1
    squares = centred @ centred
    intercept = values.sum() / count - centred @ (values - values[0]) / squares
    return float(intercept), float(1 / count + 1 / squares) ** 0.5


def _sound(ages: Floats, values: Floats, span: float) -> Bools:
    """Which readings (n,) are in line with the majority of the first `OPENING`."""
    t, y = ages[:OPENING], values[:OPENING]
    slopes = np.sort(np.diff(y) / np.diff(t))
    slope = min(slopes[(len(slopes) - 1) // 2], slopes[len(slopes) // 2], key=abs)
    detrended = y - slope * t
    residuals = detrended - np.sort(detrended)[len(y) // 2]
    stray = np.abs(residuals) > max(STRAY_SDS * noise_of(np.abs(residuals)), LEAST_STRAY * span)
    # Run-in is steep, so readings on the new side of the line are believed further out.
    stray &= ~((residuals * slope < 0) & (np.abs(residuals) < STEEPEST * abs(slope) * t[1]))
    sound = np.ones(len(values), bool)
    sound[:OPENING] = ~stray
    is_gross = abs(residuals[0]) > span and len(values) >= SETTLED
    if stray[:AGREEING].all() and not is_gross:  # the part began there, and then leapt
        return np.arange(len(values)) < np.argmin(stray)
    return sound
