"""The default model's fit, in the user's own cycles and values."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from prognostics.arrays import Floats
from prognostics.curve import report
from prognostics.curve.bands import level_bands
from prognostics.curve.blend import Blend
from prognostics.curve.forecaster import DRAWS, Forecaster, Outlook
from prognostics.curve.histories import prepare
from prognostics.curve.kalman import LEVEL, LEVEL_SD, PACE, WANDER
from prognostics.curve.learning import learn
from prognostics.curve.mean_curve import progress_at
from prognostics.curve.members.pace import Course
from prognostics.curve.scaling import Frame
from prognostics.curve.spec import CurveModel
from prognostics.curve.unit_warnings import oddities
from prognostics.fit import BAND_LEVELS, Bands, Forecast, ParameterDraws, Prediction, Progress, Summary, describe
from prognostics.notices import Notice, outlived_fleet, stray_readings
from prognostics.packing import pack, unpack
from prognostics.rul import Rul
from prognostics.unit import Unit

HORIZON = 10  # times the longest life
INHERITED = {"few_histories", "threshold_not_reached"}
SCALARS = ("highest_level", "usual_misfit", "extra_sd")


@dataclass(frozen=True, eq=False)
class CurveFit:
    """An update takes about a millisecond, so it starts afresh each time and its state is only a bookmark."""

    summary: Summary
    threshold: float
    frame: Frame
    forecaster: Forecaster
    lives: Floats
    """The histories', as ages at level 1."""
    oldest: float
    """The cycle to which the longest-lived history was seen to last."""

    @classmethod
    def learn(
        cls, units: Sequence[Unit], model: CurveModel, threshold: float, direction: str, progress: Progress
    ) -> Self:
        frame, histories = prepare(units, threshold)
        learned, target = learn(frame, histories, model, progress), frame.level(threshold)
        figures = report.diagnostics(learned, histories, target)
        summary = Summary(
            model.model_copy(update={"dynamics": learned.forecaster.dynamics}).model_dump(mode="json"),
            report.explanation(figures, len(histories)),
            direction,
            len(histories),
            {},
            None,
            figures,
            list(report.warnings(units, histories, learned, target)),
        )
        oldest = max((history.life if target <= 1 else None) or history.ages[-1] for history in histories)
        fit = cls(
            summary, threshold, learned.frame, learned.forecaster, learned.lives, frame.origin + frame.life * oldest
        )
        hyperparameters = {name: describe(draws) for name, draws in fit.hyperparameter_draws().items()}
        return replace(fit, summary=replace(summary, hyperparameters=hyperparameters))

    def hyperparameter_draws(self) -> dict[str, Floats]:
        """The conjugate posterior of a lognormal population of lives, in cycles."""
        rng, count = np.random.default_rng(0), len(self.lives)
        sd = self._course.life_sd * np.sqrt(count / rng.chisquare(count + 1, DRAWS))
        mean = np.log(self.frame.life * self._course.typical_life(self._target()))
        return {"mean.log_life": mean + sd * rng.standard_normal(DRAWS) / np.sqrt(count), "sd.log_life": sd}

    def population(self) -> ParameterDraws:
        outlook = self.forecaster.new_unit(self._target())
        return self._parameters(outlook, 0.0, self._target())

    def forecast(self, start: tuple[float, float] | None = None, levels: Sequence[float] = BAND_LEVELS) -> Forecast:
        if start is not None:
            unit = Unit.of("new", [start[0]], [start[1]])
            prediction = self.predict(unit)
            return Forecast(self.bands(unit, prediction.state, levels), prediction.rul)
        outlook = self.forecaster.new_unit(self._target())
        bands = self._bands(np.zeros(1), outlook, self._target(), levels)
        return Forecast(bands, self._rul(self.frame.origin, outlook, self._target()))

    def predict(self, unit: Unit, *, seed: int = 0, state: bytes | None = None) -> Prediction:
        screened, target, cycle = self.frame.screen(unit, self._course.curve), self._target(unit), unit.cycles[-1]
        outlook = self.forecaster.outlook(screened.track, target, screened.noise)
        rul = self._rul(cycle, outlook, target)
        warnings = stray_readings(unit.cycles[screened.strays], unit.values[screened.strays])
        warnings += [notice for notice in self.summary.warnings if notice.code in INHERITED]
        if rul.p_failed < 0.5:
            warnings += outlived_fleet(cycle, self.oldest) if target <= self._target() else []
            warnings += oddities(self.forecaster, screened.track, outlook, target, own=target > self._target())
        if unit.loading:
            warnings.append(Notice("loading_ignored", "Only the path `paris` takes a unit's `loading` into account."))
        return Prediction(rul, warnings, pack({"cycle": float(cycle)}, {}))

    def bands(self, unit: Unit, state: bytes, levels: Sequence[float] = BAND_LEVELS) -> Bands:
        return self._bands(*self._as_predicted(unit, state), self._target(unit), levels)

    def parameters(self, unit: Unit, state: bytes) -> ParameterDraws:
        ages, outlook = self._as_predicted(unit, state)
        return self._parameters(outlook, ages[-1], self._target(unit))

    def to_bytes(self) -> bytes:
        header = {
            "method": "curve",
            "summary": asdict(self.summary),
            "threshold": self.threshold,
            "frame": asdict(self.frame),
            "oldest": self.oldest,
            "course": {"life_sd": self._course.life_sd, "life_share": self._course.life_share},
            "forecaster": {name: getattr(self.forecaster, name) for name in SCALARS},
        }
        arrays = {"curve": self._course.curve, "moments": self.forecaster.blend.moments, "lives": self.lives}
        return pack(header, arrays)

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        header, arrays = unpack(stored)
        summary = Summary(**header["summary"] | {"warnings": [Notice(**n) for n in header["summary"]["warnings"]]})
        model = CurveModel.model_validate(summary.model)
        assert model.dynamics, "a fit pins its dynamics"
        blend = Blend(model.candidates, arrays["moments"])
        course = Course(arrays["curve"], model.dynamics.wander_time, **header["course"])
        forecaster = Forecaster(course, model.dynamics, blend, **header["forecaster"])
        return cls(
            summary, header["threshold"], Frame(**header["frame"]), forecaster, arrays["lives"], header["oldest"]
        )

    @property
    def _course(self) -> Course:
        return self.forecaster.course

    def _target(self, unit: Unit | None = None) -> float:
        return self.frame.level(self.threshold if unit is None or unit.threshold is None else unit.threshold)

    def _longest(self, target: float) -> float:
        return float(self.lives.max() * max(self._course.typical_life(target), 1.0))

    def _rul(self, cycle: float, outlook: Outlook, target: float) -> Rul:
        horizon = HORIZON * self.frame.life * self._longest(target)
        early = max(self.frame.origin - cycle, 0.0)  # a failed unit stays failed, also before the frame's origin
        return Rul.of(cycle, horizon, self.frame.cycles(outlook.ends) - early * (outlook.ends == 0))

    def _as_predicted(self, unit: Unit, state: bytes) -> tuple[Floats, Outlook]:
        known = unit.first(max(int(np.searchsorted(unit.cycles, unpack(state)[0]["cycle"], side="right")), 1))
        screened = self.frame.screen(known, self._course.curve)
        return screened.track.ages, self.forecaster.outlook(screened.track, self._target(unit), screened.noise)

    def _bands(self, ages: Floats, outlook: Outlook, target: float, levels: Sequence[float]) -> Bands:
        rising = [level if self.frame.span > 0 else 1 - level for level in levels]
        ages, rows = level_bands(self.forecaster, ages, outlook, target, rising)
        return Bands(self.frame.cycles(ages), tuple(levels), self.frame.values(rows))

    def _parameters(self, outlook: Outlook, age: float, target: float) -> ParameterDraws:
        """The present condition, the life, and the pace from here on that joins the two."""
        last, curve = outlook.record[-1], self._course.curve
        scores = np.random.default_rng(0).permutation(ndtri((np.arange(DRAWS) + 0.5) / DRAWS))
        level = last[LEVEL] + last[LEVEL_SD] * scores
        ends = np.clip(outlook.ends, age, age + HORIZON * self._longest(target))
        ahead = np.maximum(progress_at(curve, target) - progress_at(curve, level), 0)
        pace = np.where(ends > age, ahead / np.maximum(ends - age, 1e-9), last[PACE] + last[WANDER])
        physical = {"condition": self.frame.values(level), "pace": pace, "life": self.frame.cycles(ends)}
        return ParameterDraws({"condition": level, "pace": pace, "life": ends}, physical)
