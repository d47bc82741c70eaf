"""Parameters that several routes take."""

from typing import Annotated

from fastapi import Path, Query
from pydantic import AfterValidator, Field

from wearline_service.web.routing import example

USUAL_LEVELS = (0.05, 0.5, 0.95)
Levels = Annotated[
    tuple[Annotated[float, Field(gt=0, lt=1)], ...],
    Query(max_length=200, description="A probability. Repeat it for several."),
]
Draws = Annotated[int, Query(ge=0, le=20_000, description="The most draws to send.")]
_AT_CYCLE = "Counts from this age, for a unit that has run on."
AtCycle = Annotated[float | None, Query(ge=0, allow_inf_nan=False, description=_AT_CYCLE)]
_CYCLE = Path(ge=0, allow_inf_nan=False, openapi_examples=example(70))
CycleInPath = Annotated[float, _CYCLE, AfterValidator(abs)]  # abs turns -0.0 into 0.0
