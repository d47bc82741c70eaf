"""Turns the user's cycles into ages and back, beside what a `Gauge` does for values.

age = (cycle − origin) / life
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Floats
from prognostics.gauge import Gauge, tidy


@dataclass(frozen=True, kw_only=True)
class Scaling(Gauge):
    """The names of its fields are part of the stored format."""

    origin: float
    """The cycle at age 0."""
    life: float
    """The cycles in a typical life."""

    def ages(self, cycles: ArrayLike) -> Floats:
        return tidy(np.maximum(np.subtract(cycles, self.origin), 0) / self.life)

    def cycles(self, ages: Floats) -> Floats:
        return self.origin + self.life * ages
