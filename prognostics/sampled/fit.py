"""A sampled model's fit, and all that it answers.

The fit holds draws of the fleet's hyperparameters. Their populations, mixed, are the prior of a
unit's parameters. Each answer draws those parameters, from that prior or given the unit's readings,
and follows their trajectories to the threshold.

`cube` holds such draws in unit-cube coordinates, shape (parameters, n). An anchored path is one
that grows from the unit's first reading above 0, as a crack does.
"""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator, default_rng

from prognostics.arrays import Floats, Ints
from prognostics.fit import BAND_LEVELS, Bands, Forecast, ParameterDraws, Prediction, Summary
from prognostics.notices import Refusal, latest_past_threshold, outlived_fleet, stray_readings
from prognostics.packing import pack, unpack
from prognostics.paths.base import PathContext
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.leaps import LeapRecord, failed_at_least
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.live import State, resume_unit, sample_unit
from prognostics.sampled.populations import Populations
from prognostics.sampled.published import published_population
from prognostics.sampled.readings import Readings, impossible_readings, readings_of, strays_of
from prognostics.sampled.spec import SampledModel
from prognostics.sampled.threshold import Threshold
from prognostics.sampled.trajectories import Trajectories, typical_life
from prognostics.sampled.unit_checks import plainly_failed, unit_warnings
from prognostics.samplers.tempering import Sample
from prognostics.unit import Unit

HORIZON = 10  # typical lives, or ages if more: a path may never fail, so the search must end
NO_LEAPS = LeapRecord()


class HistorySummary(NamedTuple):
    """What the histories tell beside the hyperparameters."""

    typical_life: float
    longest_life: float
    origin: tuple[float, float]
    """The median (cycle, value) from which an anchored path grew."""


