from typing import Self

import numpy as np
from pydantic import Field

from prognostics.arrays import Floats
from prognostics.notices import Notice
from prognostics.reasons import Reasons
from wearline_service.fits.distributions import Bands, Distribution, RulFigures
from wearline_service.fits.schemas import Parameters
from wearline_service.web.schemas import Reply, Time

MOST_PLOTTED = 2000  # more points than a plot is wide


class Provenance(Reply):
    measurements: int = Field(description="The stored readings that were taken in.")
    fit: str
    stale: bool = Field(
        description="True while newer readings, settings, histories or a newer fit wait."
    )
    predicted_at: Time
    warnings: list[Notice]


class UnitRul(Reasons, Provenance, RulFigures):
    """A live unit's remaining useful life."""


class UnitDistribution(Provenance, Distribution):
    """The whole distribution of a live unit's RUL."""


class PastPrediction(RulFigures):
    measurements: int
    fit: str
    seed: int
    revision: int = Field(
        description="Counts the changes to the unit's readings, settings and fit."
    )
    predicted_at: Time
    warning_codes: list[str]


class IndexReadings(Reply):
    """The health index at a unit's readings, thinned evenly to 2,000."""

    cycles: list[float]
    values: list[float]

    @classmethod
    def of(cls, cycles: Floats, values: Floats) -> Self:
        kept = np.linspace(0, len(cycles) - 1, min(len(cycles), MOST_PLOTTED)).round().astype(int)
        return cls(cycles=cycles[kept].tolist(), values=values[kept].tolist())


class UnitForecast(Provenance, Bands):
    cycle: float = Field(description="Of the last reading taken in.")
    readings: IndexReadings | None = Field(description="Null unless the bands are of an index.")


class UnitParameters(Provenance, Parameters):
    """A live unit's posterior."""


class Pending(Reply):
    """The first prediction, or a scenario, is under way."""

    code: str = "prediction_pending"
    detail: str = "The first prediction is under way. Ask again shortly, or add `wait=30`."
    stale: bool = True
