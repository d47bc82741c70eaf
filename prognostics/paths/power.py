"""Wear that grows as a power of age."""

from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.progress import start_and_life, towards_threshold


class Power(Path):
    """Progress from `start` to the threshold is (cycle / life) to the power exp(`log_power`)."""

    kind: Literal["power"]

    names = ("start", "log_life", "log_power")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """Parameters (3, n) and cycles (m, 1) give values (m, n)."""
        start, log_life, log_power = parameters
        progress = np.exp(np.exp(log_power) * (np.log(cycles) - log_life))
        return towards_threshold(start, progress, context)

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        """Powers from about 1/7 to 20."""
        return (*start_and_life(scales), Range(-2.0, 3.0, 0.02, 0.6))
