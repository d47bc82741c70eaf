"""How many of a fleet's units will fail, given each one's own chance."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, ndtr, ndtri

from prognostics.arrays import Floats

GROUPS = 24  # even on the arcsine scale, so that pooling adds under 0.2 % to the variance
FACTORS = np.linspace(-5, 5, 101)  # the values of the shared factor that are summed over
REACH = 4  # sds of the rate of use, past which lies less chance than the quantiles resolve


def chances_within(cycles: ArrayLike, quantiles: Floats, levels: Floats) -> Floats:
    """Each unit's chance of failure (u,), interpolated in its RUL `quantiles` (u, q).

    `cycles` is one number, or (u,). `levels` (q,) are the quantiles' probabilities. Outside them
    the chance is 0 or 1.
    """
    cycles = np.asarray(cycles, float)
    passed = np.count_nonzero(quantiles <= cycles[..., None], axis=1)
    below = (passed - 1).clip(0, len(levels) - 2)
    units = np.arange(len(quantiles))
    lower, upper = quantiles[units, below], quantiles[units, below + 1]
    with np.errstate(all="ignore"):  # only in rows that lie outside
        between = levels[below] + np.diff(levels)[below] * (cycles - lower) / (upper - lower)
    return np.select([passed == 0, passed == len(levels)], [0.0, 1.0], between)


def chances_after(
    run: Floats, spreads: Floats, quantiles: Floats, levels: Floats, cycles: float
) -> Floats:
    """As `chances_within`, for units that have since run U cycles: P(RUL ≤ U + cycles).

    log U ~ N(log run, spread²), and both arrays are (u,). Between two quantiles the RUL is uniform,
    and P(U ≥ k) has the mean (C(a) − C(b)) / (b − a) over k in [a, b], where

        C(k) = E max(U − k, 0) = run · exp(spread² / 2) · Φ(d + spread) − k · Φ(d)
        d = log(run / k) / spread
    """
    chances = chances_within(cycles + run, quantiles, levels)
    with np.errstate(over="ignore"):
        most, least = run * np.exp(REACH * spreads), run * np.exp(-REACH * spreads)
    # The others' chances are 0 or 1 at any likely rate.
    in_reach = (cycles + most >= quantiles[:, 0]) & (cycles + least < quantiles[:, -1])
    own = np.flatnonzero(in_reach & (most > least))
    median, spread = run[own, None], spreads[own, None]
    needed = quantiles[own] - cycles  # (units, q): the U that takes it to each quantile
    with np.errstate(all="ignore"):  # at a `needed` of 0 or infinity, and equal quantiles
        d = np.log(median / needed.clip(min=0)) / spread
        reaches = _normal_cdf(d)
        excess = median * np.exp(spread**2 / 2) * _normal_cdf(d + spread) - needed * reaches
        mean = -np.diff(excess) / np.diff(needed)
    # The mean lies between its ends, which also settles the cells that have no width or end.
    mean = np.fmin(np.fmax(mean, reaches[:, 1:]), reaches[:, :-1])
    tails = levels[0] * reaches[:, 0] + (1 - levels[-1]) * reaches[:, -1]
    chances[own] = mean @ np.diff(levels) + tails
    return chances.clip(0, 1)


def _normal_cdf(x: Floats) -> Floats:
    """Φ(x), but 0 or 1 past REACH. Most quantiles lie there, and Φ is slow."""
    cdf = (x > 0).astype(float)
    near = np.abs(x) < REACH
    cdf[near] = ndtr(x[near])
    return cdf


def shared_fit_correlation(histories: float) -> float:
    """Between the lives of two units, when n histories leave their common mean a variance σ²/n."""
    return 1 / (max(histories, 1) + 1)


def failure_counts(chances: Floats, correlation: float) -> Floats:
    """The probabilities (u + 1,) of 0, 1, ... failures among units with these `chances` (u,).

    A one-factor Gaussian copula joins the lives, which alters no unit's own chance p. Given the
    factor z ~ N(0, 1), units fail independently with the chance Φ((Φ⁻¹(p) + √ρ z) / √(1 − ρ)).
    Units of like chance are pooled, so the count is then a sum of a few binomials.
    """
    certain = int((chances >= 1).sum())
    uncertain = chances[(chances > 0) & (chances < 1)]
    bins = np.floor(np.arcsin(np.sqrt(uncertain)) * GROUPS * 2 / np.pi)
    _, group, sizes = np.unique(bins, return_inverse=True, return_counts=True)
    probits = ndtri(np.bincount(group, uncertain) / sizes)
    log_factorials = gammaln(np.arange(len(uncertain) + 1) + 1)
    probabilities = np.zeros(len(chances) + 1)
    for z in FACTORS if correlation else [0.0]:
        given_z = ndtr((probits + np.sqrt(correlation) * z) / np.sqrt(1 - correlation))
        given_z = given_z.clip(1e-15, 1 - 1e-15)
        fewest, counts = certain, np.ones(1)  # the probabilities of `fewest` failures and up
        for size, chance in zip(sizes.tolist(), given_z.tolist(), strict=True):
            least, binomial = _binomial(size, chance, log_factorials)
            fewest += least
            counts = np.convolve(counts, binomial)
        probabilities[fewest : fewest + len(counts)] += np.exp(-(z**2) / 2) * counts
    return np.asarray(probabilities / probabilities.sum())


def _binomial(size: int, chance: float, log_factorials: Floats) -> tuple[int, Floats]:
    """The least count within about 6 sds, and the probabilities from there. Far tails cost time."""
    mean = size * chance
    reach = 6 + 6 * (mean * (1 - chance)) ** 0.5
    counts = np.arange(max(int(mean - reach), 0), min(int(mean + reach), size) + 1)
    log_ways = log_factorials[size] - log_factorials[counts] - log_factorials[size - counts]
    log_pmf = log_ways + counts * np.log(chance) + (size - counts) * np.log1p(-chance)
    return int(counts[0]), np.exp(log_pmf)
