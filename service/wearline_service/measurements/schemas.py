from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from prognostics.notices import Notice
from prognostics.unit import MaintenanceKind
from wearline_service.channels.cells import Given
from wearline_service.channels.schemas import Conditions, Signals
from wearline_service.jobs.schemas import Job
from wearline_service.units.schemas import MAINTENANCE_KINDS, Outcome, Role
from wearline_service.web.schemas import Body, Cycle, Moment, Number, Reply, Time

_NO_VALUE = "With none, and no signals, the reading says only that the unit still ran."


class _Content(Body):
    value: Number | None = Field(None, description=_NO_VALUE, examples=[1.51])
    measured_at: Moment | None = Field(None, description="Taken as UTC if it names no zone.")
    signals: Signals | None = Field(
        None, description="Other measured symptoms of wear.", examples=[{"resistance": 0.081}]
    )
    conditions: Conditions | None = Field(
        None,
        description="Numbers or categories. One holds for the stretch that ends at this reading, "
        "and stays until it is given again.",
        examples=[{"celsius": 35, "supplier": "A"}],
    )

    @property
    def cells(self) -> Given:
        return {"signals": self.signals, "conditions": self.conditions}


class Correction(_Content):
    """What it names is set, or erased by a null. The rest stays."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"value": 1.51}]})

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        beside = self.measured_at or self.signals or self.conditions
        if not ("value" in self.model_fields_set or beside):
            raise ValueError("give a `value`, `measured_at`, `signals` or `conditions` to correct")
        return self


class Measurement(_Content):
    cycle: Cycle | None = Field(
        None, description="Required, but on a `clock` give `measured_at` instead.", examples=[70]
    )
    in_service_at: Moment | None = Field(None, description="On a `clock`, the date of age 0.")
    maintenance: MaintenanceKind | None = Field(
        None, description=f"Done just before this reading. {MAINTENANCE_KINDS}"
    )
    outcome: Outcome | None = Field(None, description="Refused here: retire the unit instead.")


def _as_list(body: object) -> object:
    items = [body] if isinstance(body, dict) else body
    # Else a huge object would earn an error for each of its members.
    if isinstance(items, list) and any(isinstance(one, dict) and len(one) > 100 for one in items):
        expected = "a measurement has a cycle, a value and a few more fields"
        raise ValueError(f"{expected}: send a list of such objects")
    return items


Measurements = Annotated[
    list[Measurement],
    Field(fail_fast=True),
    BeforeValidator(_as_list, json_schema_input_type=Measurement | list[Measurement]),
]


class StoredMeasurement(Reply):
    cycle: float
    value: float | None = Field(description=_NO_VALUE)
    measured_at: Time | None
    received_at: Time
    signals: dict[str, float]
    conditions: dict[str, float | str] = Field(description="Those that were given at this reading.")


class LeftOut(Reply):
    unit: str
    measurements: int
    reason: Literal["retired", "before_service"]


class Stored(Reply):
    units: int
    measurements: int = Field(description="How many the request held, without its repeats.")
    added: int
    replaced: int = Field(
        description="Stored readings whose value, signals or conditions changed or grew."
    )
    job: Job | None = Field(
        description="The fit or update that takes them in. Null if they were taken in before."
    )
    warnings: list[Notice]
    left_out: list[LeftOut] = Field([], description="What `on_retired=skip` did not store.")


class Series(Reply):
    """One unit's readings that have a value, or its health index, as columns, in cycle order."""

    unit: str
    role: Role
    outcome: Outcome | None
    ended_at: float | None
    last_cycle: float | None
    measurements: int = Field(description="How many are stored. The columns may hold fewer.")
    cycles: list[float]
    values: list[float]
