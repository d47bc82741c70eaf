"""Steady wear, then a bend into faster wear."""

from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.progress import age, start_and_life, towards_threshold

BEND = 0.06  # half the bend's width, as a fraction of life


class Knee(Path):
    """Two lines joined by a bend at the fraction `knee` of life. The bend adds the `share` of all wear."""

    kind: Literal["knee"]

    @property
    def names(self) -> tuple[str, ...]:
        return ("start", "log_life", "knee", "share")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        start, log_life, knee, share = parameters
        lived, when_new = age(cycles, log_life), _hinge(-knee)
        bent = (_hinge(lived - knee) - when_new) * (share / (_hinge(1 - knee) - when_new))
        return towards_threshold(start, (1 - share) * lived + bent, context)

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        return (*start_and_life(scales), Range(0.0, 1.2, 0.01, 0.25), Range(0.0, 1.05, 0.01, 0.25))


def _hinge(past_knee: Floats) -> Floats:
    return np.asarray(past_knee + np.sqrt(past_knee * past_knee + BEND**2))
