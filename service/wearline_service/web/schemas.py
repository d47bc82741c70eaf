"""Building blocks of requests and replies."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from wearline_files import check_name

T = TypeVar("T")
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _from_seconds(stored: object) -> object:
    return EPOCH + timedelta(seconds=stored) if isinstance(stored, float) else stored


def check_label(text: str) -> str:
    """As a unit's name, for a signal, a condition or a category. No path holds it: dots will do."""
    return text if text in (".", "..") else check_name(text)


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Cycle = Annotated[Number, Field(ge=0), AfterValidator(abs)]  # abs turns -0.0 into 0.0
Time = Annotated[datetime, BeforeValidator(_from_seconds)]


class Body(BaseModel):
    """A request's body. A misspelt field is an error, and `true` is no number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Reply(BaseModel):
    model_config = ConfigDict(
        from_attributes=True, json_schema_serialization_defaults_required=True
    )


class Page(Reply, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Pass it as `cursor` for the next page. Null on the last.")


class Failure(Reply):
    code: str
    message: str
