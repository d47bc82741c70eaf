"""Importance weights, held as logarithms."""

import numpy as np

from prognostics.arrays import Floats, Ints


def log_mean(log_weights: Floats) -> float:
    top = log_weights.max()
    return float(top + np.log(np.exp(log_weights - top).mean())) if top > -np.inf else -np.inf


def effective_size(log_weights: Floats) -> float:
    top = log_weights.max()
    if top == -np.inf:
        return 0.0
    weights = np.exp(log_weights - top)
    return float(weights.sum() ** 2 / (weights @ weights))


def resample(log_weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling. The indices ascend, so the copies of one particle stay side by side."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return np.asarray(np.searchsorted(total, (np.arange(count) + 1 - rng.random()) / count * total[-1]))
