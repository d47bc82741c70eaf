from dataclasses import asdict
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from prognostics.arrays import Floats
from prognostics.dates import SECONDS, Usage
from prognostics.notices import Notice
from prognostics.reasons import Reasons
from wearline_service.fits.distributions import Bands, Distribution, RulFigures
from wearline_service.fits.schemas import Parameters
from wearline_service.web.schemas import LAST_DATE, Reply, Time

MOST_PLOTTED = 2000  # more points than a plot is wide


class RateOfUse(Reply):
    cycle: float = Field(description="The unit's age at its last reading.")
    date: Time = Field(description="The date of that.")
    cycles_per_day: float
    spread: float = Field(description="The sd of that rate's logarithm. On a clock it is 0.")

    @model_validator(mode="before")
    @classmethod
    def _from_usage(cls, given: object) -> object:
        if not isinstance(given, Usage):
            return given
        per_day = given.rate * SECONDS["days"]
        return asdict(given) | {"date": min(given.date, LAST_DATE), "cycles_per_day": per_day}


class Provenance(Reply):
    measurements: int = Field(description="The stored readings that were taken in.")
    fit: str
    stale: bool = Field(
        description="True while newer readings, settings, histories or a newer fit wait."
    )
    predicted_at: Time
    warnings: list[Notice]
    usage: RateOfUse | None = Field(None, description="What turns the unit's cycles into dates.")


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
