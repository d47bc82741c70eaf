"""Bands of a unit's level. Each meets the threshold at the matching quantile of the unit's life.

Ages are in typical lives. Levels rise from 0 when new, along the fleet's mean curve h.
The constants here shape only the picture, and no RUL.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from prognostics.arrays import Floats
from prognostics.curve.forecaster import Forecaster, LifeForecast
from prognostics.curve.mean_curve import level_at, progress_at
from prognostics.curve.spec import Dynamics

POINTS_AHEAD = 80  # enough for a smooth line
OVERSHOOT = 0.3  # in level: how far a band is drawn past the threshold and the histories
MOST_WIDENING = 0.9  # of the way left to the threshold: at 1 a band would meet it too early


def level_bands(
    forecaster: Forecaster, forecast: LifeForecast, threshold: float, probs: Sequence[float]
) -> tuple[Floats, Floats]:
    """Ages (n + POINTS_AHEAD,), and the level's quantiles (q, n + POINTS_AHEAD) at `probs` (q,).

    Up to the last of the forecast's n observations, they are the filter's. From there each band is
    h(progress now + pace · t) + offset, at the pace that takes it to the threshold in time.
    """
    curve, estimates, now = forecaster.population.curve, forecast.estimates, forecast.ages[-1]
    scores = ndtri(probs)[:, None]
    past = estimates["level"] + scores * estimates["level_sd"]
    present, offset = past[:, -1:], estimates["offset"][-1]

    # The higher band is the unit that fails sooner.
    failure_ages = np.quantile(forecast.failure_ages, 1 - np.array(probs), method="nearest")
    remaining = np.maximum(failure_ages - now, 0)[:, None]  # (q, 1)
    ahead = np.linspace(0, _time_shown(remaining), POINTS_AHEAD + 1)[1:]
    progress = progress_at(curve, present - offset)
    progress_left = progress_at(curve, threshold - offset) - progress
    running = (remaining > 0) & (progress_left > 0)
    pace = np.where(running, progress_left / np.maximum(remaining, 1e-9), 1.0)
    future = level_at(curve, progress + pace * ahead) + offset

    # Where h is flat, timing says little of the level. So the level's own drift is added,
    # fading out towards the threshold.
    widening = scores * _drift_sd(forecaster.dynamics, ahead)
    future += np.clip(widening, -MOST_WIDENING, MOST_WIDENING) * np.clip(threshold - future, 0, 1)
    ceiling = np.maximum(max(threshold, forecaster.highest_level) + OVERSHOOT, present)
    ages = np.concatenate([forecast.ages, now + ahead])
    return ages, np.hstack([past, np.minimum(future, ceiling)])


def _time_shown(remaining: Floats) -> float:
    """A little past the last finite one, from a tenth of a life to ten. One life if none is."""
    finite = remaining[np.isfinite(remaining)]
    return float(np.clip(1.1 * finite.max(), 0.1, 10)) if len(finite) else 1.0


def _drift_sd(dynamics: Dynamics, ahead: Floats) -> Floats:
    """The sd that the offset and the ripple add to the level, at each time t `ahead`.

    variance = σ_drift² t + σ_ripple² (1 − exp(−2 t / τ_ripple))
    """
    ripple_variance = -(dynamics.ripple_sd**2) * np.expm1(-2 * ahead / dynamics.ripple_time)
    return np.asarray(np.sqrt(dynamics.drift_sd**2 * ahead + ripple_variance))
