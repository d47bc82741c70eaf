"""Predicts at a unit's past readings, each time from what was known by then."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from prognostics.evaluation.results import ReplayPoint, RulQuantile
from prognostics.fit import BAND_LEVELS, Fit, Progress, no_progress
from prognostics.notices import Refusal
from prognostics.unit import Unit

MOST_POINTS = 1000


def replay(fit: Fit, unit: Unit, *, seed: int = 0, progress: Progress = no_progress) -> list[ReplayPoint]:
    """At every reading; of a unit with more than 1,000, at 1,000 spread evenly."""
    total, points = len(unit.cycles), []
    for point in predictions(fit, unit, np.linspace(1, total, min(total, MOST_POINTS)).round().astype(int), seed):
        points.append(point)
        progress(point.measurements / total)
    return points


def predictions(fit: Fit, unit: Unit, counts: Iterable[int], seed: int) -> Iterator[ReplayPoint]:
    """After each of these numbers of readings, skipping those that the model cannot predict from yet."""
    state = None
    for count in map(int, counts):
        try:
            prediction = fit.predict(unit.first(count), seed=seed, state=state)
        except Refusal:
            continue
        rul, state = prediction.rul, prediction.state
        quantiles = [
            RulQuantile(q=level, rul=value if math.isfinite(value) else None)
            for level, value in zip(BAND_LEVELS, rul.quantiles(BAND_LEVELS).tolist(), strict=True)
        ]
        yield ReplayPoint(cycle=rul.cycle, measurements=count, quantiles=quantiles, p_failed=rul.p_failed)
