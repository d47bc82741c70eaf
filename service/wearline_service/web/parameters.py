"""Parameters that several routes take."""

import re
import time
from typing import Annotated

from fastapi import Path, Query
from pydantic import AfterValidator, Field

from wearline_service.errors import invalid_field
from wearline_service.web.routing import example
from wearline_service.web.schemas import parse_time

USUAL_LEVELS = (0.05, 0.5, 0.95)
Levels = Annotated[
    tuple[Annotated[float, Field(gt=0, lt=1)], ...],
    Query(max_length=200, description="A probability. Repeat it for several."),
]
Draws = Annotated[int, Query(ge=0, le=20_000, description="The most draws to send.")]
_AT_CYCLE = "Counts from this age, for a unit that has run on."
AtCycle = Annotated[float | None, Query(ge=0, allow_inf_nan=False, description=_AT_CYCLE)]
_AS_OF = "Counts from this date, in ISO 8601, or from `now`. The unit may have failed meanwhile."
AsOf = Annotated[str | None, Query(max_length=64, description=_AS_OF)]
_CYCLE = Path(ge=0, allow_inf_nan=False, openapi_examples=example(70))
CycleInPath = Annotated[float, _CYCLE, AfterValidator(abs)]  # abs turns -0.0 into 0.0


def date_asked(as_of: str | None) -> float | None:
    if as_of in (None, "now"):
        return time.time() if as_of else None
    # In a query, the + of a zone turns into a space unless it is escaped.
    zoned = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$", r"\1+\2", as_of)
    try:
        return parse_time(zoned).timestamp()
    except ValueError as error:
        raise invalid_field("as_of", f"{error}. Or write `now`.") from None
