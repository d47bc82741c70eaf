"""Steady wear, then a bend into faster wear."""

from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.progress import life_fraction, start_and_life, towards_threshold

BEND = 0.06  # half the bend's width, in lives; a sharp corner would kink the likelihood


class Knee(Path):
    """Two lines joined by a bend at the fraction `knee` of life. \
The bend adds the `share` of all wear."""

    kind: Literal["knee"]

    names = ("start", "log_life", "knee", "share")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """With u = cycle / life, progress is (1 − share) u + share h(u) / h(1).

        Here h(u) = hinge(u − knee) − hinge(−knee). Parameters (4, n) and cycles (m, 1) give
        values (m, n).
        """
        start, log_life, knee, share = parameters
        lived = life_fraction(cycles, log_life)
        when_new = _hinge(-knee)
        bent = (_hinge(lived - knee) - when_new) * (share / (_hinge(1 - knee) - when_new))
        return towards_threshold(start, (1 - share) * lived + bent, context)

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        """`knee` and `share` may pass 1 a little, so that 1 itself is not at a bound."""
        return (*start_and_life(scales), Range(0.0, 1.2, 0.01, 0.25), Range(0.0, 1.05, 0.01, 0.25))


def _hinge(past_knee: Floats) -> Floats:
    """x + √(x² + BEND²): a smooth form of 2 max(x, 0)."""
    return np.asarray(past_knee + np.sqrt(past_knee * past_knee + BEND**2))
