"""From one unit's observations to the distribution of the age at which it fails.

That is a mixture of three cases:

    failed    P = p_failed                         a Kalman filter has seen it at the threshold
    atypical  P = (1 − p_failed) p_atypical        it keeps its own latest rate of wear, roughly
    typical   P = (1 − p_failed) (1 − p_atypical)  the blend of the members, which are rival
                                                   forecasts that were tested on the fleet

Ages are in lives of a typical history. A `threshold` is a level: 0 is new, and the histories' is 1.
*Progress* is the age at which a typical unit has this unit's wear.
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
from prognostics.curve.mean_curve import AT_ZERO
from prognostics.curve.members.base import Member
from prognostics.curve.population import Population
from prognostics.curve.spec import Dynamics
from prognostics.rul import DRAWS, midpoints

PRIOR_ODDS = 1 / 300  # that a unit is atypical: low, since a false alarm widens its interval
IMPLAUSIBLE = 0.002  # a life so rare in the fleet makes it as likely as not that a unit is atypical
OWN_RATE_SD = 0.4  # relative; a rate that has left the fleet's may well change again, even to 0
RECOVERED = 0.3  # in level; while a unit is this far back from the threshold, it has not failed
EXTRAPOLATION_SD = 0.5  # of log life, for each e-fold by which the mean curve must be extended


class LifeForecast(NamedTuple):
    failure_ages: Floats
    """(DRAWS,) Ascending, equally likely. 0 stands for "failed already", infinity for "never"."""
    estimates: Estimates
    """(n,) Of the fleet's filter; or of a looser one, if the unit is more likely atypical."""
    p_atypical: float


@dataclass(frozen=True, eq=False)
class Forecaster:
    population: Population
    dynamics: Dynamics
    members: tuple[Member, ...]
    blend: Blend
    highest_level: float
    """The highest level that any history reached. Past it, the mean curve is extrapolated."""
    usual_cusum: float
    """The highest CUSUM statistic to expect of a typical unit."""
    extra_sd: float
    """An sd added to log remaining life, where the histories were too few to show their spread."""

    def forecast(self, observed: Observations, threshold: float, noise: float) -> LifeForecast:
        """`noise` is the sd of this unit's readings. The larger of it and the fleet's is used."""
        age, curve = observed.ages[-1], self.population.curve
        dynamics = self.dynamics.model_copy(update={"noise_sd": max(noise, self.dynamics.noise_sd)})
        as_typical = filter_unit(observed, curve, dynamics)
        # A filter with far looser dynamics, and the CUSUM of log likelihood ratios in its favour.
        as_atypical, cusum = best_alternative(observed, curve, dynamics, as_typical)
        typical_ages = age + self.remaining_life(age, as_typical[-1:], threshold)
        p_atypical = self._p_atypical(cusum[-1], typical_ages[DRAWS // 2], threshold)
        # The likelier filter alone says where the unit is now, so that its bands are of one piece.
        estimates = as_atypical if p_atypical > 0.5 else as_typical

        n_failed = round(DRAWS * _p_failed(estimates, threshold))
        n_atypical = round((DRAWS - n_failed) * p_atypical)
        n_typical = DRAWS - n_failed - n_atypical
        evenly_thinned = (DRAWS * midpoints(n_typical)).astype(int)
        atypical_ages = age + self._at_own_rate(as_atypical[-1:], threshold, n_atypical)
        ages = np.concatenate([np.zeros(n_failed), atypical_ages, typical_ages[evenly_thinned]])
        return LifeForecast(np.sort(ages), estimates, p_atypical)

    def new_unit(self, threshold: float) -> LifeForecast:
        """At age 0, before any reading. The estimate has only what members and bands use.

        Its `level_sd` is that of the offset and the ripple, and leaves out the head start.
        """
        prior = np.zeros(1, ESTIMATE)
        prior["pace"] = 1.0
        prior["level"] = self.population.curve[AT_ZERO]
        prior["level_sd"] = math.hypot(self.dynamics.start_sd, self.dynamics.ripple_sd)
        return LifeForecast(self.remaining_life(0.0, prior, threshold), prior, 0.0)

    def remaining_life(self, age: float, latest: Estimates, threshold: float) -> Floats:
        """Quantiles (DRAWS,) for a typical unit that still runs, from its latest estimate (1,)."""
        now = self.population.landmarks(np.array([age]), latest, threshold)
        forecasts = np.concatenate([member.forecast(now) for member in self.members])  # (k,)
        # The typical life to this threshold may pass the time to the highest level ever seen.
        e_folds_beyond = math.log(now.typical_life / self.population.time_to(self.highest_level))
        extra_sd = math.hypot(self.extra_sd, EXTRAPOLATION_SD * max(e_folds_beyond, 0.0))
        return self.blend.quantiles(age, forecasts, midpoints(DRAWS), extra_sd)

    def _p_atypical(self, cusum: float, median_life: float, threshold: float) -> float:
        """Either symptom is enough, so their odds add: a path unlike the fleet's, or a rare life.

            odds = PRIOR_ODDS · exp(cusum − usual_cusum) + (IMPLAUSIBLE / p)²

        p is the two-sided p-value of `median_life` among the fleet's lives. The square keeps the
        term negligible for an ordinary life.
        """
        by_path = cusum - self.usual_cusum + math.log(PRIOR_ODDS)
        p_value = self.population.p_value(median_life, threshold) + 1e-300
        by_life = 2 * math.log(IMPLAUSIBLE / p_value)
        return float(expit(np.logaddexp(by_path, by_life)))

    def _at_own_rate(self, latest: Estimates, threshold: float, count: int) -> Floats:
        """Equally likely remaining lives (count,), descending: the progress left over its rate.

        The rate stays at the latest pace plus wander, with a Gaussian error. At 0 or below, the
        unit never fails.
        """
        rate = latest["pace"][0] + latest["wander"][0]
        rate_sd = math.hypot(latest["rate_sd"][0], OWN_RATE_SD * rate)
        rates = rate + rate_sd * ndtri(midpoints(count))
        progress_left = self.population.progress_left(latest, threshold)[0] + 1e-9
        return np.where(rates > 0, progress_left / np.maximum(rates, 1e-12), np.inf)


def _p_failed(estimates: Estimates, threshold: float) -> float:
    """The highest P(level ≥ threshold) at any time so far; or the latest, while `RECOVERED`."""
    if estimates["level"][-1] <= threshold - RECOVERED:
        estimates = estimates[-1:]
    scores = (estimates["level"] - threshold) / (estimates["level_sd"] + 1e-9)
    return float(ndtr(scores.max()))
