"""Fatigue crack growth by Paris' law (Eq. 13 to 15)."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Positive, Range
from prognostics.unit import Block

EXPONENTS = (0.2, 8.0)


class Paris(Path):
    """da/dN = C (Δσ √(π a))^m, from the first crack seen. `log_c` is the natural logarithm, for a in metres."""

    kind: Literal["paris"]
    stress_range: Positive = Field(description="Δσ in MPa, for units that have no `loading` of their own.")
    metres_per_value: Positive = Field(1.0, description="0.001 for cracks measured in millimetres.")

    anchored: ClassVar[bool] = True

    @property
    def names(self) -> tuple[str, ...]:
        return ("m", "log_c")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        m, log_c = parameters
        first_cycle, first_crack = context.origin
        metres = first_crack * self.metres_per_value
        blocks = context.loading or (Block(self.stress_range, 1.0),)
        # Eq. 14 averages the blocks' rates of growth. This is that rate at the origin, relative to the crack.
        rate = sum(block.cycles * np.exp(log_c + m * _log_intensity(block.stress_range, metres)) for block in blocks)
        growth = (cycles - first_cycle) * (rate / (metres * sum(block.cycles for block in blocks)))
        # Eq. 15 through log1p stays exact near m = 2, and gives infinity once a crack with m > 2 has run away.
        power = np.where(m == 2, 1e-12, 1 - m / 2)
        return np.asarray(first_crack * np.exp(np.log1p(np.maximum(power * growth, -1.0)) / power))

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        metres = max(scales.threshold - scales.total_wear / 2, scales.threshold / 2) * self.metres_per_value
        log_rate = math.log(abs(scales.total_wear) * self.metres_per_value / scales.life)
        log_intensity = _log_intensity(self.stress_range, metres)
        low, high = sorted(log_rate - m * log_intensity for m in EXPONENTS)
        return Range(*EXPONENTS, 0.02, 0.8), Range(low - 4, high + 4, 0.02, 1 + 0.8 * abs(log_intensity))

    def check(self, threshold: float, direction: str | None) -> None:
        if direction == "decreasing" or threshold <= 0:
            raise ValueError("a crack grows: the path 'paris' needs a threshold above 0 and the direction 'increasing'")


def _log_intensity(stress_range: float, metres: float) -> float:
    return math.log(stress_range) + math.log(math.pi * metres) / 2
