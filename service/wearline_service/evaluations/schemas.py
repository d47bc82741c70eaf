from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from prognostics.evaluation import results
from prognostics.setup import ModelChoice
from wearline_files import Name
from wearline_service.web.schemas import Reply, Time

_EXAMPLE: dict[str, Any] = {"models": {"default": "auto", "line": {"path": {"kind": "linear"}}}}


class Candidates(BaseModel):
    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [_EXAMPLE]})

    models: dict[Name, ModelChoice] = Field(
        min_length=1, max_length=12, description="By a name of your choice."
    )


class Report(Reply):
    id: str = Field(description="The id of the job that made it.")
    created_at: Time
    stale: bool = Field(description="True if what it was made from has changed since.")


class Backtest(results.Backtest, Report):
    """How the fleet's model predicts histories that it was not shown."""


class Comparison(results.Comparison, Report):
    """Models side by side."""


class Replay(Report):
    fit: str
    points: list[results.ReplayPoint]
