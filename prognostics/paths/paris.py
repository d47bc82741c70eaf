"""Fatigue crack growth by Paris' law (Jia, Papaioannou and Straub, Eq. 13 to 15).

A crack of length a grows by da/dN = C ΔK^m a cycle. ΔK = Δσ √(π a) is the range of the stress
intensity under the stress range Δσ.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Positive, Range
from prognostics.unit import Block, Loading

EXPONENTS = (0.2, 8.0)  # the bounds of m, well around the 2 to 4 that is usual in metals


class Paris(Path):
    """da/dN = C (Δσ √(π a))^m, from the first crack seen. \
`log_c` is the natural logarithm, for a in metres."""

    kind: Literal["paris"]
    stress_range: Positive = Field(
        description="Δσ in MPa, for units that have no `loading` of their own."
    )
    metres_per_value: Positive = Field(1.0, description="0.001 for cracks measured in millimetres.")

    names = ("m", "log_c")
    anchored = True

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """The crack's length, grown from a₀ at the cycle N₀ (Eq. 15):

            a = a₀ (1 + p g)^(1 / p),  with p = 1 − m / 2 and g = Σⱼ Nⱼ rⱼ / a₀.

        Nⱼ counts the cycles since N₀ under the loading j, and rⱼ is its da/dN at a₀. The terms add
        because da/dN = rⱼ (a / a₀)^(m / 2). Parameters (2, n) and cycles (k, 1) give (k, n).
        """
        m, log_c = parameters
        first_cycle, first_crack = context.origin
        metres = first_crack * self.metres_per_value
        loadings = (Loading(first_cycle, context.loading), *context.later_loadings)
        starts = [max(loading.from_cycle, first_cycle) for loading in loadings]
        growth = sum(
            (cycles.clip(start, end) - start) * self._relative_rate(m, log_c, metres, each.blocks)
            for each, start, end in zip(loadings, starts, [*starts[1:], math.inf], strict=True)
        )
        # log1p stays exact near m = 2, and gives infinity once a crack with m > 2 has run away.
        power = np.where(m == 2, 1e-12, 1 - m / 2)
        return np.asarray(first_crack * np.exp(np.log1p(np.maximum(power * growth, -1.0)) / power))

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        """For any m, `log_c` can give a half-grown crack e^±4 times the fleet's mean rate."""
        half_grown = max(scales.threshold - scales.total_wear / 2, scales.threshold / 2)
        log_intensity = _log_intensity(self.stress_range, half_grown * self.metres_per_value)
        log_rate = math.log(abs(scales.total_wear) * self.metres_per_value / scales.life)
        low, high = sorted(log_rate - m * log_intensity for m in EXPONENTS)
        most_sd = 1 + 0.8 * abs(log_intensity)  # enough to offset the widest spread of m
        return Range(*EXPONENTS, 0.02, 0.8), Range(low - 4, high + 4, 0.02, most_sd)

    def check(self, threshold: float, direction: str | None) -> None:
        if direction == "decreasing" or threshold <= 0:
            raise ValueError(
                "a crack grows: the path 'paris' needs a threshold above 0 "
                "and the direction 'increasing'"
            )

    def _relative_rate(
        self, m: Floats, log_c: Floats, metres: float, blocks: Sequence[Block]
    ) -> Floats:
        """(da/dN) / a for a crack of `metres`, averaged over the blocks' cycles (Eq. 14): (n,)."""
        blocks = blocks or (Block(self.stress_range, 1.0),)
        metres_per_sequence = sum(
            block.cycles * np.exp(log_c + m * _log_intensity(block.stress_range, metres))
            for block in blocks
        )
        return np.asarray(metres_per_sequence / (metres * sum(block.cycles for block in blocks)))


def _log_intensity(stress_range: float, metres: float) -> float:
    """log ΔK = log(Δσ √(π a))."""
    return math.log(stress_range) + math.log(math.pi * metres) / 2
