"""From one unit's ages and levels to the ages at which it may fail."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri

from prognostics.arrays import Floats
from prognostics.curve.blend import Blend
from prognostics.curve.cusum import best_rival
from prognostics.curve.dynamics import Track, follow
from prognostics.curve.kalman import COLUMNS, LEVEL, LEVEL_SD, PACE, RATE_SD, WANDER
from prognostics.curve.mean_curve import NEW, progress_at
from prognostics.curve.members.pace import Course, forecasts
from prognostics.curve.spec import Dynamics

DRAWS = 1000
MISFIT_ODDS = 1 / 300  # that a unit is unlike its fleet, before its readings are seen
IMPLAUSIBLE = 0.002  # a forecast life that is as rare as this in the fleet makes those odds even
RECOVERED = 0.3  # a unit that is this far back from the threshold did not fail there
EXTRAPOLATION_SD = 0.5  # of log life, for each e-fold of life that no history showed


class Outlook(NamedTuple):
    ends: Floats
    """Evenly spaced quantiles of the age at failure."""
    record: Floats
    """Of the filter that describes the unit best."""
    misfit: float
    """The probability that the fleet's dynamics do not describe it."""


@dataclass(frozen=True, eq=False)
class Forecaster:
    course: Course
    dynamics: Dynamics
    blend: Blend
    highest_level: float
    """Past this, the curve is a guess."""
    usual_misfit: float
    """The most that a sound unit favours a rival filter, in log odds."""
    extra_sd: float
    """Of log life, for what the histories were too few to show."""

    def outlook(self, track: Track, target: float, noise: float = 0.0) -> Outlook:
        """A mixture of three cases: the unit has failed, is unlike its fleet, or goes on as the histories did."""
        dynamics = self.dynamics.model_copy(update={"noise_sd": max(noise, self.dynamics.noise_sd)})
        usual, age = follow(track, self.course.curve, dynamics), track.ages[-1]
        loose, evidence = best_rival(track, self.course.curve, dynamics, usual)
        blended = age + self.age_left(age, usual[-1:], target)
        odd_path = evidence[-1] - self.usual_misfit + math.log(MISFIT_ODDS)
        odd_life = 2 * math.log(IMPLAUSIBLE / (self.course.rarity(blended[DRAWS // 2], target) + 1e-300))
        misfit = float(expit(np.logaddexp(odd_path, odd_life)))
        record = loose if misfit > 0.5 else usual
        failed = round(DRAWS * _failed_by_now(record, target))
        unlike = round((DRAWS - failed) * misfit)
        ends = [
            np.zeros(failed),
            age + self._at_own_pace(loose[-1:], target, unlike),
            blended[(DRAWS * _spaced(DRAWS - failed - unlike)).astype(int)],
        ]
        return Outlook(np.sort(np.concatenate(ends)), record, misfit)

    def new_unit(self, target: float) -> Outlook:
        record = np.zeros((1, COLUMNS))
        record[0, PACE], record[0, LEVEL] = 1.0, self.course.curve[NEW]
        record[0, LEVEL_SD] = math.hypot(self.dynamics.start_sd, self.dynamics.ripple_sd)
        return Outlook(self.age_left(0.0, record, target), record, 0.0)

    def age_left(self, age: float, last: Floats, target: float) -> Floats:
        """Evenly spaced quantiles, for a running unit that is like its fleet. `last` is its record's last row."""
        beyond = self.course.typical_life(target) / max(float(progress_at(self.course.curve, self.highest_level)), 0.01)
        unseen = EXTRAPOLATION_SD * max(math.log(beyond), 0.0)
        rivals = forecasts(self.course, np.array([age]), last, target)[0]
        return self.blend.remaining(age, rivals, _spaced(DRAWS), math.hypot(self.extra_sd, unseen))

    def _at_own_pace(self, last: Floats, target: float, count: int) -> Floats:
        """With nothing but its own readings to go on, a unit keeps its latest pace, roughly; or never fails."""
        pace = last[0, PACE] + last[0, WANDER]
        paces = pace + math.hypot(last[0, RATE_SD], 0.4 * pace) * ndtri(_spaced(count))
        return np.where(paces > 0, (self.course.ahead(last, target)[0] + 1e-9) / np.maximum(paces, 1e-12), np.inf)


def _failed_by_now(record: Floats, target: float) -> float:
    past = record if record[-1, LEVEL] > target - RECOVERED else record[-1:]
    return float(ndtr(((past[:, LEVEL] - target) / (past[:, LEVEL_SD] + 1e-9)).max()))


def _spaced(count: int) -> Floats:
    return (np.arange(count) + 0.5) / max(count, 1)
