"""Weighs whether a unit obeys the fleet's dynamics, against filters that assume much less."""

from typing import NamedTuple

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.dynamics import LIKELIHOOD_WEIGHT, Track, follow
from prognostics.curve.kalman import LOG_DENSITY
from prognostics.curve.spec import Dynamics

LEAST = {"pace_sd": 1.0, "walk_sd": 0.03, "start_sd": 0.3}
WANDER_SDS = (0.3, 3.0)  # a unit with a steady pace of its own, and one whose pace has just changed


class Rival(NamedTuple):
    record: Floats
    evidence: Floats
    """After each step, the log odds in its favour."""


def best_rival(track: Track, curve: Floats, dynamics: Dynamics, usual: Floats) -> Rival:
    """`usual` is the unit's record under the fleet's own `dynamics`."""
    looser = {name: max(2 * getattr(dynamics, name), least) for name, least in LEAST.items()} | {"wander_time": 2.0}
    rivals = []
    for wander_sd in WANDER_SDS:
        record = follow(track, curve, dynamics.model_copy(update=looser | {"wander_sd": wander_sd}))
        # Page's cumulative sum, so that a long and usual past does not hide a recent change.
        total = LIKELIHOOD_WEIGHT * np.cumsum(record[:, LOG_DENSITY] - usual[:, LOG_DENSITY])
        rivals.append(Rival(record, total - np.minimum(np.minimum.accumulate(total), 0)))
    steady, changing = rivals
    chosen = changing if changing.evidence[-1] > steady.evidence[-1] else steady
    return Rival(chosen.record, np.maximum(steady.evidence, changing.evidence))
