"""Members that divide the progress left by a pace. They differ in which pace they expect.

Pace is progress along the fleet's curve per unit of age, so a typical unit has a pace of 1. The
filter splits a unit's pace into a lasting part, `pace`, and a mean-reverting part, `wander`.
"""

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.members.base import Landmarks, Member

SOFTNESS = 0.2  # of the floor under a pace: a unit that seems to stand still gets a tenth of 1
ITERATIONS = 4  # each about halves the error of the log, which is then far below the blend's


class FleetPace(Member):
    uses = "the unit's level and the fleet's pace"

    def forecast(self, at: Landmarks) -> Floats:
        return at.progress_left


class AveragePace(Member):
    uses = "the unit's level and its lasting pace"

    def forecast(self, at: Landmarks) -> Floats:
        return at.progress_left / _positive(at.estimates["pace"])


class RecentPace(Member):
    uses = "the unit's level and its latest pace"

    def forecast(self, at: Landmarks) -> Floats:
        return at.progress_left / _positive(at.estimates["pace"] + at.estimates["wander"])


class FadingPace(Member):
    """The filter's own forecast, in which the wander decays with the time constant τ.

    The remaining life L solves  progress_left = L · (pace + wander · (1 − exp(−L/τ)) / (L/τ)).
    """

    uses = "the unit's level and pace, with recent changes of pace fading"

    def forecast(self, at: Landmarks) -> Floats:
        pace, wander = at.estimates["pace"], at.estimates["wander"]
        life = at.progress_left / _positive(pace)
        for _ in range(ITERATIONS):
            decays = life / at.population.wander_time + 1e-9
            mean_pace = pace - wander * np.expm1(-decays) / decays
            # A fixed-point step, damped by the geometric mean with the last iterate.
            life = np.sqrt(life * at.progress_left / _positive(mean_pace))
        return life


def _positive(pace: Floats) -> Floats:
    """A smooth max(pace, 0) that maps 1 to 1. A pace near or below 0 is a slow one, misread."""
    softened = (pace + np.hypot(pace, SOFTNESS)) / (1 + np.hypot(1, SOFTNESS))
    return np.asarray(softened + 1e-4)  # far below 0, the sum above cancels to nothing
