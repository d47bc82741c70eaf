"""What a fit leans on, and why a prediction is as it is. Each model here is plain, finite JSON."""

from typing import Literal

from pydantic import BaseModel, Field

from prognostics.channels import Setting


class Assumption(BaseModel):
    name: str
    value: Setting = Field(description="For a mix, its mean, or its commonest category.")
    basis: Literal["scenario", "latest", "unit_mix", "fleet_mix"] = Field(
        description="The condition stays as the scenario says; stays at the unit's latest; goes "
        "on varying as it has for this unit; or, not being known, is as in the histories."
    )


class MovedSignal(BaseModel):
    """Its figures are corrected for the conditions, and smoothed."""

    name: str
    start: float
    latest: float
    sds: float = Field(description="The change, in standard deviations of one reading's noise.")
    share_of_wear: float | None = Field(
        description="The change, as a share of the histories' usual change from new to failed. "
        "Null if theirs has no usual direction."
    )


class Reasons(BaseModel):
    future: str | None = Field(
        None, description="The future that is assumed, in words. Null if no condition bears on it."
    )
    assumed_conditions: list[Assumption] = []
    moved_signals: list[MovedSignal] = Field(
        [], description="Those that have clearly moved since the unit was new, the furthest first."
    )


class Interval(BaseModel):
    q05: float
    median: float
    q95: float


class ConditionEffect(BaseModel):
    """How a condition speeds wear."""

    name: str
    kind: Literal["number", "category"]
    law: str | None = Field(
        description="`arrhenius`, `power`, `exponential` or `groups`. Null if no effect was found."
    )
    stated: bool = Field(description="Whether the fleet's settings name the law.")
    term: str | None = Field(description="What `coefficient` is, in words, with its unit.")
    coefficient: Interval | None
    factors: dict[str, Interval] = Field(
        description="For each category, how many times as fast as the fleet's mean it wears."
    )
    low: float | None = Field(description="The least that the histories saw of a number.")
    high: float | None
    usual: Setting = Field(description="The histories' mean, or their commonest category.")
    summary: str = Field(description="All of this in a sentence.")


class SignalUse(BaseModel):
    name: str
    importance: float = Field(description="Its share, from 0 to 1, of what the signals tell.")
    trend: Literal["rises", "falls", "none", "constant"] = Field(
        description="As the histories wear, once the conditions are allowed for."
    )


class MemberUse(BaseModel):
    name: str
    uses: str = Field(description="What it goes by, in words.")
    weight: float


class Reliance(BaseModel):
    """What a fit leans on."""

    health_index: bool = Field(
        False,
        description="Whether the bands are of a health index that was learned from the signals, "
        "near 0 when new and near 1 at failure, and not of the value.",
    )
    signals: list[SignalUse] = Field([], description="The most important first.")
    conditions: list[ConditionEffect] = []
    members: list[MemberUse] = []


class SignalBand(BaseModel):
    """Quantiles of a signal among the histories that still ran, on the unit's cycles."""

    cycles: list[float]
    q05: list[float]
    median: list[float]
    q95: list[float]


class SignalCourse(SignalUse):
    """One signal of a unit beside the fleet's, both corrected for the conditions."""

    cycles: list[float] = Field(description="Of the unit's readings; of at most 1,000 of them.")
    values: list[float]
    fleet: SignalBand
    at_failure: Interval | None = Field(description="Where the histories had it when they failed.")
