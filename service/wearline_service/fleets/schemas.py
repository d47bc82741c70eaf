from typing import Annotated, Any

from pydantic import AfterValidator, ConfigDict, Field, field_validator

from prognostics.conditions.spec import Condition
from prognostics.dates import Clock
from prognostics.notices import quoted
from prognostics.setup import Setup
from wearline_files import check_printable
from wearline_service.jobs.schemas import Job
from wearline_service.web.schemas import Failure, Reply, Time, check_label

Label = Annotated[str, Field(max_length=64), AfterValidator(check_printable)]
Description = Annotated[str, Field(max_length=1000), AfterValidator(check_printable)]


class FleetSettings(Setup):
    """Each is optional."""

    model_config = ConfigDict(
        extra="forbid", json_schema_extra={"examples": [{"threshold": 1.4, "value_unit": "Ah"}]}
    )

    clock: Clock | None = Field(
        None,
        description="Age is calendar time in this unit, and a reading gives `measured_at` in place "
        "of `cycle`. It cannot change once the fleet has readings.",
    )
    cycle_unit: Label | None = Field(None, description="A label, such as `hours`.")
    value_unit: Label | None = Field(None, description="A label, such as `mm`.")
    description: Description | None = None
    seed: int | None = Field(
        None, strict=True, ge=0, lt=2**63, description="Of the random draws. Null counts as 0."
    )

    @field_validator("conditions")
    @classmethod
    def _named_as_in_readings(cls, conditions: dict[str, Condition]) -> dict[str, Condition]:
        for name in conditions:
            try:
                check_label(name)
            except ValueError as error:
                raise ValueError(f"{quoted(name)}: {error}") from None
        return conditions

    def fit_settings(self) -> dict[str, Any]:
        """Those that a fit depends on, which the labels are not."""
        return self.model_dump(include=set(Setup.model_fields)) | {"seed": self.seed or 0}

    def setup(self, **changes: Any) -> Setup:
        """As the statistics take them."""
        return Setup(**{name: getattr(self, name) for name in Setup.model_fields} | changes)


class Fleet(Reply):
    name: str
    threshold: float | None
    relative: str | None
    find_maintenance: bool
    direction: str | None = Field(description="As it was set. The fit says what was inferred.")
    model: str | dict[str, Any]
    conditions: dict[str, Condition]
    clock: Clock | None
    cycle_unit: str | None = None
    value_unit: str | None = None
    description: str | None = None
    seed: int | None = None
    live_units: int
    histories: int
    fit: str | None = Field(description="The id of the fit in use.")
    stale: bool = Field(description="True while newer histories or settings wait for a fit.")
    error: Failure | None = Field(description="Why the last attempt at a fit failed.")
    created_at: Time


class SavedFleet(Fleet):
    job: Job | None = Field(description="The fit that this change queued.")
