"""Shared by the laws written as (start, log life, shape), whose populations are nearly Gaussian.

Such a law is start + (threshold − start) × progress, where progress goes from 0 at cycle 0 to 1 at
the cycle exp(log life). All arrays here broadcast against each other.
"""

import math

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, PathContext, Range


def life_fraction(cycles: Floats, log_life: Floats) -> Floats:
    """cycle / life."""
    return np.asarray(cycles * np.exp(-log_life))


def towards_threshold(start: Floats, progress: Floats, context: PathContext) -> Floats:
    """`start` where progress is 0, and the fleet's threshold where it is 1."""
    return start + (context.threshold - start) * progress


def start_and_life(scales: FleetScales) -> tuple[Range, Range]:
    """The ranges of `start` and `log_life`.

    A unit may start from just short of the threshold to four times the typical distance from it,
    and live within a factor of e⁵, about 150, of the typical life.
    """
    low, high = sorted(scales.threshold - share * scales.total_wear for share in (0.02, 4))
    span = abs(scales.total_wear)
    log_life = math.log(scales.life)
    return Range(low, high, span / 500, span / 2), Range(log_life - 5, log_life + 5, 0.02, 1.2)
