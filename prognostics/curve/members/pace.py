"""The rival forecasts of a unit's remaining life, each from another belief about what matters."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from prognostics.arrays import Floats
from prognostics.curve.kalman import OFFSET, PACE, PROGRESS, WANDER
from prognostics.curve.mean_curve import progress_at
from prognostics.curve.spec import Candidate

IN_WORDS: dict[Candidate, str] = {
    "age": "the unit's age alone, as in a life table",
    "filter": "the unit's level and pace, with recent changes of pace fading",
    "fleet_pace": "the unit's level and the fleet's pace",
    "average_pace": "the unit's level and its lasting pace",
    "recent_pace": "the unit's level and its latest pace",
}
LIFE_FREEDOM = 5


class Course(NamedTuple):
    """What the candidates know of the fleet."""

    curve: Floats
    wander_time: float
    life_sd: float
    life_share: float
    """Of the way to the threshold, that units last: below 1 if some were reported as failed short of it."""

    def typical_life(self, target: float) -> float:
        return self.life_share * max(float(progress_at(self.curve, target)), 0.01)

    def ahead(self, record: Floats, target: float) -> Floats:
        """The progress left."""
        end = self.life_share * progress_at(self.curve, target - record[:, OFFSET])
        return np.maximum(end - record[:, PROGRESS], 0.0)

    def rarity(self, life: float, target: float) -> float:
        """The share of the fleet whose lives are further from the typical one."""
        return float(2 * stdtr(LIFE_FREEDOM, -abs(np.log(max(life, 1e-9) / self.typical_life(target))) / self.life_sd))


def forecasts(course: Course, ages: Floats, record: Floats, target: float) -> Floats:
    """The age left until `target`: a row for each row of the filter's record, a column for each of `CANDIDATES`."""
    ahead, pace, wander = course.ahead(record, target), record[:, PACE], record[:, WANDER]
    average = fading = ahead / _positive(pace)
    for _ in range(4):  # how much of the wander counts depends on how long is left
        span = fading / course.wander_time + 1e-9
        fading = np.sqrt(fading * ahead / _positive(pace - wander * np.expm1(-span) / span))
    typical = course.typical_life(target)
    by_age = typical * _median_left(ages / typical, course.life_sd)
    return np.stack([by_age, fading, ahead, average, ahead / _positive(pace + wander)], axis=1)


def _positive(pace: Floats) -> Floats:
    """A pace near or below 0 is more likely a slow one, misread. Pace 1 stays 1."""
    return np.asarray((pace + np.hypot(pace, 0.2)) / (1 + np.hypot(1, 0.2)) + 1e-4)


def _median_left(ages: Floats, life_sd: float) -> Floats:
    """For survivors of a log-t distribution of lives with median 1."""
    surviving = stdtr(LIFE_FREEDOM, -np.log(np.maximum(ages, 1e-9)) / life_sd)
    median_life = np.exp(np.minimum(-life_sd * stdtrit(LIFE_FREEDOM, surviving / 2), 50))
    return np.asarray(np.clip(median_life - ages, 0, 1 + ages))
