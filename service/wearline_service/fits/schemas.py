from typing import Any, Self

import numpy as np
from pydantic import Field

from prognostics.arrays import Floats
from prognostics.fit import ParameterDraws, describe
from prognostics.notices import Notice
from prognostics.reasons import Reliance
from wearline_service.storage.tables import Record
from wearline_service.web.schemas import Reply, Time

_HYPERPARAMETERS = {"mean.m": {"mean": 1.1, "sd": 0.05, "q05": 1.02, "median": 1.1, "q95": 1.18}}


class Fit(Reply):
    id: str
    created_at: Time
    seed: int
    explanation: str = Field(description="What was used and why, in plain words.")
    model: dict[str, Any] = Field(
        description="The `model` that pins this fit, with all that was derived filled in."
    )
    direction: str
    histories: int
    hyperparameters: dict[str, dict[str, float]] = Field(
        description="In θ.", examples=[_HYPERPARAMETERS]
    )
    log_evidence: float | None = Field(
        description="The whole log p(histories | model), from every TMCMC fit."
    )
    diagnostics: dict[str, Any]
    warnings: list[Notice]
    leans_on: Reliance = Field(
        default_factory=Reliance, description="Its signals, conditions and members."
    )

    @classmethod
    def of(cls, fit: Record) -> Self:
        return cls(id=fit.id, created_at=fit.created_at, seed=fit.seed, **fit.summary)


class Samples(Reply):
    fit: str
    draws: dict[str, list[float]] = Field(
        description="Equally likely joint draws, by hyperparameter."
    )


class Posterior(Reply):
    mean: float
    sd: float
    q05: float
    median: float
    q95: float
    draws: list[float] = Field(description="Joint across the parameters.")


class Parameters(Reply):
    fit: str
    normalised: dict[str, Posterior] = Field(description="As θ = value / nominal.")
    physical: dict[str, Posterior]

    @classmethod
    def of(cls, drawn: ParameterDraws, most: int, **rest: Any) -> Self:
        def posteriors(by_name: dict[str, Floats]) -> dict[str, Posterior]:
            return {
                name: Posterior(**describe(draws), draws=thinned(draws, most))
                for name, draws in by_name.items()
            }

        normalised, physical = posteriors(drawn.normalised), posteriors(drawn.physical)
        return cls(normalised=normalised, physical=physical, **rest)


def thinned(draws: Floats, most: int) -> list[float]:
    """At most `most` of the draws, evenly spaced, so that joint or sorted draws stay so."""
    count = min(most, len(draws))
    positions = (np.arange(count) + 0.5) * len(draws) / max(count, 1)
    kept: list[float] = draws[positions.astype(int)].tolist()
    return kept
