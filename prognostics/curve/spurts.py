"""Newest readings that climb faster than any history's did: a knee come early, or a harder duty.

The filter takes such a climb for jumps, and keeps its pace. The CUSUM needs many observations, and
the unit may not last that long. So a spurt has a test of its own, and a one-sided one: only wear
that is faster than expected is urgent. With z the filter's innovations in their sds,

    score_i = max over k = 2 … LONGEST of (z_i + … + z_{i−k+1}) / √k

Ages are in typical lives. Levels are 0 when new and usually 1 at the threshold.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prognostics.arrays import Floats
from prognostics.curve.kalman import Estimates, Observations
from prognostics.curve.mean_curve import progress_at
from prognostics.rul import DRAWS, midpoints

LONGEST = 5  # observations; by then the CUSUM has caught up
SPANS = np.arange(2, LONGEST + 1)
BY_CHANCE = 3.0  # the score that Gaussian innovations reach once in about ten lives
TAIL = 8  # the power of the score in the odds: at half the usual highest, they are negligible
MOST_LIKELY = 0.7  # that it goes on; a shock looks the same at first, and leaves the pace as it was
PACE_SD = 0.5  # of the log of a pace that has just changed, and may not have settled
LEAST = 1e-4  # keeps logarithms finite at the threshold, and where two readings have one age


class Spurt(NamedTuple):
    chance: float
    """That the unit goes on climbing as it just has."""
    log_mean: float = 0.0
    """With `log_sd`, the lognormal remaining life if it does."""
    log_sd: float = 0.0

    def remaining_life(self, count: int) -> Floats:
        """Equally likely draws (count,), ascending."""
        return np.asarray(np.exp(self.log_mean + self.log_sd * ndtri(midpoints(count))))


def highest_score(estimates: Estimates) -> float:
    """Of a history, from its `estimates` (n,), while it was short of the threshold."""
    return float(_scores(estimates)[estimates["level"] < 1].max(initial=BY_CHANCE))


def latest_spurt(
    observed: Observations,
    estimates: Estimates,
    curve: Floats,
    threshold: float,
    usual: float | None,
) -> Spurt:
    """From n observations and their `estimates`. `usual` is a sound unit's highest score.

    The odds are (score / usual)^TAIL. The climb may go on along the fleet's curve, or in a straight
    line. The two differ where the curve bends, so the forecast spans both.
    """
    scores = _scores(estimates[-LONGEST - 1 :])[-1]
    odds = (max(scores.max(), 0) / usual) ** TAIL if usual else 0.0
    if odds < 1 / DRAWS:
        return Spurt(0.0)
    last = len(estimates) - 1
    span = min(SPANS[scores.argmax()], last)
    # It began somewhere in the span's first step, so its pace is taken from the later ones.
    steps = max(span - 1, SPANS[0])
    first = max(last - steps, 0)
    before, now = estimates["level"][first], max(observed.levels[-1], estimates["level"][-1])
    if now <= before:
        return Spurt(0.0)

    levels = np.array([before, now, threshold])
    progress = progress_at(curve, levels - estimates["offset"][first])
    # Each is (2,): in level, for a straight line, and in progress, for the curve.
    climbed, left = np.maximum(np.diff([levels, progress]), LEAST).T
    took = max(observed.ages[-1] - observed.ages[first], LEAST)
    straight, along_curve = np.log(took * left / climbed)  # of the remaining life
    log_sd = math.hypot(PACE_SD, (straight - along_curve) / 2)
    return Spurt(MOST_LIKELY * odds / (1 + odds), (straight + along_curve) / 2, log_sd)


def _scores(estimates: Estimates) -> Floats:
    """(n, spans) The first innovation does not count: it tells where a unit is, not its pace."""
    sums = np.append(0.0, np.cumsum(estimates["surprise"][1:]))
    earlier = np.maximum(np.arange(len(sums))[:, None] - SPANS, 0)
    return np.asarray((sums[:, None] - sums[earlier]) / np.sqrt(SPANS))
