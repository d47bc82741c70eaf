"""Turns the user's cycles and values into ages and levels, and back.

age = (cycle − origin) / life,   level = (value − start) / span
"""

from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats

HUGE = 1e6  # an overload code such as 9.9e37 is clipped to this, so that squares stay finite
DIGITS = 9  # rounding gives the same numbers in any unit of measure, and so the same answer


@dataclass(frozen=True)
class Scaling:
    """The names of its fields are part of the stored format."""

    origin: float
    """The cycle at age 0."""
    life: float
    """The cycles in a typical life."""
    start: float
    """The value of a new unit."""
    span: float
    """The signed change of the value from level 0 to level 1."""
    noise: float = 0.0
    """The standard deviation of one reading's level."""
    leap: float = 0.0
    """The largest jump in level that any history made, beyond what a fast unit's wear explains."""

    def ages(self, cycles: Floats) -> Floats:
        return _tidy(np.maximum(cycles - self.origin, 0) / self.life)

    def levels(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return _tidy((values - self.start) / self.span)

    def level(self, value: float) -> float:
        return float(self.levels(np.array(value)))

    def cycles(self, ages: Floats) -> Floats:
        return self.origin + self.life * ages

    def values(self, levels: Floats) -> Floats:
        return self.start + self.span * levels


def _tidy(scaled: Floats) -> Floats:
    return np.asarray(np.clip(scaled, -HUGE, HUGE).round(DIGITS))
