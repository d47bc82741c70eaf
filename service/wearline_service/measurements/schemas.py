from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from prognostics.notices import Notice
from prognostics.unit import MaintenanceKind
from wearline_service.jobs.schemas import Job
from wearline_service.units.schemas import MAINTENANCE_KINDS, Outcome, Role
from wearline_service.web.schemas import Body, Cycle, Number, Reply, Time


def _iso_text(given: object) -> datetime:
    try:
        return datetime.fromisoformat(given)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError("write the time in ISO 8601, such as 2031-05-17T08:30:00Z") from None


def _with_zone(moment: datetime) -> datetime:
    """In the first and the last year, a change of zone could overflow."""
    if not 1 < moment.year < 9999:
        raise ValueError("check the year")
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


Moment = Annotated[datetime, BeforeValidator(_iso_text), AfterValidator(_with_zone)]
_NO_VALUE = "With none, the reading says only that the unit still ran."


class Correction(Body):
    value: Number | None = Field(description=_NO_VALUE, examples=[1.51])
    measured_at: Moment | None = Field(None, description="Taken as UTC if it names no zone.")


class Measurement(Correction):
    cycle: Cycle = Field(examples=[70])
    value: Number | None = Field(None, description=_NO_VALUE, examples=[1.51])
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


class Stored(Reply):
    units: int
    measurements: int = Field(description="How many the request held, without its repeats.")
    added: int
    replaced: int = Field(description="Stored readings that got another value, or their first.")
    job: Job | None = Field(
        description="The fit or update that takes them in. Null if they were taken in before."
    )
    warnings: list[Notice]


class Series(Reply):
    """One unit's readings that have a value, as columns, in cycle order."""

    unit: str
    role: Role
    outcome: Outcome | None
    ended_at: float | None
    last_cycle: float | None
    measurements: int = Field(description="How many are stored. The columns may hold fewer.")
    cycles: list[float]
    values: list[float]
