"""The likelihood of the hyperparameters ψ, from an importance sample of each history's parameters.

    p(histories | ψ) ≈ Πᵢ (1 / K) Σₖ wᵢₖ p(θᵢₖ | ψ)

This is the likelihood in Eq. 6 of Jia, Papaioannou and Straub. The weights w keep the constants
that they drop, so its evidence is the whole evidence of the histories.

A call may sum over just one random block of each history's K draws. That estimate of the likelihood
is unbiased, and the samplers keep it with its particle. So this is pseudo-marginal MCMC (Andrieu
and Roberts 2009): it samples the posterior that all the blocks give, at a fraction of the cost.

The sums are taken by `Populations.log_sums(blocks, chosen, power)`. For each history and each
population it gives log Σₖ exp(−last row) p(θₖ | ψ)^power, over the block that `chosen` names.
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
# Chains stick where the log likelihood's estimate is noisy. These two are its variance at a typical
# population; at the narrowest it is many times that.
LOW_VARIANCE = 0.04  # aimed for, where it is cheap
BEARABLE_VARIANCE = 0.3  # aimed for at any cost, up to using all the draws
CHEAP_TERMS = 20_000  # draws in one evaluation, over all histories
TERMS_FOR_A_THREAD = 20_000_000  # so that a thread's work far outweighs starting it


class FleetLikelihood:
    def __init__(self, samples: Sequence[ImportanceSample], rng: np.random.Generator) -> None:
        """`samples` has one for each history, all of the same size K."""
        self._rng, self._histories = rng, len(samples)
        peaks = [each.log_weights.max() for each in samples]
        self._log_constant = float(sum(peaks))
        parameters, draws = samples[0].cube.shape
        # A row for each parameter, and a last one of −log(w / the history's largest w).
        # The compiled sum needs terms of 0 or more, in an array that starts on a cache line.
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

        For independent draws, its sum is a little above the variance of the log likelihood from
        all of them. It is taken at the population for which that sum is the median.
        """
        chosen = np.repeat(np.arange(self._histories)[:, None], populations.size, axis=1)
        with_squared_weights = self._draws.copy()
        with_squared_weights[:, -1] *= 2  # and `power` squares only the density
        log_squares = populations.log_sums(with_squared_weights, chosen, power=2)
        ratios = np.exp(log_squares - 2 * populations.log_sums(self._draws, chosen))
        median = np.argsort(ratios.sum(axis=0))[populations.size // 2]
        return ratios[:, median].clip(1e-9, 1)

    def split_into_blocks(self, populations: Populations) -> None:
        """Cuts the draws into blocks that give a steady estimate near these populations.

        Draws that are left over from the last whole block are dropped.
        """
        histories, rows, draws = self._draws.shape
        # The estimate's variance is this over the size of a block.
        variance_times_size = draws * self.inverse_ess(populations).sum()
        ideal_size = variance_times_size / LOW_VARIANCE
        least_size = variance_times_size / BEARABLE_VARIANCE
        wanted_size = min(ideal_size, max(least_size, CHEAP_TERMS / histories))
        per_history = draws // (LEAST_BLOCK * math.ceil(wanted_size / LEAST_BLOCK))
        if per_history > 1:
            # The largest size that gives so many blocks; rounding it down may leave room for more.
            size = draws // per_history // LEAST_BLOCK * LEAST_BLOCK
            per_history = draws // size
            used = self._draws[:, :, : per_history * size].reshape(histories, rows, -1, size)
            self._blocks = aligned(histories * per_history, rows, size)
            self._blocks[:] = used.swapaxes(1, 2).reshape(-1, rows, size)
