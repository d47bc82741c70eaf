"""Joint draws of a unit's present level, its life, and the pace that joins the two.

Ages are in typical lives. Levels are 0 when new and usually 1 at the threshold.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from prognostics.arrays import Floats
from prognostics.curve.forecaster import LifeForecast
from prognostics.curve.mean_curve import STEP, level_at, progress_at
from prognostics.rul import DRAWS, midpoints

SLOWEST = 0.1  # as for the members: a pace near 0 is a slow one, misread
MOST_CORRELATED = 0.99  # at 1 the draws would lie on a line


def joint_draws(
    forecast: LifeForecast, curve: Floats, threshold: float, horizon: float
) -> dict[str, Floats]:
    """Each (DRAWS,). The level is the filter's, and the life the blend's, up to `horizon` ahead.

    A Gaussian copula joins them, with the correlation that the filter's covariance implies.
    """
    age, latest = forecast.ages[-1], forecast.estimates[-1]
    life = np.clip(forecast.failure_ages, age, age + horizon)
    correlation = _correlation(latest, curve, life - age, threshold)
    scores = ndtri(midpoints(DRAWS))
    unrelated = np.random.default_rng(0).permutation(scores)
    ranks = np.argsort(np.argsort(correlation * scores + np.sqrt(1 - correlation**2) * unrelated))
    level = latest["level"] + latest["level_sd"] * scores[ranks]
    progress_left = np.maximum(progress_at(curve, threshold) - progress_at(curve, level), 0)
    pace = progress_left / np.maximum(life - age, 1e-9)
    pace[life <= age] = latest["pace"] + latest["wander"]
    return {"condition": level, "pace": pace, "life": life}


def _correlation(latest: np.void, curve: Floats, remaining: Floats, threshold: float) -> float:
    """Between the level y and the remaining life L, whose draws (n,) are `remaining`.

    With the filter's progress p, pace v and offset b,  L ≈ (h⁻¹(threshold − b) − p) / v,  so

        cov(y, L) ≈ −(cov(y, p) + cov(y, b) / h′ + L cov(y, v)) / v,   h′ the slope at the threshold
    """
    low, median, high = np.quantile(remaining, ndtr([-1, 0, 1]))
    at_threshold = progress_at(curve, threshold)
    slope = (level_at(curve, at_threshold + STEP) - threshold) / STEP
    covariance = -(latest["cov_progress"] + latest["cov_offset"] / slope)
    covariance = (covariance - median * latest["cov_pace"]) / max(latest["pace"], SLOWEST)
    sds = latest["level_sd"] * (high - low) / 2
    bound = MOST_CORRELATED * sds
    return float(np.clip(covariance, -bound, bound) / sds) if sds else 0.0
