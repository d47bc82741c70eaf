"""Wear at a steady rate."""

from typing import Literal

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.progress import age, start_and_life, towards_threshold


class Linear(Path):
    """A straight line from `start` to the threshold, which it reaches at cycle exp(`log_life`)."""

    kind: Literal["linear"]

    @property
    def names(self) -> tuple[str, ...]:
        return ("start", "log_life")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        start, log_life = parameters
        return towards_threshold(start, age(cycles, log_life), context)

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        return start_and_life(scales)
