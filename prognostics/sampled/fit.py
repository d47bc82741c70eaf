"""A sampled model's fit, and all that it answers."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.fit import BAND_LEVELS, Bands, Forecast, ParameterDraws, Prediction, Summary
from prognostics.notices import Notice, Refusal, outlived_fleet, stray_readings
from prognostics.packing import pack, unpack
from prognostics.paths.base import PathContext
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.live import State, resume_unit, sample_unit
from prognostics.sampled.populations import Populations
from prognostics.sampled.published import published_population
from prognostics.sampled.readings import Readings, readings_of, strays_of
from prognostics.sampled.spec import SampledModel
from prognostics.sampled.trajectories import Trajectories, typical_life
from prognostics.sampled.unit_checks import plainly_failed, unit_warnings
from prognostics.unit import Unit

HORIZON = 10  # lives


class HistorySummary(NamedTuple):
    """What the histories tell beside the hyperparameters."""

    life: float
    longest: float
    origin: tuple[float, float]


@dataclass(frozen=True, eq=False)
class SampledFit:
    """Of a published prior, `points` is empty and there is no `experience`."""

    summary: Summary
    threshold: float
    points: Floats
    experience: HistorySummary | None

    def hyperparameter_draws(self) -> dict[str, Floats]:
        return Hyperprior(self._model).named(self.points) if self.experience else {}

    def population(self) -> ParameterDraws:
        return self._named(self._prior.draw(self._model.draws.unit, np.random.default_rng(0)))

    def forecast(self, start: tuple[float, float] | None = None, levels: Sequence[float] = BAND_LEVELS) -> Forecast:
        origin = (0.0, 0.0)
        if self._model.path.anchored:
            origin = start or (self.experience.origin if self.experience else origin)
            if origin[1] <= 0:
                raise Refusal("no_start", "This path grows from a first crack: give its `cycle` and a `value` above 0.")
        readings = Readings(PathContext(self.threshold, origin), np.empty(0), np.empty(0), np.empty(0))
        rng = np.random.default_rng(0)
        cube = self._prior.draw(self._model.draws.unit, rng)
        courses = self._courses(Likelihood(self._model, self._prior.box, readings), cube, origin[0], rng)
        life = courses.rul(self.threshold, self._sign)
        return Forecast(courses.bands(life, self.threshold, levels), life)

    def predict(self, unit: Unit, *, seed: int = 0, state: bytes | None = None) -> Prediction:
        strays = strays_of(unit, self._model, self.threshold)
        likelihood, now = self._likelihood(unit, strays), float(unit.cycles[-1])
        rng = np.random.default_rng([seed % 2**64, len(unit.cycles)])
        found, fresh_at = None, len(unit.cycles)
        if (earlier := self._earlier(state, unit)) and (found := resume_unit(self._prior, likelihood, earlier, rng)):
            fresh_at = earlier.fresh_at
        found = found or sample_unit(self._prior, likelihood, rng)
        cube, threshold = self._prior.box.to_cube(found.particles.points), self._threshold_of(unit)
        rul = self._courses(likelihood, cube, now, rng).rul(threshold, self._sign)
        if plainly_failed(likelihood, cube, threshold, self._sign):
            rul = replace(rul, draws=np.zeros_like(rul.draws))
        named = np.concatenate([strays, self._unreadable(unit, strays)])
        warnings = [
            *stray_readings(unit.cycles[named], unit.values[named]),
            *(outlived_fleet(now, self.experience.longest) if self.experience else []),
            *unit_warnings(self._prior, likelihood, found, rul, threshold, self._sign),
        ]
        return Prediction(rul, warnings, State.of(found, self._id, unit, fresh_at).to_bytes())

    def bands(self, unit: Unit, state: bytes, levels: Sequence[float] = BAND_LEVELS) -> Bands:
        stored = State.from_bytes(state)
        unit = unit.first(max(int(np.searchsorted(unit.cycles, stored.cycle, side="right")), 1))
        likelihood = self._likelihood(unit, strays_of(unit, self._model, self.threshold))
        cube, threshold = self._prior.box.to_cube(stored.points), self._threshold_of(unit)
        courses = self._courses(likelihood, cube, float(unit.cycles[-1]), np.random.default_rng(0))
        return courses.bands(courses.rul(threshold, self._sign), threshold, levels)

    def parameters(self, unit: Unit, state: bytes) -> ParameterDraws:
        return self._named(self._prior.box.to_cube(State.from_bytes(state).points))

    def to_bytes(self) -> bytes:
        header = {"summary": asdict(self.summary), "threshold": self.threshold, "experience": self.experience}
        return pack({"method": "sampled", **header}, {"points": self.points.astype(np.float32)})

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        header, arrays = unpack(stored)
        warnings = [Notice(**warning) for warning in header["summary"].pop("warnings")]
        experience = None
        if header["experience"]:
            life, longest, (cycle, value) = header["experience"]
            experience = HistorySummary(life, longest, (cycle, value))
        summary = Summary(**header["summary"], warnings=warnings)
        return cls(summary, header["threshold"], arrays["points"].astype(float), experience)

    @cached_property
    def _model(self) -> SampledModel:
        return SampledModel.model_validate(self.summary.model)

    @cached_property
    def _prior(self) -> Populations:
        if self.experience:
            return Hyperprior(self._model).populations(self.points)
        return published_population(self._model)

    @cached_property
    def _id(self) -> str:
        return hashlib.sha256(self.to_bytes()).hexdigest()

    @property
    def _sign(self) -> float:
        return 1.0 if self.summary.direction == "increasing" else -1.0

    def _threshold_of(self, unit: Unit) -> float:
        return self.threshold if unit.threshold is None else unit.threshold

    def _earlier(self, state: bytes | None, unit: Unit) -> State | None:
        with suppress(ValueError):
            if state and (earlier := State.from_bytes(state)).leads_to(self._id, unit):
                return earlier
        return None

    def _likelihood(self, unit: Unit, strays: Ints) -> Likelihood:
        readings = readings_of(unit, self._model, self.threshold, strays if self._model.tails == "heavy" else None)
        if readings is None:
            raise Refusal(
                "no_crack_yet",
                "No crack has been seen on this unit, and Paris' law grows one from its first reading above 0. "
                "Post that reading when it comes.",
            )
        return Likelihood(self._model, self._prior.box, readings)

    def _unreadable(self, unit: Unit, strays: Ints) -> Ints:
        """Further readings that lognormal noise cannot produce. Before a crack is seen, 0 is no such reading."""
        impossible = (unit.values <= 0) & (self._model.noise != "gaussian" or self._model.path.anchored)
        if self._model.path.anchored:
            impossible[: np.argmax(unit.values > 0)] = False
        return np.setdiff1d(np.flatnonzero(impossible), strays)

    def _courses(self, likelihood: Likelihood, cube: Floats, now: float, rng: np.random.Generator) -> Trajectories:
        life = self.experience.life if self.experience else typical_life(likelihood, cube, self.threshold, self._sign)
        horizon = HORIZON * (max(life, now - likelihood.readings.context.origin[0]) or 1.0)
        return Trajectories(likelihood, cube, now, horizon, rng)

    def _named(self, cube: Floats) -> ParameterDraws:
        box, names = self._prior.box, self._model.names
        normalised, physical = (
            dict(zip(names, each, strict=True)) for each in (box.theta(cube), box.physical(cube))
        )
        return ParameterDraws(normalised, physical)
