"""Bands that tell the same story as the RUL: each one meets the threshold at the matching quantile of life."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from prognostics.arrays import Floats
from prognostics.curve.forecaster import Forecaster, Outlook
from prognostics.curve.kalman import LEVEL, LEVEL_SD, OFFSET
from prognostics.curve.mean_curve import level_at, progress_at
from prognostics.curve.spec import Dynamics

POINTS_AHEAD = 80
OVERSHOOT = 0.3  # how far a band goes past the threshold and the histories


def level_bands(
    forecaster: Forecaster, ages: Floats, outlook: Outlook, target: float, levels: Sequence[float]
) -> tuple[Floats, Floats]:
    """Ages, and a row of rising levels for each quantile: as filtered up to now, then on along the curve."""
    curve, record, now, quantiles = forecaster.course.curve, outlook.record, ages[-1], np.array(levels)
    past = record[:, LEVEL] + ndtri(quantiles)[:, None] * record[:, LEVEL_SD]
    # The higher band is the unit that fails sooner.
    left = np.maximum(np.quantile(outlook.ends, 1 - quantiles, method="nearest") - now, 0)[:, None]
    finite = left[np.isfinite(left)]
    ahead = np.linspace(0, np.clip(1.1 * finite.max(initial=0), 0.1 if len(finite) else 1, 10), POINTS_AHEAD + 1)[1:]
    here, there = progress_at(curve, past[:, -1:] - record[-1, OFFSET]), progress_at(curve, target - record[-1, OFFSET])
    pace = np.where((left > 0) & (here < there), (there - here) / np.maximum(left, 1e-9), 1.0)
    future = level_at(curve, here + pace * ahead) + record[-1, OFFSET]
    # Timing says little where the curve is flat, so the level's own wandering is added, fading out at the threshold.
    wandering = np.clip(ndtri(quantiles)[:, None] * _level_spread(forecaster.dynamics, ahead), -0.9, 0.9)
    future += wandering * np.clip(target - future, 0, 1)
    future = np.minimum(future, np.maximum(max(target, forecaster.highest_level) + OVERSHOOT, past[:, -1:]))
    return np.concatenate([ages, now + ahead]), np.hstack([past, future])


def _level_spread(dynamics: Dynamics, ahead: Floats) -> Floats:
    ripple = -(dynamics.ripple_sd**2) * np.expm1(-2 * ahead / dynamics.ripple_time)
    return np.asarray(np.sqrt(dynamics.drift_sd**2 * ahead + ripple))
