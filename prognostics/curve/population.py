"""What is known of the fleet as a whole: its mean curve, and the distribution of its lives.

Lives are log-t:  log(life / typical life) = life_sd · T,  where T has Student's distribution.
Ages are in typical lives. A `threshold` is a level: 0 is new, and the fleet's is usually 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from prognostics.arrays import Floats
from prognostics.curve.kalman import Estimates
from prognostics.curve.mean_curve import progress_at
from prognostics.curve.members.base import Landmarks

FREEDOM = 5  # heavy tails, so that a unit older than all histories is not given up at once
SHORTEST_LIFE = 0.01  # keeps ratios finite for a threshold at or below the level of a new unit


@dataclass(frozen=True, eq=False)
class Population:
    curve: Floats
    """The typical level at each point of `mean_curve.GRID`."""
    wander_time: float
    """The time constant with which a change of pace fades."""
    life_sd: float
    life_share: float
    """Of the way to the threshold, that units last: below 1 if some failed short of it."""

    def time_to(self, level: float) -> float:
        """The age at which a typical unit reaches `level`."""
        return max(float(progress_at(self.curve, level)), SHORTEST_LIFE)

    def typical_life(self, threshold: float) -> float:
        return self.life_share * self.time_to(threshold)

    def progress_left(self, estimates: Estimates, threshold: float) -> Floats:
        """For each of n estimates, (n,):  life_share · curve⁻¹(threshold − offset) − progress."""
        at_failure = self.life_share * progress_at(self.curve, threshold - estimates["offset"])
        return np.asarray(np.maximum(at_failure - estimates["progress"], 0.0))

    def landmarks(self, ages: Floats, estimates: Estimates, threshold: float) -> Landmarks:
        """A unit as the members see it, from the filter's estimates (n,) at `ages` (n,)."""
        progress_left = self.progress_left(estimates, threshold)
        return Landmarks(ages, estimates, progress_left, self.typical_life(threshold), self)

    def p_value(self, life: float, threshold: float) -> float:
        """Two-sided: the share of the fleet whose log life is further from the typical one."""
        score = abs(np.log(max(life, 1e-9) / self.typical_life(threshold))) / self.life_sd
        return float(2 * stdtr(FREEDOM, -score))

    def median_residual_life(self, ages: Floats) -> Floats:
        """S⁻¹(S(age) / 2) − age for each age (n,), with S the survival function of median 1."""
        survival = stdtr(FREEDOM, -np.log(np.maximum(ages, 1e-9)) / self.life_sd)
        log_median = -self.life_sd * stdtrit(FREEDOM, survival / 2)
        median = np.exp(np.minimum(log_median, 50))  # no overflow
        # Far out, a log-t promises ever more life. Grant at most the age again, and one life.
        return np.asarray(np.clip(median - ages, 0, 1 + ages))
