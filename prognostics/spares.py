"""How many of a fleet's units will fail, given each one's own chance."""

import numpy as np
from scipy.special import gammaln, ndtr, ndtri

from prognostics.arrays import Floats

GROUPS = 24  # even on the arcsine scale, so that pooling adds under 0.2 % to the variance
SHARED_ERRORS = np.linspace(-5, 5, 101)


def chances_within(cycles: float, quantiles: Floats, levels: Floats) -> Floats:
    """Each unit's chance of failure, from a row of its RUL quantiles at `levels`. Outside them it is 0 or 1."""
    passed = (quantiles <= cycles).sum(axis=1)
    rows, below = np.arange(len(quantiles)), (passed - 1).clip(0, len(levels) - 2)
    lower, upper = quantiles[rows, below], quantiles[rows, below + 1]
    with np.errstate(all="ignore"):  # only in rows that lie outside
        between = levels[below] + np.diff(levels)[below] * (cycles - lower) / (upper - lower)
    return np.select([passed == 0, passed == len(levels)], [0.0, 1.0], between)


def shared_fit_correlation(histories: int) -> float:
    """Between the lives of two new units, when n histories leave their common mean a variance of σ²/n."""
    return 1 / (max(histories, 1) + 1)


def failure_counts(chances: Floats, correlation: float) -> Floats:
    """The probability of 0, 1, ... failures. Lives are joined by one Gaussian factor, which alters no unit's chance."""
    certain, open_ = int((chances >= 1).sum()), chances[(chances > 0) & (chances < 1)]
    _, group, sizes = np.unique(
        np.floor(np.arcsin(np.sqrt(open_)) * GROUPS * 2 / np.pi), return_inverse=True, return_counts=True
    )
    scores = ndtri(np.bincount(group, open_) / sizes)
    log_factorials = gammaln(np.arange(len(open_) + 1) + 1)
    probabilities = np.zeros(len(chances) + 1)
    for error in SHARED_ERRORS if correlation else [0.0]:
        given_error = ndtr((scores + np.sqrt(correlation) * error) / np.sqrt(1 - correlation)).clip(1e-15, 1 - 1e-15)
        fewest, counts = certain, np.ones(1)
        for size, chance in zip(sizes.tolist(), given_error.tolist(), strict=True):
            least, binomial = _binomial(size, chance, log_factorials)
            fewest, counts = fewest + least, np.convolve(counts, binomial)
        probabilities[fewest : fewest + len(counts)] += np.exp(-(error**2) / 2) * counts
    return np.asarray(probabilities / probabilities.sum())


def _binomial(size: int, chance: float, log_factorials: Floats) -> tuple[int, Floats]:
    """The least count worth keeping, and the probabilities from there. Dropping far tails saves much time."""
    mean, reach = size * chance, 6 + 6 * (size * chance * (1 - chance)) ** 0.5
    counts = np.arange(max(int(mean - reach), 0), min(int(mean + reach), size) + 1)
    ways = log_factorials[size] - log_factorials[counts] - log_factorials[size - counts]
    return int(counts[0]), np.exp(ways + counts * np.log(chance) + (size - counts) * np.log1p(-chance))
