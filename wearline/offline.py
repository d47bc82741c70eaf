"""Predictions for many live units at once, with no server or database."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from prognostics import Fit, Notice, Prediction, Refusal, Unit
from prognostics.fit import Progress
from prognostics.notices import listed, quoted
from prognostics.rul import figures
from prognostics.seeds import unit_seed
from prognostics.unit import share_readings

Predictions = dict[Unit, Prediction | Refusal]


def without_live_units(histories: list[Unit], live: list[Unit]) -> tuple[list[Unit], list[Notice]]:
    """A unit that taught the fleet its own future would seem better known than it is."""
    by_name = {unit.name: unit for unit in live}
    # The name alone does not tell: a replacement may have the name of the unit before it.
    namesakes = [past for past in histories if past.name in by_name]
    also_live = [past for past in namesakes if share_readings(past, by_name[past.name])]
    if not also_live:
        return histories, []
    others = [unit for unit in histories if unit not in also_live]
    names = listed(quoted(unit.name) for unit in also_live)
    message = f"Left out of the histories, being among the live units: {names}."
    if not others:
        message = "Every history is also a live unit, so the intervals are too narrow."
    return others or histories, [Notice("also_live", message)]


def predict_each(fit: Fit, live: list[Unit], seed: int, progress: Progress) -> Predictions:
    """With the seeds that a server would use, so that both give the same answers."""
    predictions: Predictions = {}
    for unit in live:
        try:
            predictions[unit] = fit.predict(unit, seed=unit_seed(seed, unit))
        except Refusal as refusal:
            predictions[unit] = refusal
        progress(len(predictions) / len(live))
    return predictions


def fleet_warnings(fit: Fit, predictions: Predictions) -> list[Notice]:
    """Those of the fit that no prediction repeats."""
    made = [each for each in predictions.values() if isinstance(each, Prediction)]
    repeated = {warning for prediction in made for warning in prediction.warnings}
    return [warning for warning in fit.summary.warnings if warning not in repeated]


def as_replies(
    predictions: Predictions, levels: Sequence[float], within: float | None = None
) -> list[dict[str, Any]]:
    """As the API gives them, each with its `unit`, and with its risk `within` some cycles."""
    return [_as_reply(unit, result, levels, within) for unit, result in predictions.items()]


def _as_reply(
    unit: Unit, result: Prediction | Refusal, levels: Sequence[float], within: float | None
) -> dict[str, Any]:
    if isinstance(result, Refusal):
        return {"unit": unit.name, "error": {"code": result.code, "message": result.message}}
    reply = {"unit": unit.name, "measurements": unit.readings} | figures(result.rul, levels)
    if within is not None:
        reply["p_failure"] = float(result.rul.cdf(within))
        reply["p_sudden_failure"] = float(result.rul.sudden_cdf(within))
    return reply | {"warnings": list(map(asdict, result.warnings))}
