"""The default model's fit: the user's cycles and values outside, ages and levels inside."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve import report
from prognostics.curve.bands import level_bands
from prognostics.curve.forecaster import Forecaster, LifeForecast
from prognostics.curve.histories import scaled_histories
from prognostics.curve.leaps import Leaps
from prognostics.curve.learning import learn
from prognostics.curve.parameters import joint_draws
from prognostics.curve.scaling import Scaling
from prognostics.curve.screening import Readings, Screened, screen
from prognostics.curve.spec import CurveModel
from prognostics.curve.stored import pack_forecaster, unpack_forecaster
from prognostics.curve.track import Track, failure_ages
from prognostics.curve.unit_warnings import atypical_unit, odd_readings
from prognostics.fit import (
    BAND_LEVELS,
    Bands,
    Forecast,
    ParameterDraws,
    Prediction,
    Progress,
    Summary,
    describe,
)
from prognostics.lives import Fleet
from prognostics.notices import LOADING_IGNORED, Notice, Refusal, outlived_fleet
from prognostics.packing import pack, unpack
from prognostics.rul import DRAWS, HORIZON, Rul
from prognostics.unit import Unit

OWN_THRESHOLD_NOT_REACHED = Notice(
    "threshold_not_reached", "No history got as far as this unit's threshold: it is extrapolated."
)


@dataclass(frozen=True, eq=False)
class CurveFit:
    """A `Fit`. An update takes a millisecond, so it starts afresh, whatever the state."""

    summary: Summary
    threshold: float
    scaling: Scaling
    forecaster: Forecaster
    lives: Floats
    """(h,) The histories', as ages; imputed for the censored."""
    oldest: float
    """The cycle to which the longest-lived history was seen to last."""
    ends_life: bool
    """False if `threshold` is only the value at which the histories usually failed."""

    @classmethod
    def learn(cls, fleet: Fleet, model: CurveModel, progress: Progress) -> Self:
        assert fleet.threshold is not None, "a fleet with a gauge has a value at level 1"
        threshold = fleet.threshold
        scaling, histories = scaled_histories(fleet)
        if not histories:
            message = "No history has two sound readings, so none shows wear. Add their others."
            raise Refusal("too_few_readings", message)
        learned = learn(scaling, histories, model, progress)
        level = scaling.level(threshold)
        diagnostics = report.diagnostics(learned, histories, level)
        scale = "log" if scaling.log_sign else "linear"
        derived = {"dynamics": learned.forecaster.dynamics, "scale": scale}
        pinned = model.model_copy(update=derived | {"forest": model.has_forest})
        summary = Summary(
            model=pinned.model_dump(mode="json"),
            explanation=report.explanation(diagnostics["candidates"], len(histories)),
            direction="increasing" if scaling.span > 0 else "decreasing",
            histories=len(histories),
            hyperparameters={},
            log_evidence=None,
            diagnostics=diagnostics,
            warnings=list(report.warnings(fleet, histories, learned, level)),
        )
        oldest = max(each.end.cycle for each in fleet.histories)
        parts = (learned.scaling, learned.forecaster, learned.lives)
        fit = cls(summary, threshold, *parts, oldest, fleet.ends_life)
        described = {name: describe(draws) for name, draws in fit.hyperparameter_draws().items()}
        return replace(fit, summary=replace(summary, hyperparameters=described))

    def hyperparameter_draws(self) -> dict[str, Floats]:
        """Draws (DRAWS,) from the conjugate posterior of log life, in cycles, from h whole lives.

        sd² ~ h · life_sd² / χ²(h + 1),   mean | sd ~ N(log typical life, sd² / h)
        """
        population = self.forecaster.population
        count = max(self.summary.diagnostics.get("effective_histories", len(self.lives)), 1)
        rng = np.random.default_rng(0)
        sd = population.life_sd * np.sqrt(count / rng.chisquare(count + 1, DRAWS))
        centre = np.log(self.scaling.life * population.typical_life(self._threshold_level()))
        mean = centre + sd * rng.standard_normal(DRAWS) / np.sqrt(count)
        return {"mean.log_life": mean, "sd.log_life": sd}

    def population(self) -> ParameterDraws:
        threshold = self._threshold_level()
        return self._parameters(self.forecaster.new_unit(threshold), threshold)

    def forecast(
        self, start: tuple[float, float] | None = None, levels: Sequence[float] = BAND_LEVELS
    ) -> Forecast:
        if start is not None:
            unit = Unit.of("new", [start[0]], [start[1]])
            prediction = self.predict(unit)
            return Forecast(self.bands(unit, prediction.state, levels), prediction.rul)
        threshold = self._threshold_level()
        forecast = self.forecaster.new_unit(threshold)
        bands = self._bands(forecast, None, levels)
        return Forecast(bands, self._rul(self.scaling.origin, forecast, threshold))

    def predict(self, unit: Unit, *, seed: int = 0, state: bytes | None = None) -> Prediction:
        cycle, threshold = unit.cycles[-1], self._threshold_level(unit)
        screened, forecast = self._track(unit)
        rul = self._rul(cycle, forecast, threshold)

        is_past = self._ends_life(unit) and self.scaling.level(unit.values[-1]) >= threshold
        warnings = odd_readings(unit, screened, self.forecaster.leaps, is_past, rul.p_failed)
        if rul.p_failed < 0.5:
            if threshold <= self._threshold_level():
                warnings += outlived_fleet(cycle, self.oldest)
            elif threshold > self.forecaster.highest_level:
                warnings.append(OWN_THRESHOLD_NOT_REACHED)
            population = self.forecaster.population
            warnings += atypical_unit(population, forecast, threshold)
        if unit.loading or unit.later_loadings:
            warnings.append(LOADING_IGNORED)
        is_sound = len(screened.readings.ages) == len(unit.cycles) and not len(screened.strays)
        return Prediction(rul, warnings, pack({"cycle": float(cycle), "is_sound": is_sound}, {}))

    def track(self, unit: Unit, moments: Floats, state: bytes | None = None) -> Track:
        """`moments` (n,) are ascending cycles, none before the unit's first value.

        The `state` of a prediction from the same readings may save screening them again.
        """
        threshold, curve = self._threshold_level(), self.forecaster.population.curve
        if state and unpack(state)[0]["is_sound"]:
            readings = Readings(self.scaling.ages(unit.cycles), self.scaling.condition(unit))
        else:
            readings = screen(unit, self.scaling, curve, threshold).readings
        failures = failure_ages(self.forecaster, readings, self.scaling.ages(moments), threshold)
        return Track(
            self.scaling.cycles(readings.ages), readings.levels, self.scaling.cycles(failures)
        )

    def bands(self, unit: Unit, state: bytes, levels: Sequence[float] = BAND_LEVELS) -> Bands:
        return self._bands(self._as_predicted(unit, state), unit, levels)

    def parameters(self, unit: Unit, state: bytes) -> ParameterDraws:
        return self._parameters(self._as_predicted(unit, state), self._threshold_level(unit))

    def to_bytes(self) -> bytes:
        header, arrays = pack_forecaster(self.forecaster)
        about = {"method": "curve", "summary": asdict(self.summary), "threshold": self.threshold}
        about |= {"frame": asdict(self.scaling), "oldest": self.oldest, "ends_life": self.ends_life}
        return pack(about | header, arrays | {"lives": self.lives})

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        header, arrays = unpack(stored)
        summary = Summary.from_dict(header["summary"])
        forecaster = unpack_forecaster(CurveModel.model_validate(summary.model), header, arrays)
        frame = dict(header["frame"])
        if leap := frame.pop("leap", None):  # release 0.1.0 kept only the histories' largest
            forecaster = replace(forecaster, leaps=Leaps(np.array([leap])))
        rest = (arrays["lives"], header["oldest"], header.get("ends_life", True))
        return cls(summary, header["threshold"], Scaling(**frame), forecaster, *rest)

    def _threshold(self, unit: Unit | None) -> float:
        """The unit's own threshold if it has one, else the fleet's."""
        return self.threshold if unit is None or unit.threshold is None else unit.threshold

    def _threshold_level(self, unit: Unit | None = None) -> float:
        return self.scaling.level(self._threshold(unit))

    def _ends_life(self, unit: Unit | None) -> bool:
        return self.ends_life or (unit is not None and unit.threshold is not None)

    def _longest_life(self, threshold: float) -> float:
        """As an age. A threshold further than the histories' stretches it."""
        stretch = max(self.forecaster.population.typical_life(threshold), 1.0)
        return float(self.lives.max() * stretch)

    def _track(self, unit: Unit) -> tuple[Screened, LifeForecast]:
        threshold = self._threshold_level(unit)
        screened = screen(unit, self.scaling, self.forecaster.population.curve, threshold)
        return screened, self.forecaster.forecast(screened, threshold, self._ends_life(unit))

    def _as_predicted(self, unit: Unit, state: bytes) -> LifeForecast:
        """From the readings that `state` took in."""
        return self._track(unit.up_to(max(unpack(state)[0]["cycle"], unit.cycles[0])))[1]

    def _rul(self, cycle: float, forecast: LifeForecast, threshold: float) -> Rul:
        horizon = HORIZON * self.scaling.life * self._longest_life(threshold)
        ends = self.scaling.cycles(forecast.failure_ages)
        # A failed unit has nothing left, even at a cycle before that of age 0.
        ends[forecast.failure_ages == 0] = min(cycle, self.scaling.origin)
        return Rul.of(cycle, horizon, ends)

    def _bands(self, forecast: LifeForecast, unit: Unit | None, probs: Sequence[float]) -> Bands:
        # Where values fall with wear, their low quantile is the level's high one.
        of_level = [prob if self.scaling.span > 0 else 1 - prob for prob in probs]
        ages, levels = level_bands(self.forecaster, forecast, self._threshold_level(unit), of_level)
        threshold = self._threshold(unit) if self._ends_life(unit) else None
        cycles, values = self.scaling.cycles(ages), self.scaling.values(levels)
        return Bands(cycles, tuple(probs), values, threshold)

    def _parameters(self, forecast: LifeForecast, threshold: float) -> ParameterDraws:
        horizon = HORIZON * self._longest_life(threshold)
        scaled = joint_draws(forecast, self.forecaster.population.curve, threshold, horizon)
        condition = self.scaling.values(scaled["condition"])
        life = self.scaling.cycles(scaled["life"])
        return ParameterDraws(scaled, scaled | {"condition": condition, "life": life})
