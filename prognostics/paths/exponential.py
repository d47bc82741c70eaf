"""Wear whose rate grows, or fades, exponentially."""

from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.progress import life_fraction, start_and_life, towards_threshold


class Exponential(Path):
    """From `start` to the threshold, at a rate that is exp(`growth`) times as high \
at the end of life as when new."""

    kind: Literal["exponential"]

    names = ("start", "log_life", "growth")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """With u = cycle / life, progress is (exp(growth u) − 1) / (exp(growth) − 1).

        Parameters (3, n) and cycles (m, 1) give values (m, n).
        """
        start, log_life, growth = parameters
        growth = np.where(growth == 0, 1e-12, growth)  # the limit is a straight line
        progress = np.expm1(growth * life_fraction(cycles, log_life)) / np.expm1(growth)
        return towards_threshold(start, progress, context)

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        """`growth` covers wear that all but stops, and wear that nearly all comes at the end."""
        return (*start_and_life(scales), Range(-6.0, 14.0, 0.05, 2.0))
