"""Wear whose rate grows, or fades, exponentially."""

from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.progress import age, start_and_life, towards_threshold


class Exponential(Path):
    """From `start` to the threshold, at a rate that is exp(`growth`) times as high at the end of life as when new."""

    kind: Literal["exponential"]

    @property
    def names(self) -> tuple[str, ...]:
        return ("start", "log_life", "growth")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        start, log_life, growth = parameters
        growth = np.where(growth == 0, 1e-12, growth)  # the limit is a straight line
        return towards_threshold(start, np.expm1(growth * age(cycles, log_life)) / np.expm1(growth), context)

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        return (*start_and_life(scales), Range(-6.0, 14.0, 0.05, 2.0))
