"""From one unit's observations to the distribution of the age at which it fails.

That is a mixture of three cases:

    it has failed           with the filter's probability that its level passed the threshold
    it is unlike its fleet  it keeps its own latest pace, roughly
    it is like its fleet    the blend of the members' forecasts

Ages are in typical lives. A `threshold` is a level: 0 is new, and the fleet's is usually 1.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri

from prognostics.arrays import Floats
from prognostics.curve.blend import Blend
from prognostics.curve.cusum import best_alternative
from prognostics.curve.kalman import ESTIMATE, Estimates, Observations, filter_unit
from prognostics.curve.mean_curve import NEW
from prognostics.curve.members.base import Member
from prognostics.curve.population import Population
from prognostics.curve.spec import Dynamics

DRAWS = 1000  # resolves a risk of 0.1 %
PRIOR_ODDS = 1 / 300  # that a unit is unlike its fleet: low, since a false alarm widens its RUL
IMPLAUSIBLE = 0.002  # the p-value of a forecast life, within the fleet, that makes those odds even
OWN_PACE_SD = 0.4  # relative; a pace that has left the fleet's may well change again
RECOVERED = 0.3  # in level; a unit this far back from the threshold did not really fail there
EXTRAPOLATION_SD = 0.5  # of log life, for each e-fold of life beyond what any history showed


class LifeForecast(NamedTuple):
    failure_ages: Floats
    """(DRAWS,) Evenly spaced quantiles, ascending: 0 for failed already, infinite for never."""
    estimates: Estimates
    """(n,) Of the filter that describes the unit best."""
    p_atypical: float
    """The probability that the unit is unlike its fleet."""


@dataclass(frozen=True, eq=False)
class Forecaster:
    population: Population
    dynamics: Dynamics
    members: tuple[Member, ...]
    blend: Blend
    highest_level: float
    """That any history reached. Past it, the curve is a guess."""
    usual_cusum: float
    """The highest CUSUM statistic to expect of a unit that is like its fleet."""
    extra_sd: float
    """Of log life, for what the histories were too few to show."""

    def forecast(self, observed: Observations, threshold: float, noise: float) -> LifeForecast:
        """`noise` is the sd of this unit's readings, and counts if it is above the fleet's."""
        age, curve = observed.ages[-1], self.population.curve
        dynamics = self.dynamics.model_copy(update={"noise_sd": max(noise, self.dynamics.noise_sd)})
        usual = filter_unit(observed, curve, dynamics)
        alternative = best_alternative(observed, curve, dynamics, usual)
        if_typical = age + self.remaining_life(age, usual[-1:], threshold)
        p_atypical = self._p_atypical(alternative.cusum[-1], if_typical[DRAWS // 2], threshold)
        estimates = alternative.estimates if p_atypical > 0.5 else usual

        failed = round(DRAWS * _p_failed(estimates, threshold))
        atypical = round((DRAWS - failed) * p_atypical)
        typical = DRAWS - failed - atypical
        cases = [
            np.zeros(failed),
            age + self._at_own_pace(alternative.estimates[-1:], threshold, atypical),
            if_typical[(DRAWS * midpoints(typical)).astype(int)],
        ]
        return LifeForecast(np.sort(np.concatenate(cases)), estimates, p_atypical)

    def new_unit(self, threshold: float) -> LifeForecast:
        """At age 0, before any reading."""
        prior = np.zeros(1, ESTIMATE)
        prior["pace"] = 1.0
        prior["level"] = self.population.curve[NEW]
        prior["level_sd"] = math.hypot(self.dynamics.start_sd, self.dynamics.ripple_sd)
        return LifeForecast(self.remaining_life(0.0, prior, threshold), prior, 0.0)

    def remaining_life(self, age: float, latest: Estimates, threshold: float) -> Floats:
        """Quantiles (DRAWS,) for a running unit that is like its fleet, from its estimate (1,)."""
        now = self.population.landmarks(np.array([age]), latest, threshold)
        forecasts = np.concatenate([member.forecast(now) for member in self.members])
        e_folds_beyond = math.log(now.typical_life / self.population.time_to(self.highest_level))
        extra_sd = math.hypot(self.extra_sd, EXTRAPOLATION_SD * max(e_folds_beyond, 0.0))
        return self.blend.quantiles(age, forecasts, midpoints(DRAWS), extra_sd)

    def _p_atypical(self, cusum: float, median_life: float, threshold: float) -> float:
        """Either sign is enough, so their odds add: a path unlike the fleet's, or a rare life.

        odds = PRIOR_ODDS · exp(cusum − usual_cusum) + (IMPLAUSIBLE / p-value of the life)²
        """
        by_path = cusum - self.usual_cusum + math.log(PRIOR_ODDS)
        p_value = self.population.p_value(median_life, threshold) + 1e-300
        by_life = 2 * math.log(IMPLAUSIBLE / p_value)
        return float(expit(np.logaddexp(by_path, by_life)))

    def _at_own_pace(self, latest: Estimates, threshold: float, count: int) -> Floats:
        """Quantiles (count,) of progress left / pace, with a Gaussian pace: infinite at ≤ 0."""
        pace = latest["pace"][0] + latest["wander"][0]
        pace_sd = math.hypot(latest["rate_sd"][0], OWN_PACE_SD * pace)
        paces = pace + pace_sd * ndtri(midpoints(count))
        progress_left = self.population.progress_left(latest, threshold)[0] + 1e-9
        return np.where(paces > 0, progress_left / np.maximum(paces, 1e-12), np.inf)


def midpoints(count: int) -> Floats:
    """The probabilities (count,) at the middles of equal slices of (0, 1)."""
    return (np.arange(count) + 0.5) / max(count, 1)


def _p_failed(estimates: Estimates, threshold: float) -> float:
    """The highest P(level ≥ threshold) at any time so far; or the latest, if it has recovered."""
    if estimates["level"][-1] <= threshold - RECOVERED:
        estimates = estimates[-1:]
    scores = (estimates["level"] - threshold) / (estimates["level_sd"] + 1e-9)
    return float(ndtr(scores.max()))
