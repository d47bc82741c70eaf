"""Tests whether a unit obeys the fleet's dynamics, against filters that assume much less.

The statistic is Page's cumulative sum of log likelihood ratios. It restarts whenever it falls
to 0, so a long and ordinary past does not hide a recent change:

    C_i = max(0, C_{i−1} + LIKELIHOOD_POWER · log (p_alternative(y_i | y_<i) / p_fleet(y_i | y_<i)))
"""

from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.kalman import LIKELIHOOD_POWER, Estimates, Observations, filter_unit
from prognostics.curve.spec import Dynamics

# An alternative has twice the fleet's sds, and at least these: the unit may stand still or wear
# at double pace, and may have started a third of the way to failure.
LEAST_SDS = {"pace_sd": 1.0, "walk_sd": 0.03, "start_sd": 0.3}
WANDER_SDS = (0.3, 3.0)  # for a steady pace of its own, and for a pace that has just changed
WANDER_TIME = 2.0  # typical lives, so that such a change lasts to the end


class Alternative(NamedTuple):
    estimates: Estimates
    """(n,) Of the alternative filter that the latest statistic favours."""
    cusum: Floats
    """(n,) The larger of the alternatives' statistics, after each observation."""


def best_alternative(
    observations: Observations, curve: Floats, dynamics: Dynamics, usual: Estimates
) -> Alternative:
    """`usual` (n,) are the estimates from the n `observations` under the fleet's `dynamics`."""
    looser = {name: max(2 * getattr(dynamics, name), least) for name, least in LEAST_SDS.items()}
    alternatives = []
    for wander_sd in WANDER_SDS:
        changes = looser | {"wander_sd": wander_sd, "wander_time": WANDER_TIME}
        estimates = filter_unit(observations, curve, dynamics.model_copy(update=changes))
        log_ratios = estimates["log_likelihood"] - usual["log_likelihood"]
        total = LIKELIHOOD_POWER * np.cumsum(log_ratios)
        lowest_so_far = np.minimum(np.minimum.accumulate(total), 0)
        alternatives.append(Alternative(estimates, total - lowest_so_far))
    best = max(alternatives, key=lambda alternative: alternative.cusum[-1])
    return Alternative(best.estimates, np.maximum(*(each.cusum for each in alternatives)))
