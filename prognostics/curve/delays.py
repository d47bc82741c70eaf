"""The time from a level to failure, whatever the age: Christer's delay time.

Wear that sets in early is shifted, not stretched, and the unit's age then says nothing. So this
forecast goes by the level x, and by the *rise* R, the time that the unit took from x / 2 to x.
At each of `LEVELS`, over the n histories that got there, the delay D follows the regression

    log(D / (1 − x)) = mean + slope · (log R − mean rise) + sd · T,   T Student's with n − 1

Ages are in typical lives. Levels are 0 when new and 1 at the threshold.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import expit, logit, ndtr, stdtrit

from prognostics.arrays import Floats
from prognostics.curve.screening import Readings
from prognostics.history import History
from prognostics.rul import DRAWS, midpoints
from prognostics.strays import noise_of

LEVELS = np.linspace(0.05, 0.95, 19)
USUAL_SLOPE, SLOPE_SD = 0.5, 0.35  # a priori: between a fixed delay, 0, and a proportional one, 1
USUAL_SD = 0.3  # of the log delay: a prior worth one history, so that a few cannot give 0
FEWEST = 3  # histories; fewer show no spread
LATEST = 5  # readings that are set against the filter; a longer mean would lag as it does
LAGGING = 2.0  # standard errors, by which their mean must exceed the filter's level
CLEARLY_WORN = 4.0  # sds of a new unit's level: below that, a delay would count from a mere blip
SHORTEST = 1e-4  # keeps logarithms finite where a unit leapt
OTHER_THRESHOLD_SD = 2.0  # for each unit of level: the delays were to level 1, and soon say nothing
LOGITS = logit(midpoints(DRAWS))
COARSE_LOGITS = np.linspace(-8, 8, 33)  # Student's quantiles are too slow to take for every draw
COLUMNS = 6  # of `Delays.table`


@dataclass(frozen=True, eq=False)
class Delays:
    table: Floats = field(default_factory=lambda: np.zeros((len(LEVELS), COLUMNS)))
    """(levels, 6) n, mean, mean rise, slope, the slope's sd, and sd."""
    start_sd: float = 0.0
    """Of the true levels of new units."""

    @classmethod
    def learn(
        cls, histories: Sequence[History], failures: Floats, sds: Floats, life: float, noise: float
    ) -> Self:
        """`failures` (h,) are imputed for the censored, with `sds`. `life` is the typical one."""
        passages = np.array([_passages(each) for each in histories]) / life  # (h, 2, levels)
        ages, rises = passages[:, 0], passages[:, 1]
        delays = failures[:, None] / life - ages
        seen = np.array([each.end.cycle for each in histories])[:, None] / life - ages
        rows = []
        for j, level in enumerate(LEVELS):
            there = delays[:, j] > 0  # False for NaN
            delay = np.maximum(delays[there, j], SHORTEST)
            x, y = np.log(np.maximum(rises[there, j], SHORTEST)), np.log(delay / (1 - level))
            count = float(np.clip(seen[there, j] / delay, 0, 1).sum())
            rows.append(_regression(x, y, (sds[there] / life / delay) ** 2, count))
        firsts = np.concatenate([each.levels[:1] for each in histories])
        return cls(np.array(rows), math.sqrt(max(noise_of(np.abs(firsts)) ** 2 - noise**2, 0)))

    def present_level(
        self, readings: Readings, noise: float, filtered: np.void
    ) -> tuple[float, float, float]:
        """The level to count the delay from, its sd, and the chance that it shows real wear.

        That is the filter's estimate, unless the mean of the k latest readings denies it: the
        filter lags where wear sets in that it did not expect. `noise` is one reading's sd.
        """
        counts = np.arange(1, min(LATEST, len(readings.levels)) + 1)
        means = np.cumsum(readings.levels[::-1][:LATEST]) / counts
        errors = noise / np.sqrt(counts)
        p_worn = float(ndtr((means / np.hypot(errors, self.start_sd)).max() - CLEARLY_WORN))
        if (means - LAGGING * errors).max() <= filtered["level"]:
            return filtered["level"], min(filtered["level_sd"], noise), p_worn
        return float(means.max()), noise, p_worn

    def quantiles(
        self, readings: Readings, level_sd: float, threshold: float, ends_life: bool
    ) -> Floats | None:
        """Of the remaining life, evenly spaced (DRAWS,). None if too few got to the unit's level.

        The last of the `readings` is its present level, which is known to within `level_sd`.
        """
        level = readings.levels[-1]
        count, mean, mean_rise, slope, slope_sd, sd = (
            float(np.interp(level, LEVELS, column)) for column in self.table.T
        )
        if count < FEWEST or level < LEVELS[0]:
            return None
        # Where units outlast the threshold, one that is past it is as the histories were near it.
        least_left = 1e-9 if ends_life else 1 - LEVELS[-1]
        level_left = math.hypot(max(threshold - level, least_left), level_sd)
        rise = readings.ages[-1] - _last_below(level / 2, *readings)
        extra_rise = math.log(max(rise, SHORTEST)) - mean_rise
        # A level that is read too low leaves more to go, and also makes the rise seem slower.
        from_level = level_sd * (1 / level_left + max(slope, 0.0) / level)
        sds = (sd * math.sqrt(1 + 1 / count), slope_sd * extra_rise, from_level)
        spread = math.hypot(*sds, OTHER_THRESHOLD_SD * (threshold - 1))
        scores = np.interp(LOGITS, COARSE_LOGITS, stdtrit(count - 1, expit(COARSE_LOGITS)))
        log_delays = mean + slope * extra_rise + spread * scores  # for each unit of level
        return np.asarray(level_left * np.exp(np.minimum(log_delays, 50)))


def _regression(x: Floats, y: Floats, y_variances: Floats, count: float) -> list[float]:
    """A row of the table, from points (m,) that are worth `count` whole ones."""
    if count < FEWEST - 1:
        return [0.0] * COLUMNS
    dx, dy, weight = x - x.mean(), y - y.mean(), count / len(x)
    slope = USUAL_SLOPE
    for _ in range(3):  # the slope and the sd depend on each other
        squares = weight * np.sum((dy - slope * dx) ** 2 + y_variances)
        variance = (squares + USUAL_SD**2) / (count - 1)
        precision = weight * dx @ dx / variance + SLOPE_SD**-2
        slope = (weight * dx @ dy / variance + USUAL_SLOPE / SLOPE_SD**2) / precision
    return [count, y.mean(), x.mean(), slope, precision**-0.5, math.sqrt(variance)]


def _passages(history: History) -> Floats:
    """(2, levels) The age at which it first reached each of `LEVELS`, and its rise. Else NaN."""
    ages, levels = np.append(0.0, history.ages), np.append(0.0, history.smooth)
    after = np.searchsorted(np.maximum.accumulate(levels), LEVELS)
    passages = np.full((2, len(LEVELS)), np.nan)
    for j in np.flatnonzero(after < len(ages)):
        i = after[j]
        age = np.interp(LEVELS[j], levels[i - 1 : i + 1], ages[i - 1 : i + 1])
        passages[:, j] = age, age - _last_below(LEVELS[j] / 2, ages[: i + 1], levels[: i + 1])
    return passages


def _last_below(level: float, ages: Floats, levels: Floats) -> float:
    """The age at which `levels` (n,), which end above `level`, last rose through it."""
    below = np.flatnonzero(levels < level)
    if not len(below):
        return float(ages[0] * level / levels[0])  # as if it had worn evenly from new
    i = below[-1]
    return float(np.interp(level, levels[i : i + 2], ages[i : i + 2]))
