import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field

from prognostics import fit
from prognostics.evaluation.results import RulQuantile
from prognostics.notices import Notice
from prognostics.rul import Rul
from wearline_service.fits.schemas import Parameters, thinned
from wearline_service.web.schemas import Reply, Time

CDF_POINTS = 201


def finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


class RulFigures(Reply):
    cycle: float = Field(description="RUL counts from here.")
    quantiles: list[RulQuantile] = Field(description="Null past the horizon.")
    mean: float | None = Field(description="Null when draws pass the horizon.")
    p_failed: float = Field(description="The probability that life has ended by `cycle`.")
    p_beyond_horizon: float
    horizon: float = Field(description="The longest RUL looked for.")


def figures(rul: Rul, levels: Sequence[float]) -> dict[str, Any]:
    """The fields of RulFigures."""
    quantiles = [RulQuantile(q=q, rul=finite(x)) for q, x in zip(levels, rul.quantiles(levels).tolist(), strict=True)]
    chances = {"p_failed": rul.p_failed, "p_beyond_horizon": rul.p_beyond_horizon}
    return {"cycle": rul.cycle, "horizon": rul.horizon, "quantiles": quantiles, "mean": finite(rul.mean), **chances}


class Provenance(Reply):
    measurements: int = Field(description="The stored readings that were taken in.")
    fit: str
    stale: bool = Field(description="True while newer readings, settings, histories or a newer fit wait.")
    predicted_at: Time
    warnings: list[Notice]


class UnitRul(Provenance, RulFigures):
    """A live unit's remaining useful life."""


class Density(Reply):
    rul: list[float]
    density: list[float]


class Cdf(Reply):
    rul: list[float]
    probability: list[float]


class Distribution(RulFigures):
    density: Density = Field(description="Without the mass at 0, in the last 1 % and past the horizon.")
    cdf: Cdf
    draws: list[float | None] = Field(description="Equally likely, ascending. Null past the horizon.")

    @classmethod
    def of(cls, rul: Rul, levels: Sequence[float], draws: int, **rest: object) -> Self:
        centres, density = rul.density()
        steps = np.unique(np.append(rul.quantiles(np.linspace(0, 1, CDF_POINTS)), 0.0).clip(max=rul.horizon))
        shapes = {
            "density": Density(rul=centres.tolist(), density=density.tolist()),
            "cdf": Cdf(rul=steps.tolist(), probability=rul.cdf(steps).tolist()),
            "draws": [finite(draw) for draw in thinned(rul.draws, draws)],
        }
        return cls.model_validate(figures(rul, levels) | shapes | rest)


class UnitDistribution(Provenance, Distribution):
    """The whole distribution of a live unit's RUL."""


class PastPrediction(RulFigures):
    measurements: int
    fit: str
    seed: int
    revision: int = Field(description="Counts the changes to the unit's readings, settings and fit.")
    predicted_at: Time
    warning_codes: list[str]


class Band(Reply):
    q: float
    values: list[float]


class Bands(Reply):
    cycles: list[float]
    bands: list[Band] = Field(description="Quantiles of the underlying condition at `cycles`, without reading noise.")

    @classmethod
    def of(cls, bands: fit.Bands, **rest: object) -> Self:
        rows = [Band(q=q, values=values) for q, values in zip(bands.levels, bands.values.tolist(), strict=True)]
        return cls.model_validate({"cycles": bands.cycles.tolist(), "bands": rows, **rest})


class UnitForecast(Provenance, Bands):
    cycle: float = Field(description="Of the last reading taken in.")
    threshold: float


class FleetForecast(Bands):
    fit: str
    stale: bool
    threshold: float
    life: Distribution = Field(description="Counted from where the bands start.")


class UnitParameters(Provenance, Parameters):
    """A live unit's posterior."""


class Pending(Reply):
    """The first prediction is under way."""

    code: str = "prediction_pending"
    detail: str = "The first prediction is under way. Ask again shortly, or add `wait=30`."
    stale: bool = True
