"""Follows a unit along the curve with an iterated extended Kalman filter.

    level      = curve(progress) + start + ripple + noise
    d progress = (pace + wander) d age + a random walk

`pace` and `start` are the unit's own and last for life; `wander` and `ripple` revert to 0.
"""

import math

import numpy as np
from numba import njit

from prognostics.arrays import Floats, Ints
from prognostics.curve.shape import STEP

PROGRESS, PACE, WANDER, START, RIPPLE = range(5)
# What `run_filter` records after each reading, beside the five states' means.
LEVEL, LEVEL_SD, RATE_SD, LOG_DENSITY = range(5, 9)
COLUMNS = 9

TAIL_FREEDOM = 6.0
SHOCK = 25.0  # a squared surprise past this is a jump along the curve, which the filter follows at once


@njit(cache=True, nogil=True)
def _level(curve: Floats, progress: float) -> float:
    step = int(min(max(progress / STEP, 0.0), len(curve) - 2.0))
    return float(curve[step] + (curve[step + 1] - curve[step]) * (progress / STEP - step))


@njit(cache=True, nogil=True)
def _advance(mean: Floats, cov: Floats, gap: float, dynamics: Floats) -> None:
    wander_sd, wander_time, walk_sd = dynamics[1], dynamics[2], dynamics[3]
    wander_kept, ripple_kept = math.exp(-gap / wander_time), math.exp(-gap / dynamics[7])
    carried = wander_time * (1 - wander_kept)
    mean[PROGRESS] += gap * mean[PACE] + carried * mean[WANDER]
    mean[WANDER] *= wander_kept
    mean[RIPPLE] *= ripple_kept
    for k in range(5):
        cov[PROGRESS, k] += gap * cov[PACE, k] + carried * cov[WANDER, k]
        cov[WANDER, k] *= wander_kept
        cov[RIPPLE, k] *= ripple_kept
    for k in range(5):
        cov[k, PROGRESS] += gap * cov[k, PACE] + carried * cov[k, WANDER]
        cov[k, WANDER] *= wander_kept
        cov[k, RIPPLE] *= ripple_kept
    # The exact moments of an Ornstein-Uhlenbeck process and its integral.
    integral = max(2 * wander_time * (gap - carried) - carried * carried, 0.0)
    cov[PROGRESS, PROGRESS] += walk_sd * walk_sd * gap + wander_sd * wander_sd * integral
    cov[PROGRESS, WANDER] += wander_sd * wander_sd * carried * (1 - wander_kept)
    cov[WANDER, PROGRESS] = cov[PROGRESS, WANDER]
    cov[WANDER, WANDER] += wander_sd * wander_sd * (1 - wander_kept * wander_kept)
    cov[RIPPLE, RIPPLE] += dynamics[6] * dynamics[6] * (1 - ripple_kept * ripple_kept)


@njit(cache=True, nogil=True)
def _linearise(curve: Floats, progress: float, cov: Floats, surprise: float, noise: float, link: Floats) -> float:
    """Fills `link` with each state's covariance with the level, and returns the level's variance.

    The curve is taken as the chord to where the reading will move the unit, found in a few rounds.
    """
    width = max(math.sqrt(max(cov[PROGRESS, PROGRESS], 0.0)), STEP / 2)
    slope = (_level(curve, progress + width) - _level(curve, progress - width)) / (2 * width)
    variance = 0.0
    for _ in range(5):
        for k in range(5):
            link[k] = cov[k, PROGRESS] * slope + cov[k, START] + cov[k, RIPPLE]
        variance = max(link[PROGRESS] * slope + link[START] + link[RIPPLE], 0.0)
        move = link[PROGRESS] * surprise / (variance + noise)
        if abs(move) < STEP / 2:
            break
        slope = math.sqrt(slope * abs((_level(curve, progress + move) - _level(curve, progress)) / move))
    return variance


@njit(cache=True, nogil=True)
def run_filter(
    ages: Floats, levels: Floats, counts: Floats, firsts: Ints, curves: Floats, dynamics: Floats, record: Floats
) -> None:
    """Filters units laid end to end, unit j from `firsts[j]` to `firsts[j + 1]` along `curves[j]`, into `record`.

    `dynamics` holds the fields of `spec.Dynamics` in order. Each level is the mean of `counts` readings.
    """
    mean, cov, link = np.empty(5), np.empty((5, 5)), np.empty(5)
    for unit in range(len(firsts) - 1):
        curve, age = curves[unit], 0.0
        for k in range(5):
            mean[k] = 0.0
            for m in range(5):
                cov[k, m] = 0.0
        mean[PACE] = 1.0
        for state, field in ((PROGRESS, 5), (PACE, 0), (WANDER, 1), (START, 4), (RIPPLE, 6)):
            cov[state, state] = dynamics[field] * dynamics[field]
        for i in range(firsts[unit], firsts[unit + 1]):
            _advance(mean, cov, ages[i] - age, dynamics)
            age, noise = ages[i], dynamics[8] * dynamics[8] / counts[i]
            surprise = levels[i] - _level(curve, mean[PROGRESS]) - mean[START] - mean[RIPPLE]
            total = _linearise(curve, mean[PROGRESS], cov, surprise, noise, link) + noise
            squared = surprise * surprise / total
            record[i, LOG_DENSITY] = -0.5 * (math.log(total) + (TAIL_FREEDOM + 1) * math.log1p(squared / TAIL_FREEDOM))
            if squared > SHOCK:
                cov[PROGRESS, PROGRESS] += surprise * surprise * (1 - SHOCK / squared)
                total = _linearise(curve, mean[PROGRESS], cov, surprise, noise, link) + noise
            for k in range(5):
                mean[k] += link[k] * surprise / total
                record[i, k] = mean[k]
                for m in range(5):
                    cov[k, m] -= link[k] * link[m] / total
            record[i, LEVEL] = levels[i] - surprise * noise / total
            record[i, LEVEL_SD] = math.sqrt(noise * (1 - noise / total))
            record[i, RATE_SD] = math.sqrt(max(cov[PACE, PACE] + 2 * cov[PACE, WANDER] + cov[WANDER, WANDER], 0.0))
