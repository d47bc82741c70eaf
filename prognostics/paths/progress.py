"""Shared by the laws written as (start, log life, shape), whose populations are nearly Gaussian."""

import math

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, PathContext, Range


def age(cycles: Floats, log_life: Floats) -> Floats:
    """Cycles as a fraction of life."""
    return np.asarray(cycles * np.exp(-log_life))


def towards_threshold(start: Floats, progress: Floats, context: PathContext) -> Floats:
    """`start` where progress is 0, and the fleet's threshold where it is 1."""
    return start + (context.threshold - start) * progress


def start_and_life(scales: FleetScales) -> tuple[Range, Range]:
    low, high = sorted((scales.threshold - 0.02 * scales.total_wear, scales.threshold - 4 * scales.total_wear))
    span, log_life = abs(scales.total_wear), math.log(scales.life)
    return Range(low, high, span / 500, span / 2), Range(log_life - 5, log_life + 5, 0.02, 1.2)
