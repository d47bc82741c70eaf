"""The server's replies. Fields that are not named here are kept too, as attributes."""

from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, PlainSerializer, model_validator

from wearline.times import as_written

# The context of validation is the client's zone. A dump stays fit for `json.dumps`.
_Time = Annotated[
    datetime,
    AfterValidator(lambda when, info: when.astimezone(info.context or UTC)),
    PlainSerializer(as_written),
]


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
    left_out: list[dict[str, Any]] = []
    """With `on_retired="skip"`: each `unit`, how many `measurements`, and the `reason`."""
    rows: list[dict[str, Any]] = []
    """Of a dry run."""


class Rul(_Reply):
    cycle: float
    """The RUL counts from here."""
    measurements: int
    quantiles: dict[float, float | None]
    """By level, such as `quantiles[0.05]`. None lies past the horizon."""
    dates: dict[float, _Time | None] = {}
    """By level, when the life ends. None also where the readings' dates tell no rate of use."""
    usage: dict[str, Any] | None = None
    """The `cycle` and `date` of the last reading, and `cycles_per_day` with its `spread`."""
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

    @model_validator(mode="before")
    @classmethod
    def _by_level(cls, sent: Any) -> Any:
        if not (isinstance(sent, dict) and isinstance(rows := sent.get("quantiles"), list)):
            return sent
        lives = {row["q"]: row["rul"] for row in rows}
        return sent | {"quantiles": lives, "dates": {row["q"]: row.get("date") for row in rows}}


class Ranking(list[dict[str, Any]]):
    """Live units, the likeliest to fail first."""

    def __init__(self, pages: Sequence[dict[str, Any]], zone: tzinfo = UTC) -> None:
        super().__init__(unit for page in pages for unit in page["items"])
        as_of = pages[0].get("as_of")
        self.as_of = datetime.fromisoformat(as_of).astimezone(zone) if as_of else None
        """When the period begins. None if at each unit's last reading."""
        self.warnings = [Notice(**each) for each in pages[0].get("warnings", [])]
