"""Says in words and figures what the default model learned.

A `threshold` here is a level. It is above 1 where no history reached the fleet's threshold.
"""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np

from prognostics.curve.histories import whole_histories
from prognostics.curve.learning import Learned
from prognostics.history import History, worth_naming
from prognostics.lives import Fleet
from prognostics.notices import MOST_NAMED, Notice, listed

AGES_SHOWN = {"early": 0.2, "middle": 0.5, "late": 0.8}  # in typical lives
FEW = 3  # with fewer histories, leaving one out leaves no spread to learn from
ODD_LIFE = 4.0  # times the median, or a quarter of it: rare under one duty


def diagnostics(learned: Learned, histories: Sequence[History], threshold: float) -> dict[str, Any]:
    blend, errors = learned.forecaster.blend, learned.errors
    weights = {stage: blend.weights(age) for stage, age in AGES_SHOWN.items()}
    candidates = [
        {
            "name": name,
            "uses": learned.forecaster.members[i].uses,
            "left_out_error": None if errors is None else round(float(errors[i]), 4),
            "weights": {stage: round(by_name[name], 2) for stage, by_name in weights.items()},
        }
        for i, name in enumerate(blend.names)
    ]
    return {
        "failed_histories": _failed(histories, threshold),
        "effective_histories": round(whole_histories(histories), 1),
        "stray_readings": sum(_strays(each, learned) for each in histories),
        "reading_noise": learned.scaling.noise * abs(learned.scaling.span),
        "candidates": candidates,
    }


def explanation(candidates: list[dict[str, Any]], histories: int) -> str:
    """From the `candidates` of the diagnostics."""
    source = "1 history" if histories == 1 else f"{histories} histories"
    model = f"Each unit runs, at a pace of its own, along a curve learned from {source}."
    if candidates[0]["left_out_error"] is None:
        return f"{model} None could be left out to test it, so it rests on defaults."
    best = min(candidates, key=lambda candidate: candidate["left_out_error"])
    early = max(candidates, key=lambda candidate: candidate["weights"]["early"])["uses"]
    late = max(candidates, key=lambda candidate: candidate["weights"]["late"])["uses"]
    leaning = f"early in life on {early}, and late on {late}"
    if early == late:
        leaning = f"throughout on {early}"
    return (
        f"{model} Each history was left out in turn and predicted along its life in "
        f"{len(candidates)} ways. The best of them went by {best['uses']}: half of its "
        f"forecasts missed the remaining life by more than {best['left_out_error']:.0%}. "
        f"Predictions blend them all, and lean {leaning}. "
        "The width of each interval comes from those left-out misses."
    )


def warnings(
    fleet: Fleet, histories: Sequence[History], learned: Learned, threshold: float
) -> Iterator[Notice]:
    """`histories` are those of the `fleet` that could be used."""
    if round(whole_histories(histories)) < FEW:
        yield Notice(
            "few_histories",
            f"With fewer than {FEW} whole lives the spread between units is assumed, not "
            "measured, and intervals are wide. Add histories.",
        )
    if threshold > 1:
        yield Notice(
            "threshold_not_reached",
            f"No history got further than {1 / threshold:.0%} of the way to the threshold. The "
            "rest is extrapolated, and wear that speeds up there cannot be foreseen. "
            "Add histories that ran to failure, or choose a physical path.",
        )
    unused = sorted(
        {each.name for each in fleet.histories} - {history.name for history in histories}
    )
    if names := listed(unused, MOST_NAMED):
        message = f"Left out, having one sound reading only: {names}. Add their readings."
        yield Notice("unused_histories", message)
    if names := listed(
        sorted(each.name for each in histories if _strays(each, learned)), MOST_NAMED
    ):
        yield Notice("stray_readings", f"Readings far out of line were set aside in {names}.")
    odd = np.abs(np.log(learned.lives / np.median(learned.lives))) > np.log(ODD_LIFE)
    if names := listed(sorted(history.name for history in compress(histories, odd)), MOST_NAMED):
        yield Notice(
            "mixed_fleet",
            "These histories lasted under a quarter, or over four times, the median life: "
            f"{names}. They widen every interval. If they had another duty or unit of measure, "
            "give them a fleet of their own.",
        )


def _failed(histories: Sequence[History], threshold: float) -> int:
    """How many wore out at the `threshold`, a level. Past level 1, none is known to have."""
    return sum(each.worn_out_at is not None for each in histories) if threshold <= 1 else 0


def _strays(history: History, learned: Learned) -> int:
    return int((np.abs(history.outliers) > worth_naming(learned.scaling.noise)).sum())
