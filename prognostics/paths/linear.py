"""Wear at a steady rate."""

from typing import Literal

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.progress import life_fraction, start_and_life, towards_threshold


class Linear(Path):
    """A straight line from `start` to the threshold, which it reaches at cycle exp(`log_life`)."""

    kind: Literal["linear"]

    names = ("start", "log_life")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """start + (threshold − start) cycle / life: parameters (2, n), cycles (m, 1) → (m, n)."""
        start, log_life = parameters
        return towards_threshold(start, life_fraction(cycles, log_life), context)

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        return start_and_life(scales)
