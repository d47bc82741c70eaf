"""The paper's first battery law (Eq. 18)."""

from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range


class SingleExponential(Path):
    """c0 + a exp(b / cycle). It levels off at c0 + a, and so may never reach the threshold."""

    kind: Literal["single_exponential"]

    @property
    def names(self) -> tuple[str, ...]:
        return ("c0", "a", "b")

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        c0, a, b = parameters
        return np.asarray(c0 + a * np.exp(b * (1 / cycles)))

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        return (
            Range.between(scales.threshold, scales.threshold - 3 * scales.total_wear),
            Range.between(0, 30 * scales.total_wear),
            Range.between(-6 * scales.life, 0),
        )
