"""Says in words and figures what the default model learned."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.blend import CUSHION, Trial
from prognostics.curve.histories import History
from prognostics.curve.learning import Learned
from prognostics.curve.members.pace import IN_WORDS
from prognostics.curve.spec import CANDIDATES
from prognostics.notices import MOST_NAMED, Notice
from prognostics.unit import Unit

STAGES_SHOWN = {"early": 0.2, "middle": 0.5, "late": 0.8}
FEW = 3
ODD_LIFE = 4.0  # times the median


def diagnostics(learned: Learned, histories: Sequence[History], target: float) -> dict[str, Any]:
    blend, errors = learned.forecaster.blend, _errors(learned.trials)
    weights = {stage: blend.weights(age) for stage, age in STAGES_SHOWN.items()}
    candidates = [
        {
            "name": name,
            "uses": IN_WORDS[name],
            "left_out_error": None if errors is None else round(float(errors[CANDIDATES.index(name)]), 4),
            "weights": {stage: round(by_name[name], 2) for stage, by_name in weights.items()},
        }
        for name in blend.chosen
    ]
    return {
        "failed_histories": _failed(histories, target),
        "stray_readings": sum(history.strays for history in histories),
        "reading_noise": learned.frame.noise * abs(learned.frame.span),
        "candidates": candidates,
    }


def explanation(figures: dict[str, Any], histories: int) -> str:
    model = f"Each unit runs, at a pace of its own, along a curve learned from {histories} histor"
    if figures["candidates"][0]["left_out_error"] is None:
        return f"{model}{'y' if histories == 1 else 'ies'}. None could be left out to test it, so it rests on defaults."
    best = min(figures["candidates"], key=lambda candidate: candidate["left_out_error"])
    early, late = (max(figures["candidates"], key=lambda c: c["weights"][stage]) for stage in ("early", "late"))
    leaning = f"early in life on {early['uses']}, and late on {late['uses']}"
    if early is late:
        leaning = f"throughout on {early['uses']}"
    return (
        f"{model}ies. Each history was left out in turn and predicted along its life in {len(figures['candidates'])} "
        f"ways. The best of them went by {best['uses']}, and missed the remaining life by about "
        f"{best['left_out_error']:.0%}. Predictions blend them all, and lean {leaning}. "
        "The width of each interval comes from those left-out misses."
    )


def warnings(units: Sequence[Unit], histories: Sequence[History], learned: Learned, target: float) -> Iterator[Notice]:
    if len(histories) < FEW:
        yield Notice(
            "few_histories",
            f"With fewer than {FEW} histories the spread between units is assumed, not measured, and intervals are "
            "wide. Add histories.",
        )
    if target > 1:
        yield Notice(
            "threshold_not_reached",
            f"Only {_failed(histories, target)} of {len(histories)} histories reached the threshold, so the way there "
            "is extrapolated and intervals are wide. Add histories that ran to failure, or choose a physical path.",
        )
    if unused := sorted({unit.name for unit in units} - {history.name for history in histories}):
        yield Notice("unused_histories", f"Left out, having one reading only: {_listed(unused)}. Add their readings.")
    if strays := [history.name for history in histories if history.strays]:
        yield Notice("stray_readings", f"Readings far out of line were set aside in {_listed(strays)}.")
    ratios = np.abs(np.log(learned.lives / np.median(learned.lives)))
    if odd := [history.name for history, ratio in zip(histories, ratios, strict=True) if ratio > np.log(ODD_LIFE)]:
        yield Notice(
            "mixed_fleet",
            f"These histories lasted under a quarter, or over four times, the median life: {_listed(odd)}. They widen "
            "every interval. If they had another duty or unit of measure, give them a fleet of their own.",
        )


def _failed(histories: Sequence[History], target: float) -> int:
    return sum(history.highest >= target or history.failed_at is not None for history in histories)


def _errors(trials: Sequence[Trial]) -> Floats | None:
    """Each candidate's mean absolute miss of the log remaining life."""
    misses = [np.log((t.forecasts + CUSHION) / (t.remaining[:, None] + CUSHION)) for t in trials]
    return np.mean([np.abs(miss).mean(axis=0) for miss in misses], axis=0) if misses else None


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + (f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else "")
