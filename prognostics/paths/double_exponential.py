"""The paper's second battery law (Eq. 19)."""

import math
from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range


class DoubleExponential(Path):
    """a exp(b cycle) + c exp(d cycle)."""

    kind: Literal["double_exponential"]

    @property
    def names(self) -> tuple[str, ...]:
        return ("a", "b", "c", "d")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        a, b, c, d = parameters
        return np.asarray(a * np.exp(b * cycles) + c * np.exp(d * cycles))

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        # The first term carries the level and the second a correction, so that the two cannot swap roles.
        span = abs(scales.total_wear)
        rate = 4 * math.log1p(span / max(min(abs(scales.start), abs(scales.threshold)), span / 2)) / scales.life
        return (
            Range.between(scales.start - 2 * span, scales.start + 2 * span),
            Range.between(-rate, rate),
            Range.between(-span, span),
            Range.between(-8 / scales.life, 8 / scales.life),
        )
