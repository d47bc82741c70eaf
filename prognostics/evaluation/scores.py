"""Scores predictions against the truth: interval measures, α-λ accuracy and prognostic horizon."""

from collections.abc import Sequence

import numpy as np

from prognostics.evaluation.results import BacktestPoint, Scores
from prognostics.fit import BAND_LEVELS

ALPHA = 0.2  # of the true RUL
HORIZON_BAND = 0.1  # of the life
LONGEST = 3.0  # typical lives; quantiles are capped here, so that "never" has a finite score
MEDIAN = BAND_LEVELS.index(0.5)


def score(units: Sequence[Sequence[BacktestPoint]], typical_life: float) -> Scores:
    """Each of `units` is one unit's predictions in cycle order, at least one.

    The interval score is twice the mean pinball loss max(q e, (q − 1) e), in % of `typical_life`,
    where e is the truth less the quantile at the level q.
    """
    points = [point for unit in units for point in unit]
    quantiles = np.array([_quantiles(point) for point in points])  # (points, levels)
    truths = np.array([point.true_rul for point in points])
    caps = np.maximum(LONGEST * typical_life, truths[:, None])
    errors = truths[:, None] - np.minimum(quantiles, caps)
    levels = np.array(BAND_LEVELS)
    pinball = np.maximum(levels * errors, (levels - 1) * errors)
    relative = np.abs(quantiles[:, MEDIAN] - truths) / truths
    return Scores(
        predictions=len(points),
        cover=float(np.mean((quantiles[:, 0] <= truths) & (truths <= quantiles[:, -1]))),
        early_failures=float(np.mean(truths < quantiles[:, 0])),
        interval_score=float(200 * pinball.mean() / typical_life),
        alpha_lambda=float(np.mean(relative <= ALPHA)),
        relative_accuracy=float(np.maximum(1 - relative, 0).mean()),
        prognostic_horizon=float(np.mean([_prognostic_horizon(unit) for unit in units])),
    )


def _quantiles(point: BacktestPoint) -> list[float]:
    return [np.inf if each.rul is None else each.rul for each in point.quantiles]


def _prognostic_horizon(points: Sequence[BacktestPoint]) -> float:
    """How long before the failure the median entered its band around the truth for good."""
    horizon = 0.0
    for point in reversed(points):
        life = point.cycle + point.true_rul
        if abs(_quantiles(point)[MEDIAN] - point.true_rul) > HORIZON_BAND * life:
            break
        horizon = point.true_rul
    return horizon
