"""Importance weights w, held as logarithms, shape (n,). They need not be normalised."""

import numpy as np
from scipy.special import logsumexp

from prognostics.arrays import Floats, Ints


def log_mean(log_weights: Floats) -> float:
    """log(Σ w / n), without overflow."""
    return float(logsumexp(log_weights) - np.log(len(log_weights)))


def effective_size(log_weights: Floats) -> float:
    """The effective sample size (Σ w)² / Σ w², or 0 if every weight is 0."""
    peak = log_weights.max()
    if peak == -np.inf:
        return 0.0
    weights = np.exp(log_weights - peak)
    return float(weights.sum() ** 2 / (weights @ weights))


def resample(log_weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: `count` indices, each drawn in proportion to its weight.

    The indices ascend, so the copies of one particle stay side by side.
    """
    cumulative = np.cumsum(np.exp(log_weights - log_weights.max()))
    levels = (np.arange(count) + 1 - rng.random()) / count
    return np.asarray(cumulative.searchsorted(levels * cumulative[-1]))