@dataclass(frozen=True, eq=False)
class SampledFit:
    """A `prognostics.Fit`. That of a published prior has no `points` and no `histories`."""

    summary: Summary
    threshold: float
    points: Floats
    """The hyperparameters in the hyperprior's coordinates, shape (hyperparameters, draws)."""
    histories: HistorySummary | None
    leaps: LeapRecord = NO_LEAPS

    def hyperparameter_draws(self) -> dict[str, Floats]:
        return Hyperprior(self._model).named(self.points) if self.histories else {}

    def population(self) -> ParameterDraws:
        """The parameters of a new unit."""
        return self._named(self._prior.draw(self._model.draws.unit, default_rng(0)))

    def forecast(
        self, start: tuple[float, float] | None = None, levels: Sequence[float] = BAND_LEVELS
    ) -> Forecast:
        """The bands and life of a new unit. `start` is the (cycle, value) of its first crack."""
        origin = (0.0, 0.0)
        if self._model.path.anchored:
            origin = start or (self.histories.origin if self.histories else origin)
            if origin[1] <= 0:
                raise Refusal(
                    "no_start",
                    "This path grows from a first crack: give its `cycle` and a `value` above 0.",
                )
        no_readings = Readings(PathContext(self.threshold, origin), *np.empty((3, 0)))
        likelihood = Likelihood(self._model, no_readings)
        rng = default_rng(0)
        cube = self._prior.draw(self._model.draws.unit, rng)
        trajectories = self._trajectories(likelihood, cube, self._threshold, origin[0], rng)
        life = trajectories.rul()
        return Forecast(trajectories.bands(life, levels), life)

    def predict(self, unit: Unit, *, seed: int = 0, state: bytes | None = None) -> Prediction:
        """The RUL from all of the unit's readings, going on from `state` if that still fits."""
        strays = strays_of(unit, self._model, self.threshold)
        likelihood = self._likelihood(unit, strays)
        rng = default_rng([seed % 2**64, len(unit.cycles)])
        posterior, fresh_at = self._posterior(unit, likelihood, state, rng)

        cube = likelihood.box.to_cube(posterior.particles.points)
        threshold, now = self._threshold.of(unit), float(unit.cycles[-1])
        rul = self._trajectories(likelihood, cube, threshold, now, rng).rul()
        plain = plainly_failed(likelihood, cube, threshold)
        rul = failed_at_least(rul, 1.0 if plain else self.leaps.chance_of_failure(unit, threshold))

        # Readings from here on are past the threshold, and must not be played down as strays.
        past_from = np.flatnonzero(~threshold.reached_by(unit.values)).max(initial=-1) + 1
        suspect = np.append(strays, np.setdiff1d(impossible_readings(unit, self._model), strays))
        suspect = suspect[suspect < past_from]
        warnings = stray_readings(unit.cycles[suspect], unit.values[suspect])
        if past_from < len(unit.values):
            warnings = latest_past_threshold(now, unit.values[-1], rul.p_failed) + warnings
        warnings += [each for each in self.summary.warnings if each.code == "fails_before_path"]
        if self.histories:
            warnings += outlived_fleet(now, self.histories.longest_life)
        warnings += unit_warnings(self._prior, likelihood, posterior, rul, threshold)
        return Prediction(rul, warnings, State.of(posterior, self._id, unit, fresh_at).to_bytes())

    def bands(self, unit: Unit, state: bytes, levels: Sequence[float] = BAND_LEVELS) -> Bands:
        """From the draws in `state`. Readings that came after it are left out."""
        stored = State.from_bytes(state)
        unit = unit.up_to(max(stored.cycle, unit.cycles[0]))
        likelihood = self._likelihood(unit, strays_of(unit, self._model, self.threshold))
        cube = likelihood.box.to_cube(stored.points)
        threshold, now = self._threshold.of(unit), float(unit.cycles[-1])
        trajectories = self._trajectories(likelihood, cube, threshold, now, default_rng(0))
        return trajectories.bands(trajectories.rul(), levels)

    def parameters(self, unit: Unit, state: bytes) -> ParameterDraws:
        """The unit's posterior draws, as `state` holds them."""
        return self._named(self._prior.box.to_cube(State.from_bytes(state).points))

    def to_bytes(self) -> bytes:
        header = {
            "method": "sampled",
            "summary": asdict(self.summary),
            "threshold": self.threshold,
            "experience": self.histories,
        }
        if any(self.leaps):  # else a fit of 0.1.0 keeps its bytes, by which its states know it
            header["leaps"] = self.leaps
        return pack(header, {"points": self.points.astype(np.float32)})

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        header, arrays = unpack(stored)
        summary = Summary.from_dict(header["summary"])
        histories = None
        if header["experience"]:
            life, longest, origin = header["experience"]
            histories = HistorySummary(life, longest, tuple(origin))
        leaps = LeapRecord(*header.get("leaps", ()))
        return cls(summary, header["threshold"], arrays["points"].astype(float), histories, leaps)

    @cached_property
    def _model(self) -> SampledModel:
        return SampledModel.model_validate(self.summary.model)

    @cached_property
    def _prior(self) -> Populations:
        if self.histories:
            return Hyperprior(self._model).populations(self.points)
        return published_population(self._model)

    @cached_property
    def _id(self) -> str:
        return hashlib.sha256(self.to_bytes()).hexdigest()

    @property
    def _threshold(self) -> Threshold:
        return Threshold(self.threshold, self.summary.direction)

    def _likelihood(self, unit: Unit, strays: Ints) -> Likelihood:
        """Of the unit's readings. Under heavy tails, those at the indices `strays` are left out."""
        set_aside = strays if self._model.tails == "heavy" else None
        readings = readings_of(unit, self._model, self.threshold, set_aside)
        if readings is None:
            raise Refusal(
                "no_crack_yet",
                "No crack has been seen on this unit, and Paris' law grows one from its first "
                "reading above 0. Post that reading when it comes.",
            )
        return Likelihood(self._model, readings)

    def _posterior(
        self, unit: Unit, likelihood: Likelihood, state: bytes | None, rng: Generator
    ) -> tuple[Sample, int]:
        """The posterior, and the count of readings when the sampler last started from the prior."""
        earlier = self._resumable(state, unit)
        if earlier and (resumed := resume_unit(self._prior, likelihood, earlier, rng)):
            return resumed, earlier.fresh_at
        return sample_unit(self._prior, likelihood, rng), len(unit.cycles)

    def _resumable(self, state: bytes | None, unit: Unit) -> State | None:
        with suppress(ValueError):  # the state of another method
            if state and (earlier := State.from_bytes(state)).can_resume(self._id, unit):
                return earlier
        return None

    def _trajectories(
        self, likelihood: Likelihood, cube: Floats, threshold: Threshold, now: float, rng: Generator
    ) -> Trajectories:
        if self.histories:
            life = self.histories.typical_life
        else:
            life = typical_life(likelihood, cube, self._threshold)
        age = now - likelihood.readings.context.origin[0]
        horizon = HORIZON * (max(life, age) or 1.0)
        return Trajectories(likelihood, cube, threshold, now, horizon, rng)

    def _named(self, cube: Floats) -> ParameterDraws:
        box, names = self._prior.box, self._model.names
        normalised = dict(zip(names, box.theta(cube), strict=True))
        physical = dict(zip(names, box.physical(cube), strict=True))
        return ParameterDraws(normalised, physical)
