"""What a degradation law provides: its part of the model object, its curve, and default ranges.

A law's class docstring is published, as its description in the OpenAPI schema. A long one is
continued with a backslash, which keeps the line break out of it.
"""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, ClassVar, NamedTuple

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from prognostics.arrays import Floats
from prognostics.unit import Block, Loading, Unit


def _of_usable_size(number: float) -> float:
    """Within these sizes, squares and ratios neither overflow nor vanish."""
    if number and not 1e-100 <= abs(number) <= 1e100:
        raise ValueError("must be 0, or between 1e-100 and 1e100 in size: choose other units")
    return number


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_of_usable_size)]
Positive = Annotated[
    float, Field(strict=True, allow_inf_nan=False, gt=0), AfterValidator(_of_usable_size)
]


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class PathContext(NamedTuple):
    """What a curve may depend on beside its parameters."""

    threshold: float
    """The fleet's, also for a unit that has its own."""
    origin: tuple[float, float] = (0.0, 0.0)
    """The (cycle, value) from which an anchored path grows."""
    loading: tuple[Block, ...] = ()
    later_loadings: tuple[Loading, ...] = ()
    """By cycle. Each holds until the next, and `loading` until the first."""


class Range(NamedTuple):
    """A parameter's bounds, and the range of its sd between units, in the user's units."""

    low: float
    high: float
    least_sd: float
    most_sd: float

    @classmethod
    def between(cls, one: float, other: float) -> "Range":
        """With sds from next to nothing up to that at which ±3 sds fill the bounds."""
        width = abs(other - one)
        return cls(min(one, other), max(one, other), width / 500, width / 6)


class FleetScales(NamedTuple):
    """The rough size of a fleet's histories, each figure good to a factor of about 1.5."""

    threshold: float
    total_wear: float
    """The threshold less a new unit's value: negative where values decrease."""
    life: float
    """In cycles."""
    examples: Sequence[Unit]
    """A few histories without their stray readings. Those that show most of a life come first."""

    @property
    def start(self) -> float:
        """A new unit's value."""
        return self.threshold - self.total_wear


class Path(Spec):
    kind: str

    names: ClassVar[tuple[str, ...]]
    """Of the parameters, in the order that `curve` and `ranges` have them."""
    anchored: ClassVar[bool] = False
    """Whether the path grows from a unit's first reading above 0, which the likelihood omits."""

    @abstractmethod
    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """The value at `cycles`, for n draws of the `parameters`, shape (len(names), n).

        `cycles` of the shape (m, 1) give values (m, n). Those of the shape (n,) give each draw's
        value at its own cycle. A value may be infinite or NaN.
        """

    @abstractmethod
    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        """A generous range for each parameter, for a model that gives none."""

    def check(self, threshold: float, direction: str | None) -> None:
        """Raises ValueError if the law cannot describe such a fleet."""
