from typing import get_args

from pydantic import ConfigDict, Field

from prognostics.dates import Clock
from wearline_service.events.schemas import EventType
from wearline_service.units.schemas import Unit
from wearline_service.web.schemas import Body, Failure, Number, Reply, Time


class RuleSettings(Body):
    model_config = ConfigDict(json_schema_extra={"examples": [{"within": 30, "risk": 0.05}]})

    within: Number = Field(
        ge=0, le=1e18, description="Cycles from now; for an undated unit, from its last reading."
    )
    risk: Number = Field(
        0.05, gt=0, lt=1, description="The chance of failure in that period that raises an event."
    )
    url: str | None = Field(
        None, max_length=2000, description="For webhooks. The operator must list its host."
    )
    events: list[EventType] = Field(
        list(get_args(EventType)), max_length=20, description="The types that are sent to `url`."
    )


class Rule(Reply):
    name: str
    within: float
    risk: float
    url: str | None = Field(description="Only an admin key sees its path, which may hold a token.")
    events: list[EventType]
    created_at: Time
    units_at_risk: int = Field(description="Whose risk has passed the level, and not cleared.")
    pending: int = Field(description="Events that are on their way to `url`.")
    undelivered: int = Field(description="Events whose delivery was given up.")


class SavedRule(Rule):
    secret: str = Field(description="Signs the webhooks. No other reply has it.")


class FleetAttention(Reply):
    """Counts of live units. One unit may be in several."""

    name: str
    clock: Clock | None
    cycle_unit: str | None
    live_units: int
    failed: int
    at_risk: int = Field(description="By any of the fleet's rules.")
    overdue: int
    unpredicted: int = Field(description="Whose last update failed.")
    undelivered: int = Field(description="Not of units: the webhooks that were given up.")
    rules: int = Field(description="How many it has. With none, no unit counts as at risk.")
    error: Failure | None = Field(description="Why the last attempt at a fit failed.")


class UrgentUnit(Unit):
    fleet: str
    alerts: list[str] = Field(description="The rules whose level its risk has passed.")


class Attention(Reply):
    fleets: list[FleetAttention] = Field(description="By name.")
    units: list[UrgentUnit] = Field(description="The failed first, and then by their 5 % dates.")
    total: int = Field(description="How many units need attention.")
