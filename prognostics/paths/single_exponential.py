"""A battery's capacity as a single exponential (Jia, Papaioannou and Straub, Eq. 18)."""

from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range


class SingleExponential(Path):
    """c0 + a exp(b / cycle). It levels off at c0 + a, and so may never reach the threshold."""

    kind: Literal["single_exponential"]

    names = ("c0", "a", "b")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """Parameters (3, n) and cycles (m, 1) give values (m, n)."""
        c0, a, b = parameters
        return np.asarray(c0 + a * np.exp(b * (1 / cycles)))

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        """`c0` is a new unit's value. `a` may be many times the wear, as exp(b / t) stays small."""
        return (
            Range.between(scales.threshold, scales.threshold - 3 * scales.total_wear),
            Range.between(0, 30 * scales.total_wear),
            Range.between(-6 * scales.life, 0),
        )
