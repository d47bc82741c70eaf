"""Each history as a model of the others sees it, from which the model learns its own errors.

A history's *crossing* is the age at which it reached level 1, or is estimated to.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from prognostics.arrays import Floats
from prognostics.curve.cusum import best_alternative
from prognostics.curve.kalman import Observations, filter_unit
from prognostics.curve.mean_curve import increments, mean_curve, path_through
from prognostics.curve.members.base import Example
from prognostics.curve.population import Population
from prognostics.curve.spec import Dynamics
from prognostics.curve.spurts import highest_score
from prognostics.history import History

Paths = Sequence[PchipInterpolator | None]
"""Each history's level at any age. They are slow to make, so all rounds share them."""

MOST_LEFT_OUT = 300  # histories: they tell the members' errors to 4 %, and more only take longer
FEWEST_WORN_OUT = 30  # among those, if there are so many: only they show errors late in life
PAST_CROSSING = 1.02  # keeps the reading that shows the failure; later ones say nothing of life


class Trial(NamedTuple):
    """A history replayed on the others' curve."""

    example: Example
    cusum: float
    """The most that it ever looked unlike the others."""
    spurt: float
    """The score of its steepest climb."""


@dataclass(frozen=True, eq=False)
class LeftOut:
    history: History
    curve: Floats
    """The others' mean curve."""
    typical: float
    """The geometric mean of the others' crossings."""
    observations: Observations
    """With ages as multiples of `typical`."""

    def try_out(
        self, population: Population, dynamics: Dynamics, life: float, life_sd: float
    ) -> Trial:
        """`life` is the age at which it failed. If it is censored, that is imputed: `life_sd`."""
        estimates = filter_unit(self.observations, self.curve, dynamics)
        running = self.observations.ages < life / self.typical
        ages = self.observations.ages[running]
        landmarks = replace(population, curve=self.curve).landmarks(ages, estimates[running], 1.0)
        remaining = life / self.typical - ages
        observed_share = np.ones(len(ages))
        if self.history.worn_out_at is None:
            observed = self.history.last_seen / self.typical - ages
            # The floor keeps some weight at stages that only last readings reached.
            observed_share = np.clip(observed / remaining, 1e-2, 1)
        cusum = best_alternative(self.observations, self.curve, dynamics, estimates).cusum
        highest_cusum = float(cusum[estimates["level"] < 1].max(initial=0))
        example = Example(landmarks, remaining, life_sd / self.typical, observed_share)
        return Trial(example, highest_cusum, highest_score(estimates))


def leave_each_out(
    histories: Sequence[History], paths: Paths, crossings: Floats
) -> tuple[Floats, dict[int, LeftOut]]:
    """The mean curve of all h histories, and a sample of them, by index, beside the others'.

    `crossings` is (h,). A lone history has no others, and is set beside its own curve.
    """
    rises = np.array([increments(*pair) for pair in zip(paths, crossings, strict=True)])
    observed = np.isfinite(rises)  # (h, grid steps)
    rises = np.nan_to_num(rises)
    total, count = rises.sum(axis=0), observed.sum(axis=0)
    curve = mean_curve(total, count)
    logs = np.log(crossings)
    left_out = {}
    for i in _sample(histories):
        history = histories[i]
        others_curve, typical = curve, crossings[i]
        if len(histories) > 1:
            others_curve = mean_curve(total - rises[i], count - observed[i])
            typical = np.exp((logs.sum() - logs[i]) / (len(logs) - 1))
        observations = observations_of(history, typical, PAST_CROSSING * crossings[i])
        left_out[i] = LeftOut(history, others_curve, float(typical), observations)
    return curve, left_out


def _sample(histories: Sequence[History]) -> list[int]:
    """The indices of about `MOST_LEFT_OUT`, evenly spread, but with enough that wore out."""
    stride = math.ceil(len(histories) / MOST_LEFT_OUT)
    worn_out = [i for i, each in enumerate(histories) if each.worn_out_at is not None]
    censored = [i for i, each in enumerate(histories) if each.worn_out_at is None]
    finer = max(min(stride, len(worn_out) // FEWEST_WORN_OUT), 1)
    return sorted(worn_out[::finer] + censored[::stride])


def observations_of(history: History, typical: float, until: float = np.inf) -> Observations:
    """With ages as multiples of `typical`. A history with no readings was as new at age 0."""
    if not len(history.ages):
        return Observations.as_new()
    kept = max(int(np.searchsorted(history.ages, until, "right")), 2)
    return Observations.of(history.ages[:kept] / typical, history.levels[:kept])


def paths_of(histories: Sequence[History]) -> Paths:
    """A unit that wore out after its last reading rose to level 1 by then."""
    usual = usual_crossing(histories)
    paths = []
    for history in histories:
        ages, levels, crossing = history.ages, history.levels, history.crossing
        if crossing and len(ages) and ages[-1] < crossing and levels[-1] < 1:
            ages, levels = np.append(ages, crossing), np.append(levels, 1.0)
        paths.append(path_through(ages, levels, crossing or max(usual, history.last_seen)))
    return paths


def usual_crossing(histories: Sequence[History]) -> float:
    return float(np.median([each.crossing for each in histories if each.crossing] or [1.0]))
