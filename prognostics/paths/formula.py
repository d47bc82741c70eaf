"""A user's own law."""

from typing import Literal

import numpy as np
from pydantic import Field, field_validator

from prognostics.arrays import Floats
from prognostics.paths.base import FleetScales, Path, PathContext, Range
from prognostics.paths.expression import CYCLE, parse


class Formula(Path):
    """Any arithmetic in the cycle `t`. Every other name is a parameter."""

    kind: Literal["formula"]
    formula: str = Field(strict=True, examples=["a - b * sqrt(t) - c * t"])

    @field_validator("formula")
    @classmethod
    def _is_arithmetic(cls, text: str) -> str:
        parse(text)
        return text

    @property
    def names(self) -> tuple[str, ...]:  # type: ignore[override]  # each formula has its own
        return parse(self.formula).parameters

    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """Parameters (len(names), n) and cycles (m, 1) give values (m, n)."""
        names, evaluate = parse(self.formula)
        variables = dict(zip(names, parameters, strict=True))
        return np.asarray(evaluate({CYCLE: cycles, **variables}))

    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        from prognostics.paths.search import ranges_by_search  # SciPy is slow to import

        return ranges_by_search(self, scales)
