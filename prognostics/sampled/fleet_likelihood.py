"""The likelihood of the hyperparameters ψ, from an importance sample of each history's parameters.

    p(histories | ψ) ≈ Πᵢ (1 / K) Σₖ wᵢₖ p(θᵢₖ | ψ)

This is the likelihood in Eq. 6 of Jia, Papaioannou and Straub. The weights w keep the constants
that they drop, so its evidence is the whole evidence of the histories.

A call may sum over just one random block of each history's K draws. That estimate is unbiased, and
the samplers keep it with its particle. So this is pseudo-marginal MCMC (Andrieu and Roberts 2009):
it samples the posterior that all the draws give, at a fraction of the cost.
"""

import math
from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats
from prognostics.sampled.gaussian_sums import aligned
from prognostics.sampled.importance import ImportanceSample
from prognostics.sampled.populations import Populations
from prognostics.threads import map_on_threads

LEAST_BLOCK = 64  # blocks are multiples of it, and so of SIMD vectors and cache lines
# Chains stick where the log likelihood's estimate is noisy. These are its variance at a typical
# population; at the narrowest it is many times that.
LOW_VARIANCE = 0.04  # the aim,
CHEAP_TERMS = 20_000  # as long as that takes no more draws than this, over all histories
BEARABLE_VARIANCE = 0.3  # the limit, however many draws it takes
TERMS_FOR_A_THREAD = 20_000_000  # so that a thread's work far outweighs starting it


class FleetLikelihood:
    def __init__(self, samples: Sequence[ImportanceSample], rng: np.random.Generator) -> None:
        """`samples` has one for each history, all of the same size K."""
        self._rng, self._histories = rng, len(samples)
        peaks = [each.log_weights.max() for each in samples]
        self._log_constant = float(sum(peaks))
        parameters, draws = samples[0].cube.shape
        # A row for each parameter, and a last one of −log(w / the history's largest w).
        self._draws = aligned(len(samples), parameters + 1, draws)
        for rows, sample, peak in zip(self._draws, samples, peaks, strict=True):
            rows[:-1] = sample.cube
            rows[-1] = peak - sample.log_weights
        self._blocks = self._draws  # (histories × blocks of each, parameters + 1, block size)

    def __call__(self, populations: Populations) -> Floats:
        """An estimate of log p(histories | ψ) for each of the populations, shape (populations,)."""
        histories, blocks = self._histories, self._blocks
        per_history, block_size = len(blocks) // histories, blocks.shape[2]
        chosen = self._rng.integers(per_history, size=(histories, populations.size))
        chosen += per_history * np.arange(histories)[:, None]
        threads = min(chosen.size * block_size // TERMS_FOR_A_THREAD + 1, histories)
        parts = np.array_split(chosen, threads)
        sums = map_on_threads(lambda part: populations.log_sums(blocks, part).sum(axis=0), parts)
        return np.asarray(sum(sums) + self._log_constant - histories * math.log(block_size))

    def inverse_ess(self, populations: Populations) -> Floats:
        """1 / effective sample size, Σ u² / (Σ u)² with u = w p(θ | ψ), shape (histories,).

        Its sum is about the variance of the log likelihood from all the draws. It is taken at the
        population for which that sum is the median.
        """
        chosen = np.repeat(np.arange(self._histories)[:, None], populations.size, axis=1)
        with_squared_weights = self._draws.copy()
        with_squared_weights[:, -1] *= 2
        log_squares = populations.log_sums(with_squared_weights, chosen, power=2)
        ratios = np.exp(log_squares - 2 * populations.log_sums(self._draws, chosen))
        median = np.argsort(ratios.sum(axis=0))[populations.size // 2]
        return ratios[:, median].clip(1e-9, 1)

    def split_into_blocks(self, populations: Populations) -> None:
        """Into the smallest whose noise the samplers can bear near these populations."""
        histories, rows, draws = self._draws.shape
        variance_of_one = draws * self.inverse_ess(populations).sum()  # it falls as 1 / block size
        affordable = max(variance_of_one / BEARABLE_VARIANCE, CHEAP_TERMS / histories)
        wanted = min(variance_of_one / LOW_VARIANCE, affordable)
        per_history = draws // (LEAST_BLOCK * math.ceil(wanted / LEAST_BLOCK))
        if per_history > 1:
            size = draws // per_history // LEAST_BLOCK * LEAST_BLOCK
            per_history = draws // size
            used = self._draws[:, :, : per_history * size].reshape(histories, rows, -1, size)
            self._blocks = aligned(histories * per_history, rows, size)
            self._blocks[:] = used.swapaxes(1, 2).reshape(-1, rows, size)
