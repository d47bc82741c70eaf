"""Predictions for many live units at once, with no server or database."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import repeat
from typing import Any

from prognostics import Fit, Notice, Prediction, Refusal, Unit
from prognostics.channels import Setting
from prognostics.fit import Progress
from prognostics.notices import listed, quoted
from prognostics.rul import figures
from prognostics.seeds import unit_seed
from wearline.timing import OVERDUE, Timing, written

Predictions = dict[Unit, Prediction | Refusal]
_OF_SCENARIO = ("unknown_condition", "bad_conditions")  # refusals that every unit would repeat


def without_live_units(histories: list[Unit], live: list[Unit]) -> tuple[list[Unit], list[Notice]]:
    """A unit that taught the fleet its own future would seem better known than it is."""
    by_name = {unit.name: unit for unit in live}
    # The name alone does not tell: a replacement may have the name of the unit before it.
    namesakes = [past for past in histories if past.name in by_name]
    also_live = [past for past in namesakes if _share_readings(past, by_name[past.name])]
    if not also_live:
        return histories, []
    others = [unit for unit in histories if unit not in also_live]
    names = listed(quoted(unit.name) for unit in also_live)
    message = f"Left out of the histories, being among the live units: {names}."
    if not others:
        message = "Every history is also a live unit, so the intervals are too narrow."
    return others or histories, [Notice("also_live", message)]


def _share_readings(one: Unit, other: Unit) -> bool:
    """Whether they have readings in common, and agree in all of them to a file's usual rounding."""
    here, there = _readings(one), _readings(other)
    common = here.keys() & there.keys()
    return bool(common) and all(math.isclose(here[key], there[key], rel_tol=1e-6) for key in common)


def _readings(unit: Unit) -> dict[tuple[str | None, float], float]:
    """By signal and cycle. None stands for the value."""
    signals = unit.signals
    by_signal = zip(signals.names, repeat(signals.cycles), signals.table.T)
    return {
        (name, cycle): number
        for name, cycles, numbers in [(None, unit.cycles, unit.values), *by_signal]
        for cycle, number in zip(cycles.tolist(), numbers.tolist(), strict=True)
        if not math.isnan(number)
    }


def predict_each(
    fit: Fit, live: list[Unit], scenario: Mapping[str, Setting], seed: int, progress: Progress
) -> Predictions:
    """With the seeds and states that a server would use, so that both give the same answers."""
    predictions: Predictions = {}
    for unit in live:
        try:
            predictions[unit] = _predict(fit, unit, scenario, unit_seed(seed, unit))
        except Refusal as refusal:
            if scenario and refusal.code in _OF_SCENARIO:
                raise
            predictions[unit] = refusal
        progress(len(predictions) / len(live))
    return predictions


def _predict(fit: Fit, unit: Unit, scenario: Mapping[str, Setting], seed: int) -> Prediction:
    usual = fit.predict(unit, seed=seed)
    return fit.scenario(scenario, unit, seed=seed, state=usual.state) if scenario else usual


def fleet_warnings(fit: Fit, predictions: Predictions) -> list[Notice]:
    """Those of the fit that no prediction repeats."""
    made = [each for each in predictions.values() if isinstance(each, Prediction)]
    repeated = {warning for prediction in made for warning in prediction.warnings}
    return [warning for warning in fit.summary.warnings if warning not in repeated]


@dataclass(frozen=True)
class Query:
    """What is asked of each prediction. Its dates are in seconds; None is the last reading."""

    levels: Sequence[float]
    as_of: float | None
    """Where the RUL counts from."""
    within: float | None
    risk_as_of: float | None
    """Where that period begins."""

    def reply(self, unit: Unit, result: Prediction | Refusal, timing: Timing) -> dict[str, Any]:
        """As the API gives an RUL, with its `unit`, that unit's marks, and its risk."""
        if isinstance(result, Refusal):
            return {"unit": unit.name, "error": {"code": result.code, "message": result.message}}
        rul = result.rul
        reply: dict[str, Any] = {"unit": unit.name, "measurements": unit.readings}
        reply |= as_life(result, self.levels)
        reply |= figures(timing.counted_from(rul, self.as_of), self.levels) | timing.as_fields(rul)
        for quantile in reply["quantiles"]:
            quantile["date"] = written(timing.date_of(rul, quantile["q"]))
        start = self.as_of
        if self.within is not None:
            start = self.risk_as_of
            left = timing.counted_from(rul, start)
            reply["p_failure"] = float(left.cdf(self.within))
            reply["p_sudden_failure"] = float(left.sudden_cdf(self.within))
            reply["as_of"] = written(start)
        reply["warnings"] += map(asdict, timing.warnings(start))
        if timing.clock and reply["overdue"] and self.as_of is None:
            reply["warnings"].append(asdict(OVERDUE))  # on a clock, life runs out unread
        return reply


def as_life(prediction: Prediction, levels: Sequence[float]) -> dict[str, Any]:
    """As the API answers a scenario."""
    warnings = {"warnings": list(map(asdict, prediction.warnings))}
    return figures(prediction.rul, levels) | warnings | prediction.reasons.model_dump()


def condition_kinds(units: list[Unit]) -> dict[str, str]:
    """By name, "number" or "category"."""
    return {
        name: "category" if name in unit.conditions.categories else "number"
        for unit in units
        for name in unit.conditions.filled
    }
