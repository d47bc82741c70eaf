from typing import Any, Literal

from pydantic import Field

from wearline_service.web.schemas import Failure, Reply, Time

EventType = Literal["risk.raised", "risk.cleared", "unit.failed", "unit.overdue", "fit.failed"]


class Event(Reply):
    """Also the body of a webhook."""

    id: str = Field(description="The `webhook-id` of each attempt to deliver it.")
    type: EventType
    timestamp: Time
    fleet: str
    unit: str | None = Field(description="Its name at the time. Null for `fit.failed`.")
    rule: str | None = Field(description="Null unless the event is of a risk.")
    message: str = Field(description="For people.")
    data: dict[str, Any] = Field(description="The figures at the time.")


class Delivery(Reply):
    rule: str = Field(description="The rule whose `url` it goes to.")
    status: Literal["pending", "delivered", "failed"] = Field(description="`failed`: given up.")
    attempts: int
    attempted_at: Time | None
    retry_at: Time | None
    error: Failure | None = Field(description="Why the last attempt did not arrive.")


class ListedEvent(Event):
    deliveries: list[Delivery]
