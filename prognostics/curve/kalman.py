"""Follows a unit along the curve with an iterated extended Kalman filter.

    level      = curve(progress) + offset + ripple + noise
    d progress = (pace + wander) d age + a random walk

`pace` is the unit's own for life; `offset` is its level when new, and drifts; `wander` and `ripple` revert to 0.
"""

import math

import numpy as np
from numba import njit

from prognostics.arrays import Floats, Ints
from prognostics.curve.mean_curve import NEW, STEP

PROGRESS, PACE, WANDER, OFFSET, RIPPLE = range(5)
# What `run_filter` records after each reading, beside the five states' means.
LEVEL, LEVEL_SD, RATE_SD, LOG_DENSITY = range(5, 9)
COLUMNS = 9
# The fields of `spec.Dynamics`, in order.
PACE_SD, WANDER_SD, WANDER_TIME, WALK_SD, START_SD = range(5)
HEAD_START_SD, RIPPLE_SD, RIPPLE_TIME, NOISE_SD, DRIFT_SD = range(5, 10)

TAIL_FREEDOM = 6.0
SHOCK = 25.0  # a squared surprise past this is a jump along the curve, which the filter follows at once


@njit(cache=True, nogil=True)
def _level(curve: Floats, progress: float) -> float:
    place = NEW + progress / STEP
    step = int(min(max(place, 0.0), len(curve) - 2.0))
    return float(curve[step] + (curve[step + 1] - curve[step]) * (place - step))


@njit(cache=True, nogil=True)
def _advance(mean: Floats, cov: Floats, gap: float, dynamics: Floats) -> None:
    wander_sd, wander_time, walk_sd = dynamics[WANDER_SD], dynamics[WANDER_TIME], dynamics[WALK_SD]
    wander_kept, ripple_kept = math.exp(-gap / wander_time), math.exp(-gap / dynamics[RIPPLE_TIME])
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
    cov[OFFSET, OFFSET] += dynamics[DRIFT_SD] ** 2 * gap
    cov[RIPPLE, RIPPLE] += dynamics[RIPPLE_SD] ** 2 * (1 - ripple_kept * ripple_kept)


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
            link[k] = cov[k, PROGRESS] * slope + cov[k, OFFSET] + cov[k, RIPPLE]
        variance = max(link[PROGRESS] * slope + link[OFFSET] + link[RIPPLE], 0.0)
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

    Each level is the mean of `counts` readings.
    """
    mean, cov, link = np.empty(5), np.empty((5, 5)), np.empty(5)
    for unit in range(len(firsts) - 1):
        curve, age = curves[unit], 0.0
        for k in range(5):
            mean[k] = 0.0
            for m in range(5):
                cov[k, m] = 0.0
        mean[PACE] = 1.0
        for state, field in enumerate((HEAD_START_SD, PACE_SD, WANDER_SD, START_SD, RIPPLE_SD)):
            cov[state, state] = dynamics[field] ** 2
        for i in range(firsts[unit], firsts[unit + 1]):
            _advance(mean, cov, ages[i] - age, dynamics)
            age, noise = ages[i], dynamics[NOISE_SD] ** 2 / counts[i]
            surprise = levels[i] - _level(curve, mean[PROGRESS]) - mean[OFFSET] - mean[RIPPLE]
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
