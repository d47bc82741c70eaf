"""Eq. 6 with its constants, so that its evidence is the whole evidence of the histories."""

import math
from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats
from prognostics.fit import no_progress
from prognostics.sampled.gaussian_sums import aligned
from prognostics.sampled.importance import ImportanceSample
from prognostics.sampled.populations import Populations
from prognostics.threads import map_on_threads

LEAST_BLOCK = 64
LOW_NOISE = 0.04  # at a typical population; it is many times that at the narrowest
BEARABLE_NOISE = 0.3  # where low noise would take more than:
CHEAP_TERMS = 20_000
TERMS_FOR_A_THREAD = 20_000_000


class FleetLikelihood:
    """Each call may sum over just one random block of each pool.

    The estimate is unbiased and the samplers keep it with its particle, so they still sample the posterior that the
    whole pools give (Andrieu and Roberts 2009), at a fraction of the cost.
    """

    def __init__(self, pools: Sequence[ImportanceSample], rng: np.random.Generator) -> None:
        self._rng, self._count = rng, len(pools)
        tops = [pool.log_weights.max() for pool in pools]
        self._constant = float(sum(tops))
        self._whole = aligned(len(pools), len(pools[0].cube) + 1, len(pools[0].log_weights))
        for rows, pool, top in zip(self._whole, pools, tops, strict=True):
            rows[:-1], rows[-1] = pool.cube, top - pool.log_weights
        self._blocks = self._whole

    def __call__(self, populations: Populations) -> Floats:
        each = len(self._blocks) // self._count
        chosen = each * np.arange(self._count)[:, None] + self._rng.integers(each, size=(self._count, populations.size))
        block = self._blocks.shape[2]
        parts = np.array_split(chosen, min(chosen.size * block // TERMS_FOR_A_THREAD + 1, self._count))
        sums = map_on_threads(lambda part: populations.log_sums(self._blocks, part).sum(axis=0), parts, no_progress)
        return np.asarray(sum(sums) + self._constant - self._count * math.log(block))

    def noise(self, populations: Populations) -> Floats:
        """Each pool's 1 / ESS under a typical one of these populations. The sum is the variance of log Eq. 6."""
        chosen = np.repeat(np.arange(self._count)[:, None], populations.size, axis=1)
        squared = self._whole.copy()
        squared[:, -1] *= 2
        each = np.exp(populations.log_sums(squared, chosen, 2) - 2 * populations.log_sums(self._whole, chosen))
        return each[:, np.argsort(each.sum(axis=0))[populations.size // 2]].clip(1e-9, 1)

    def split_for(self, populations: Populations) -> None:
        """Into the smallest blocks whose noise the samplers can bear near these populations."""
        _, rows, size = self._whole.shape
        for_unit_noise = size * self.noise(populations).sum()
        wanted = min(for_unit_noise / LOW_NOISE, max(for_unit_noise / BEARABLE_NOISE, CHEAP_TERMS / self._count))
        each = max(size // (LEAST_BLOCK * math.ceil(wanted / LEAST_BLOCK)), 1)
        if each > 1:
            block = size // each // LEAST_BLOCK * LEAST_BLOCK
            each = size // block
            self._blocks = aligned(self._count * each, rows, block)
            parts = self._whole[:, :, : each * block].reshape(self._count, rows, each, block)
            self._blocks[:] = parts.swapaxes(1, 2).reshape(self._blocks.shape)
