from pydantic import Field

from prognostics.notices import Notice
from wearline_service.fits.distributions import Bands, Distribution, RulFigures
from wearline_service.fits.schemas import Parameters
from wearline_service.web.schemas import Reply, Time


class Provenance(Reply):
    measurements: int = Field(description="The stored readings that were taken in.")
    fit: str
    stale: bool = Field(
        description="True while newer readings, settings, histories or a newer fit wait."
    )
    predicted_at: Time
    warnings: list[Notice]


class UnitRul(Provenance, RulFigures):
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


class UnitForecast(Provenance, Bands):
    cycle: float = Field(description="Of the last reading taken in.")


class UnitParameters(Provenance, Parameters):
    """A live unit's posterior."""


class Pending(Reply):
    """The first prediction is under way."""

    code: str = "prediction_pending"
    detail: str = "The first prediction is under way. Ask again shortly, or add `wait=30`."
    stale: bool = True
