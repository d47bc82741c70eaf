"""Scores predictions against the truth: interval measures, and the field's α-λ accuracy and prognostic horizon."""

from collections.abc import Sequence

import numpy as np

from prognostics.evaluation.results import BacktestPoint, Scores
from prognostics.fit import BAND_LEVELS

ALPHA = 0.2  # of the true RUL
HORIZON_BAND = 0.1  # of the life
LONGEST = 3.0  # typical lives; a quantile past this is as wrong as it gets, so that "never" has a finite score


def score(units: Sequence[Sequence[BacktestPoint]], typical_life: float) -> Scores:
    """Each of `units` is one unit's predictions in cycle order, at least one."""
    points = [point for unit in units for point in unit]
    quantiles = np.array([[np.inf if each.rul is None else each.rul for each in point.quantiles] for point in points])
    truths, levels = np.array([point.true_rul for point in points]), np.array(BAND_LEVELS)
    errors = truths[:, None] - np.minimum(quantiles, np.maximum(LONGEST * typical_life, truths[:, None]))
    relative = np.abs(quantiles[:, BAND_LEVELS.index(0.5)] - truths) / truths
    return Scores(
        predictions=len(points),
        cover=float(np.mean((quantiles[:, 0] <= truths) & (truths <= quantiles[:, -1]))),
        early_failures=float(np.mean(truths < quantiles[:, 0])),
        interval_score=float(200 * np.maximum(levels * errors, (levels - 1) * errors).mean() / typical_life),
        alpha_lambda=float(np.mean(relative <= ALPHA)),
        relative_accuracy=float(np.maximum(1 - relative, 0).mean()),
        prognostic_horizon=float(np.mean([_prognostic_horizon(unit) for unit in units])),
    )


def _prognostic_horizon(points: Sequence[BacktestPoint]) -> float:
    horizon = 0.0
    for point in reversed(points):
        median = point.quantiles[BAND_LEVELS.index(0.5)].rul
        if median is None or abs(median - point.true_rul) > HORIZON_BAND * (point.cycle + point.true_rul):
            break
        horizon = point.true_rul
    return horizon
