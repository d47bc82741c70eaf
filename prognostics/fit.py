"""What every fit offers, whichever method made it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.channels import Setting
from prognostics.notices import Notice
from prognostics.reasons import Reasons, Reliance, SignalCourse
from prognostics.rul import Rul
from prognostics.unit import Maintenance, Unit

BAND_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)

Progress = Callable[[float], None]
"""Told the fraction done, often. It may raise to cancel the work."""


def no_progress(fraction: float) -> None:
    """The default listener."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The listener for a step that takes `progress` from `start` to `end`."""
    return lambda fraction: progress(start + fraction * (end - start))


@dataclass(frozen=True)
class Summary:
    """A fit in words and figures. `dataclasses.asdict` gives plain JSON, all of it finite."""

    model: dict[str, Any]
    """The model object that pins this fit, with all that was derived filled in."""
    explanation: str
    direction: str
    histories: int
    hyperparameters: dict[str, dict[str, float]]
    log_evidence: float | None
    diagnostics: dict[str, Any]
    warnings: list[Notice] = field(default_factory=list)
    leans_on: dict[str, Any] = field(default_factory=lambda: Reliance().model_dump())
    """A `Reliance`, as plain JSON."""

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict`."""
        return replace(cls(**plain), warnings=[Notice(**each) for each in plain["warnings"]])


@dataclass(frozen=True, eq=False)
class Bands:
    """Quantiles of a unit's underlying condition, without the noise of its readings."""

    cycles: Floats
    """(n,)"""
    levels: tuple[float, ...]
    """The q probabilities."""
    values: Floats
    """(q, n) All finite. n is 0 if the fit goes by lives alone."""
    threshold: float | None = None
    """The value at which this unit's life ends, if there is one: never a relative figure."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """A new unit, from the histories alone. `life` counts from where the bands start."""

    bands: Bands
    life: Rul


@dataclass(frozen=True, eq=False)
class ParameterDraws:
    """Equally likely joint draws by name: as θ, and in the user's units."""

    normalised: dict[str, Floats]
    physical: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Prediction:
    rul: Rul
    warnings: list[Notice]
    state: bytes
    """Opaque. The next update goes on from it; `bands` and `parameters` need no more sampling."""
    reasons: Reasons = field(default_factory=Reasons)


class ModelFit(Protocol):
    """A model of one part's life, from new to its end."""

    @property
    def summary(self) -> Summary: ...

    def hyperparameter_draws(self) -> dict[str, Floats]:
        """By the names in `summary.hyperparameters`."""

    def population(self) -> ParameterDraws:
        """The parameters of a new unit."""

    def forecast(
        self, start: tuple[float, float] | None = None, levels: Sequence[float] = BAND_LEVELS
    ) -> Forecast:
        """`start` is a (cycle, value) for paths that need one, as Paris' law does."""

    def predict(self, unit: Unit, *, seed: int = 0, state: bytes | None = None) -> Prediction:
        """From all of the unit's readings. An earlier `state` that no longer fits is ignored."""

    def bands(self, unit: Unit, state: bytes, levels: Sequence[float] = BAND_LEVELS) -> Bands:
        """From the `state` of the unit's prediction. Readings that came after it are left out."""

    def parameters(self, unit: Unit, state: bytes) -> ParameterDraws:
        """The unit's posterior, from the `state` of its prediction."""

    def to_bytes(self) -> bytes:
        """`load_fit` reads it back."""


class Fit(ModelFit, Protocol):
    """Immutable, and safe to share between threads. Only `predict` and `scenario` may sample."""

    def maintenance(self, unit: Unit) -> list[Maintenance]:
        """What was stated of a history or a live unit, and what its readings show, by cycle."""

    def scenario(
        self,
        conditions: Mapping[str, Setting],
        unit: Unit | None = None,
        *,
        seed: int = 0,
        state: bytes | None = None,
    ) -> Prediction:
        """The unit's RUL if it runs under these `conditions` from now on; or a new unit's life.

        A condition that no history has is refused, and so is a number for a category.
        """

    def health_index(self, unit: Unit) -> tuple[Floats, Floats] | None:
        """The cycles (n,) and readings (n,) to plot with the bands. None if those are of values."""

    def signals(self, unit: Unit) -> list[SignalCourse]:
        """Each signal that the histories have, the most important first."""


def describe(draws: Floats) -> dict[str, float]:
    """The figures that stand for one quantity's draws (n,)."""
    q05, median, q95 = np.quantile(draws, [0.05, 0.5, 0.95]).tolist()
    moments = {"mean": float(draws.mean()), "sd": float(draws.std())}
    return moments | {"q05": q05, "median": median, "q95": q95}
