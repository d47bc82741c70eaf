"""A battery's capacity as the sum of two exponentials (Jia, Papaioannou and Straub, Eq. 19)."""

import math
from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range


class DoubleExponential(Path):
    """a exp(b cycle) + c exp(d cycle)."""

    kind: Literal["double_exponential"]

    names = ("a", "b", "c", "d")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """Parameters (4, n) and cycles (m, 1) give values (m, n)."""
        a, b, c, d = parameters
        return np.asarray(a * np.exp(b * cycles) + c * np.exp(d * cycles))

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        """The first term carries the level and the second a correction, so they cannot swap.

        `b` may be four times the rate at which the first term alone would wear out in one life.
        """
        span = abs(scales.total_wear)
        level = max(min(abs(scales.start), abs(scales.threshold)), span / 2)
        rate = 4 * math.log1p(span / level) / scales.life
        return (
            Range.between(scales.start - 2 * span, scales.start + 2 * span),
            Range.between(-rate, rate),
            Range.between(-span, span),
            Range.between(-8 / scales.life, 8 / scales.life),
        )
