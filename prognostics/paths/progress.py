"""Shared by the laws written as (start, log life, shape), whose populations are nearly Gaussian."""

import math

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import Range, Scales, Setting


def age(cycles: Floats, log_life: Floats) -> Floats:
    """Cycles as a fraction of life."""
    return np.asarray(cycles * np.exp(-log_life))


def towards_threshold(start: Floats, progress: Floats, setting: Setting) -> Floats:
    """`start` where progress is 0, and the fleet's threshold where it is 1."""
    return start + (setting.threshold - start) * progress


def start_and_life(scales: Scales) -> tuple[Range, Range]:
    low, high = sorted((scales.threshold - 0.02 * scales.travel, scales.threshold - 4 * scales.travel))
    span, log_life = abs(scales.travel), math.log(scales.life)
    return Range(low, high, span / 500, span / 2), Range(log_life - 5, log_life + 5, 0.02, 1.2)
