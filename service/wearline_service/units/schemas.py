from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from prognostics.evaluation.results import RulQuantile
from prognostics.notices import Notice
from wearline_files import Name
from wearline_service.jobs.schemas import Job
from wearline_service.web.schemas import Body, Cycle, Failure, Number, Reply

Role = Literal["live", "history"]
Outcome = Literal["failed", "removed"]
Positive = Annotated[Number, Field(gt=0)]


class LoadBlock(Body):
    stress_range: Positive
    cycles: Positive


class UnitSettings(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"threshold": 1.45}]})

    threshold: Number | None = Field(None, description="In place of the fleet's.")
    loading: list[LoadBlock] | None = Field(
        None, max_length=1000, description="Repeating blocks, for Paris' law."
    )


class Retirement(Body):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"outcome": "removed", "archive_as": "Pump 7 (old)"}]}
    )

    outcome: Outcome
    cycle: Cycle | None = Field(
        None, description="When it failed or was removed. By default, the last reading's."
    )
    archive_as: Name | None = Field(
        None, description="Renames the history, and frees the name for its replacement."
    )


class Unit(Reply):
    name: str
    role: Role
    threshold: float | None = Field(description="Its own, if it has one.")
    loading: list[LoadBlock] | None
    measurements: int
    last_cycle: float | None
    outcome: Outcome | None = Field(description="Of a retired unit.")
    ended_at: float | None = Field(description="The cycle of that outcome.")
    cycle: float | None = Field(description="Where the latest prediction counts from.")
    quantiles: list[RulQuantile] | None = Field(
        description="Of the latest prediction: 5, 50 and 95 %."
    )
    p_failed: float | None
    warning_codes: list[str]
    stale: bool
    error: Failure | None = Field(description="Why the last update gave no prediction.")


class SavedUnit(Unit):
    job: Job | None = Field(description="The update or fit that this change queued.")


class RetiredUnit(SavedUnit):
    warnings: list[Notice]
