from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from prognostics.notices import Notice
from prognostics.reasons import SignalCourse
from prognostics.unit import MaintenanceKind
from wearline_files import Name
from wearline_service.jobs.schemas import Job
from wearline_service.web.schemas import (
    Body,
    Cycle,
    DatedQuantile,
    Failure,
    Moment,
    Number,
    Reply,
    Time,
)

Role = Literal["live", "history"]
Outcome = Literal["failed", "removed"]
Positive = Annotated[Number, Field(gt=0)]
MOST_MAINTENANCE = 10_000  # of one unit: daily for 27 years, and still a small part of its row
MAINTENANCE_KINDS = (
    "`replaced` and `replaced_after_failure` start another life, `upkeep` undoes some wear, and "
    "`none` overrules what would be found there."
)
_NULL_IS_EMPTY = BeforeValidator(lambda stored: stored or [])


class LoadBlock(Body):
    stress_range: Positive
    cycles: Positive


class LaterLoading(Body):
    from_cycle: Cycle
    loading: list[LoadBlock] = Field(min_length=1, max_length=1000)


def _in_turn(loadings: list[LaterLoading]) -> list[LaterLoading]:
    if len({each.from_cycle for each in loadings}) < len(loadings):
        raise ValueError("two have the same from_cycle: keep one of them")
    return sorted(loadings, key=lambda each: each.from_cycle)


LaterLoadings = Annotated[list[LaterLoading], Field(max_length=1000), AfterValidator(_in_turn)]


class UnitSettings(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"threshold": 1.45}]})

    threshold: Number | None = Field(None, description="In place of the fleet's.")
    loading: list[LoadBlock] | None = Field(
        None, max_length=1000, description="Repeating blocks, for Paris' law."
    )
    later_loadings: LaterLoadings | None = Field(
        None, description="Each takes over at its cycle, and leaves the past as it was."
    )
    in_service_at: Moment | None = Field(
        None,
        description="On a `clock`, the date of age 0. It stays unless it is named. With none, that "
        "is the date of the first reading.",
    )


class MaintenanceDone(Body):
    kind: MaintenanceKind = Field(description=MAINTENANCE_KINDS, examples=["upkeep"])


class Maintenance(Reply):
    cycle: float = Field(description="A reading at this cycle was taken after it.")
    kind: MaintenanceKind
    stated: bool = Field(True, description="False if it was found in the readings.")


class MaintenanceLog(Reply):
    items: list[Maintenance] = Field(description="By cycle.")
    fit: str | None = Field(description="The fit that looked. With none, all items are stated.")


class SignalCourses(Reply):
    items: list[SignalCourse] = Field(description="The most important first.")
    fit: str


class EndOfLife(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"outcome": "failed"}]})

    outcome: Outcome
    cycle: Cycle | None = Field(
        None,
        description="When it failed or was removed. By default, the cycle of the outcome that it "
        "has, or else the last at which it was read or maintained.",
    )
    at: Moment | None = Field(None, description="On a `clock`, the date in place of `cycle`.")

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if self.at and self.cycle is not None:
            raise ValueError("give `cycle` or `at`, not both")
        return self


class Retirement(EndOfLife):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"outcome": "removed", "archive_as": "Pump 7 (old)"}]}
    )

    archive_as: Name | None = Field(
        None, description="Renames the history, and frees the name for its replacement."
    )


class PartReplacement(Retirement):
    model_config = ConfigDict(json_schema_extra={"examples": [{"outcome": "removed"}]})

    archive_as: Name | None = Field(
        None, description="The old part's name as a history. By default `NAME (1)`, and so on."
    )
    counter: Literal["restarts", "continues"] = Field(
        "restarts", description="Whether the new part's cycles start from 0, or count on."
    )


class Restoration(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "Pump 7"}]})

    name: Name | None = Field(
        None, description="Renames it. A live unit of that name gives way if it has no readings."
    )


class Unit(Reply):
    name: str
    role: Role
    threshold: float | None = Field(description="Its own, if it has one.")
    loading: list[LoadBlock] | None
    later_loadings: Annotated[list[LaterLoading], _NULL_IS_EMPTY]
    maintenance: Annotated[list[Maintenance], _NULL_IS_EMPTY] = Field(
        description="As it was stated. Its /maintenance also has what was found."
    )
    measurements: int = Field(description="With a value or without.")
    last_cycle: float | None
    in_service_at: Time | None = Field(description="As it was stated.")
    last_measured_at: Time | None = Field(description="The latest date of its readings.")
    outcome: Outcome | None = Field(description="Of a history, if one was given.")
    ended_at: float | None = Field(description="The cycle of that outcome.")
    cycle: float | None = Field(description="Where the latest prediction counts from.")
    quantiles: list[DatedQuantile] | None = Field(
        description="Of the latest prediction: 5, 50 and 95 %."
    )
    p_failed: float | None
    failed: bool = Field(description="From when `p_failed` passes 50 %, until it is under 10 %.")
    overdue: bool
    overdue_at: Time | None = Field(description="From when on, unless it is read again.")
    overdue_reason: Literal["due", "silent"] | None = Field(
        description="`due`: its 5 % date has passed. `silent`: it has gone unread for three times "
        "as long as is usual."
    )
    warning_codes: list[str]
    stale: bool
    error: Failure | None = Field(description="Why the last update gave no prediction.")


class SavedUnit(Unit):
    job: Job | None = Field(description="The update or fit that this change queued.")


class RetiredUnit(SavedUnit):
    warnings: list[Notice]


class ReplacedUnit(Reply):
    retired: RetiredUnit = Field(description="The old part, now a history.")
    unit: Unit = Field(description="The new part.")
