import logging
from typing import Literal

from pydantic import Field

from wearline_service.web.schemas import Failure, Reply, Time

Kind = Literal["fit", "fit_share", "update", "scenario", "replay", "backtest", "comparison"]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ACTIVE = ("queued", "running")
ENDED = ("succeeded", "failed", "cancelled")


def log_level(kind: Kind) -> int:
    """Updates and scenarios are too many for an ordinary log."""
    return logging.DEBUG if kind in ("update", "scenario") else logging.INFO


class Job(Reply):
    id: str
    kind: Kind
    status: Status
    progress: float = Field(description="The fraction done.")
    error: Failure | None = Field(description="Why it failed or was cancelled.")
    fleet: str
    unit: str | None = Field(
        description="Null for work on the whole fleet, and for an update of many units."
    )
    attempts: int
    created_at: Time
    started_at: Time | None
    finished_at: Time | None
