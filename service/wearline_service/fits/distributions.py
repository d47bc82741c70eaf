"""Distributions of life and bands of condition, as replies give them for a fleet or a unit."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from prognostics import fit
from prognostics.rul import Rul, figures, finite
from wearline_service.fits.schemas import thinned
from wearline_service.web.schemas import DatedQuantile, Reply

CDF_POINTS = 201  # one for each half per cent


class RulFigures(Reply):
    cycle: float = Field(description="RUL counts from here.")
    quantiles: list[DatedQuantile] = Field(description="Null past the horizon.")
    mean: float | None = Field(description="Null when draws pass the horizon.")
    p_failed: float = Field(description="The probability that life has ended by `cycle`.")
    p_sudden: float = Field(description="That life ends in a sudden failure, and not by wear.")
    p_beyond_horizon: float
    horizon: float = Field(description="The longest RUL looked for.")


class Density(Reply):
    rul: list[float]
    density: list[float]


class Cdf(Reply):
    rul: list[float]
    probability: list[float]


class Distribution(RulFigures):
    density: Density = Field(
        description="Without the mass at 0, in the last 1 % and past the horizon."
    )
    cdf: Cdf
    draws: list[float | None] = Field(
        description="Equally likely, ascending. Null past the horizon."
    )

    @classmethod
    def of(cls, rul: Rul, levels: Sequence[float], draws: int, **rest: Any) -> Self:
        centres, density = rul.density()
        quantiles = rul.quantiles(np.linspace(0, 1, CDF_POINTS))
        steps = np.unique(np.append(quantiles, 0.0).clip(max=rul.horizon))
        return cls(
            density=Density(rul=centres.tolist(), density=density.tolist()),
            cdf=Cdf(rul=steps.tolist(), probability=rul.cdf(steps).tolist()),
            draws=[finite(draw) for draw in thinned(rul.draws, draws)],
            **figures(rul, levels) | rest,
        )


class Band(Reply):
    q: float
    values: list[float]


class Bands(Reply):
    quantity: Literal["value", "health_index"] = Field(
        description="What the bands are of: the value, or an index learned from the signals."
    )
    cycles: list[float] = Field(description="Empty if the fit goes by lives alone.")
    bands: list[Band] = Field(
        description="Quantiles of the underlying condition at `cycles`, without reading noise."
    )
    threshold: float | None = Field(
        description="The value at which life ends, never a relative one. Null if there is none."
    )

    @classmethod
    def of(cls, bands: fit.Bands, **rest: Any) -> Self:
        by_level = zip(bands.levels, bands.values.tolist(), strict=True)
        rows = [Band(q=q, values=values) for q, values in by_level]
        return cls(cycles=bands.cycles.tolist(), bands=rows, threshold=bands.threshold, **rest)


class FleetForecast(Bands):
    fit: str
    stale: bool
    life: Distribution = Field(description="Counted from where the bands start.")
