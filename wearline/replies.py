"""The server's replies. Fields that are not named here are kept too, as attributes."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, field_validator


class _Reply(BaseModel):
    model_config = ConfigDict(extra="allow", frozen=True)


class Notice(_Reply):
    code: str
    message: str


class Job(_Reply):
    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: float
    error: Notice | None
    fleet: str


class Upload(_Reply):
    units: int
    measurements: int
    added: int = 0
    replaced: int = 0
    warnings: list[Notice]
    job: Job | None = None
    tables: list[dict[str, Any]] = []
    """Which columns were taken from each table."""
    signal_columns: list[str] = []
    condition_columns: list[str] = []
    category_columns: list[str] = []
    """Those of the conditions that hold categories."""
    unused_columns: list[dict[str, str]] = []
    """Further ones that could be used: each `name`, and its `kind`, "number" or "category"."""
    rows: list[dict[str, Any]] = []
    """Of a dry run."""


class Rul(_Reply):
    cycle: float
    """The RUL counts from here."""
    measurements: int
    quantiles: dict[float, float | None]
    """By level, such as `quantiles[0.05]`. None lies past the horizon."""
    mean: float | None
    p_failed: float
    p_sudden: float = 0.0
    """That the life ends in a sudden failure, and not by wear."""
    p_beyond_horizon: float
    horizon: float
    fit: str
    stale: bool
    warnings: list[Notice]
    future: str | None = None
    """The future that is assumed, in words. None if no condition bears on it."""
    assumed_conditions: list[dict[str, Any]] = []
    """Each `name`, `value` and `basis`."""
    moved_signals: list[dict[str, Any]] = []
    """The furthest first: each `name`, `start`, `latest`, `sds` and `share_of_wear`."""

    @field_validator("quantiles", mode="before")
    @classmethod
    def _by_level(cls, sent: Any) -> Any:
        return {each["q"]: each["rul"] for each in sent} if isinstance(sent, list) else sent
