"""Wear that grows as a power of age."""

from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.progress import start_and_life, towards_threshold


class Power(Path):
    """Progress from `start` to the threshold is (cycle / life) to the power exp(`log_power`)."""

    kind: Literal["power"]

    @property
    def names(self) -> tuple[str, ...]:
        return ("start", "log_life", "log_power")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        start, log_life, log_power = parameters
        return towards_threshold(start, np.exp(np.exp(log_power) * (np.log(cycles) - log_life)), context)

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        return (*start_and_life(scales), Range(-2.0, 3.0, 0.02, 0.6))
