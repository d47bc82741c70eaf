"""The `model` object that pins the default model."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, field_validator

from prognostics.curve.members import MEMBERS
from prognostics.gauge import Scale
from prognostics.paths.base import Number, Spec

if TYPE_CHECKING:
    Candidate = str
else:
    Candidate = Literal[*MEMBERS]

LEAST_SPREAD, MOST_SPREAD = 1e-7, 1e3  # within these, the filter's arithmetic stays finite
Spread = Annotated[Number, Field(ge=LEAST_SPREAD, le=MOST_SPREAD)]


class FleetCurve(Spec):
    """A curve learned from the histories themselves."""

    kind: Literal["fleet_curve"]


class Dynamics(Spec):
    """How units stray from the curve.

    Times are in typical lives, levels in shares of the way from new to failed.
    """

    pace_sd: Spread = Field(description="Between the lasting paces of units.")
    wander_sd: Spread = Field(description="Of the part of a unit's pace that comes and goes.")
    wander_time: Spread = Field(description="How long that part lasts.")
    walk_sd: Spread = Field(description="Of a random walk along the curve, over one life.")
    start_sd: Spread = Field(description="Between the levels of new units.")
    head_start_sd: Spread = Field(description="Between new units' places along the curve.")
    ripple_sd: Spread = Field(
        description="Of passing departures from the curve, such as recoveries."
    )
    ripple_time: Spread = Field(description="How long those last.")
    noise_sd: Spread = Field(description="Of one reading.")
    drift_sd: Spread = Field(
        description="Of a random walk of the level that says nothing of pace, over one life."
    )


class CurveModel(Spec):
    """What `"auto"` stands for. It needs no sampler: its posterior has a closed form."""

    path: FleetCurve
    candidates: tuple[Candidate, ...] = Field(
        tuple(MEMBERS), min_length=1, description="The forecasts that are blended."
    )
    dynamics: Dynamics | None = Field(None, description="Learned from the histories if left out.")
    scale: Scale | None = Field(
        None,
        description="Whether the curve is of the values or of their logarithm, which needs them "
        "of one sign. If left out, the histories' noise decides; but given `dynamics` are linear.",
    )
    forest: bool | None = Field(
        None,
        strict=True,
        description="Whether forecasts from the most similar histories are weighed in, where there "
        "are enough. If left out they are, unless `candidates` or `dynamics` narrow the model.",
    )

    @property
    def has_forest(self) -> bool:
        is_whole = self.dynamics is None and len(self.candidates) == len(MEMBERS)
        return is_whole if self.forest is None else self.forest

    @property
    def settled_scale(self) -> Scale | None:
        """Dynamics hold on one scale only, and release 0.1.0 pinned them without naming it."""
        return self.scale or ("linear" if self.dynamics else None)

    @field_validator("candidates")
    @classmethod
    def _each_once(cls, candidates: tuple[Candidate, ...]) -> tuple[Candidate, ...]:
        return tuple(name for name in MEMBERS if name in candidates)
