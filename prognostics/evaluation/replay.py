"""Predicts at a unit's past readings, each time from what was known by then."""

from collections.abc import Iterable, Iterator

import numpy as np

from prognostics.evaluation.results import ReplayPoint, RulQuantile
from prognostics.fit import BAND_LEVELS, Fit, Progress, no_progress
from prognostics.notices import Refusal
from prognostics.rul import quantile_rows
from prognostics.unit import Unit

MOST_POINTS = 1000


def replay(
    fit: Fit, unit: Unit, *, seed: int = 0, progress: Progress = no_progress
) -> list[ReplayPoint]:
    """At every reading; of a unit with more than 1,000, at 1,000 spread evenly."""
    total = unit.readings
    counts = np.linspace(1, total, min(total, MOST_POINTS)).round().astype(int)
    points = []
    for point in predictions(fit, unit, counts, seed):
        points.append(point)
        progress(point.measurements / total)
    return points


def predictions(fit: Fit, unit: Unit, counts: Iterable[int], seed: int) -> Iterator[ReplayPoint]:
    """After each of these numbers of readings, but for those too few for the model."""
    state = None
    for count in map(int, counts):
        try:
            prediction = fit.predict(unit.first(count), seed=seed, state=state)
        except Refusal:
            continue
        rul, state = prediction.rul, prediction.state
        quantiles = [RulQuantile(**row) for row in quantile_rows(rul, BAND_LEVELS)]
        yield ReplayPoint(
            cycle=rul.cycle, measurements=count, quantiles=quantiles, p_failed=rul.p_failed
        )
