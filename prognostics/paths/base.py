"""What a degradation law provides. Each law is its own part of the model object, and its own arithmetic."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from prognostics.arrays import Floats
from prognostics.unit import Block, Unit


def _of_usable_size(number: float) -> float:
    if number and not 1e-100 <= abs(number) <= 1e100:
        raise ValueError("must be 0, or between 1e-100 and 1e100 in size: choose other units")
    return number


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_of_usable_size)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0), AfterValidator(_of_usable_size)]


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class PathContext(NamedTuple):
    """What a curve may depend on beside its parameters."""

    threshold: float
    """The fleet's, also for a unit that has its own."""
    origin: tuple[float, float] = (0.0, 0.0)
    """The (cycle, value) from which an anchored path grows."""
    loading: tuple[Block, ...] = ()


class Range(NamedTuple):
    """Where a parameter may lie, and how far it may vary between units, in the user's units."""

    low: float
    high: float
    least_sd: float
    most_sd: float

    @classmethod
    def between(cls, one: float, other: float) -> "Range":
        width = abs(other - one)
        return cls(min(one, other), max(one, other), width / 500, width / 6)


@dataclass(frozen=True, eq=False)
class FleetScales:
    """The rough size of a fleet's histories, each figure good to a factor of about 1.5."""

    threshold: float
    total_wear: float
    """From a new unit's value to the threshold, with its sign."""
    life: float
    examples: Sequence[Unit]
    """A few histories without their stray readings; the first is a telling one."""

    @property
    def start(self) -> float:
        return self.threshold - self.total_wear


class Path(Spec):
    kind: str

    anchored: ClassVar[bool] = False
    """Whether the path grows from the unit's first reading above 0, which the likelihood then leaves out."""

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The parameters, in the order of `curve`'s rows."""

    @abstractmethod
    def curve(self, parameters: Floats, cycles: Floats, context: PathContext) -> Floats:
        """The value at `cycles`, which broadcast against each row of `parameters`. It may be infinite or NaN."""

    @abstractmethod
    def ranges(self, scales: FleetScales) -> tuple[Range, ...]:
        """Generous ranges, in the order of `names`, for a model that gives none."""

    def check(self, threshold: float, direction: str | None) -> None:
        """Raises ValueError if the law cannot describe such a fleet."""
