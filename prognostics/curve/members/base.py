"""What a member of the blend provides: it learns from histories, and forecasts remaining life.

A member gives a median. The blend weighs the members, and makes a distribution of their errors.
The API's process imports the members, so one that needs a slow import does it where it is used.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

from prognostics.arrays import Floats

if TYPE_CHECKING:
    from prognostics.curve.kalman import Estimates
    from prognostics.curve.population import Population


class Landmarks(NamedTuple):
    """One unit at the n moments from which forecasts are made. Ages are in typical lives."""

    ages: Floats
    """(n,)"""
    estimates: "Estimates"
    """(n,) The Kalman filter's, each from the readings up to that moment."""
    progress_left: Floats
    """(n,) How long a typical unit would take from the filtered state to the threshold."""
    typical_life: float
    """The fleet's median life, for this unit's threshold."""
    population: "Population"


class Example(NamedTuple):
    """A history at n landmarks, on a curve learned without it, with the life that it had left."""

    landmarks: Landmarks
    remaining: Floats
    """(n,) Imputed, if the history is censored."""
    remaining_sd: float
    """Of that imputation: 0 if the failure was seen."""
    observed_share: Floats
    """(n,) How much of `remaining` was seen."""


@dataclass(frozen=True, eq=False)
class Member(ABC):
    """What a member learns goes in its dataclass fields, as arrays, which the fit stores."""

    uses: ClassVar[str]
    """What it goes by, in words for the fit's explanation."""
    goes_by_level: ClassVar[bool] = True
    """Whether it uses the unit's readings. If no member does, the delay time is left out too."""

    @classmethod
    def learn(cls, examples: Sequence[Example]) -> tuple[Self, list[Floats]]:
        """The member, and its forecasts (n,) for each example, made without having seen that one.

        The blend trusts a member as far as those forecasts hold. This default learns nothing.
        """
        member = cls()
        return member, [member.forecast(example.landmarks) for example in examples]

    @abstractmethod
    def forecast(self, at: Landmarks) -> Floats:
        """The remaining life (n,) at each landmark, in typical lives: finite, and 0 or more."""
