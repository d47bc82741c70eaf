"""The rival forecasts of a unit's remaining life, each from another belief about what matters."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from prognostics.arrays import Floats
from prognostics.curve.kalman import PACE, PROGRESS, START, WANDER
from prognostics.curve.shape import progress_at
from prognostics.curve.spec import Candidate

IN_WORDS: dict[Candidate, str] = {
    "age": "the unit's age alone, as in a life table",
    "filter": "its lasting pace, with recent changes fading",
    "fleet_pace": "its level, going on at the fleet's pace",
    "average_pace": "its level, going on at its own lasting pace",
    "recent_pace": "its level, going on at its latest pace",
}
LIFE_FREEDOM = 5


class Course(NamedTuple):
    """What the candidates know of the fleet."""

    curve: Floats
    life_sd: float
    wander_time: float


def remaining_progress(curve: Floats, record: Floats, target: float) -> Floats:
    return np.maximum(progress_at(curve, target - record[:, START]) - record[:, PROGRESS], 0.0)


def forecasts(course: Course, ages: Floats, record: Floats, target: float) -> Floats:
    """The age left until `target`: a row for each row of the filter's record, a column for each of `CANDIDATES`."""
    ahead, pace, wander = remaining_progress(course.curve, record, target), record[:, PACE], record[:, WANDER]
    average = fading = ahead / _positive(pace)
    for _ in range(4):  # how much of the wander counts depends on how long is left
        span = fading / course.wander_time + 1e-9
        fading = np.sqrt(fading * ahead / _positive(pace - wander * np.expm1(-span) / span))
    typical = max(float(progress_at(course.curve, target)), 0.01)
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
