"""Populations of units, p(θ | ψ) = N(θ; μ, Σ), one for each draw of the hyperparameters ψ.

This is Eq. 1 of Jia, Papaioannou and Straub, in unit-cube coordinates: each parameter's bounds are
0 and 1. The path's parameters are plain Gaussians, not renormalised to the cube. The noise's
scales, which come after them, are independent Gaussians truncated to it.

In the shapes below, d counts parameters and s populations.
"""

import math
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from prognostics.arrays import Floats, Ints
from prognostics.notices import Refusal
from prognostics.sampled.box import Box
from prognostics.sampled.gaussian_sums import Singles, aligned, sum_over_draws, sum_over_gaussians

RARE = 0.002  # the tail outside the usual range: so small that an ordinary unit is seldom in it
LEAST_SD = 1e-12  # keeps squared distances within single precision
MOST_BATCHES = 200  # of rejection sampling, so a prior needs about 0.5 % of its mass in the cube


class Populations:
    def __init__(self, box: Box, means: Floats, sds: Floats, cholesky: Floats) -> None:
        """`means` and `sds` have the shape (d, s).

        `cholesky` has the factors L of the correlation matrices of the first c parameters, shape
        (c, c, s). The others are independent, and c may be 0.
        """
        self.box, self.means, self.cholesky = box, means, cholesky
        self.sds = sds.clip(LEAST_SD)
        dimensions, self.size = means.shape
        self._coupled = len(cholesky)
        # W = (diag(sds) L)⁻¹ by forward substitution, so that Σ⁻¹ = Wᵀ W.
        whiteners = np.zeros((dimensions, *means.shape))
        for row, sd in enumerate(self.sds):
            whiteners[row, row] = 1 / sd
            if row < self._coupled:
                whiteners[row] -= np.einsum("cs,cds->ds", cholesky[row, :row], whiteners[:row])
                whiteners[row] /= cholesky[row, row].clip(1e-6)
        self._gaussians = (_single(means), _single(whiteners / math.sqrt(2)), self._coupled)
        # Each density at its mean: det W / (2π)^(d / 2), over the mass that truncation leaves.
        _, _, log_mass = self._truncation
        self._log_peaks = np.log(whiteners.diagonal()).sum(axis=1)
        self._log_peaks -= dimensions * math.log(2 * math.pi) / 2
        self._log_peaks -= log_mass.sum(axis=0)

    def widened(self, factors: Floats) -> Self:
        """With each population's sds multiplied by its factor, shape (s,)."""
        return type(self)(self.box, self.means, self.sds * factors, self.cholesky)

    def log_sums(self, blocks: Singles, chosen: Ints, power: int = 1) -> Floats:
        """log Σₖ wₖ p(θₖ | ψ)^power over one block of weighted draws, shape (histories, s).

        `blocks` is (blocks, d + 1, draws), with −log w ≥ 0 in its last row. `chosen` gives the
        block for each history and population, shape (histories, s).
        """
        means, whiteners, coupled = self._gaussians
        sums = np.empty(chosen.shape)
        scratch = aligned(2, blocks.shape[2])
        sum_over_draws(means, whiteners * math.sqrt(power), coupled, blocks, chosen, scratch, sums)
        return np.asarray(sums + power * self._log_peaks)

    def log_mixture(self, cube: Floats) -> Floats:
        """A new unit's prior, log(Σ p(θ | ψ) / s) over the populations (Eq. 9): (d, n) → (n,).

        It is not yet restricted to the cube.
        """
        highest = self._log_peaks.max()
        offsets = _single(highest - self._log_peaks)
        sums = np.empty(cube.shape[1])
        sum_over_gaussians(*self._gaussians, _single(cube), offsets, aligned(2, self.size), sums)
        return np.asarray(sums + highest - math.log(self.size))

    @cached_property
    def usual_range(self) -> Floats:
        """The lowest and the highest coordinates to be expected of a new unit, shape (2, d)."""
        return np.quantile(self.draw(4000, np.random.default_rng(0)), [RARE, 1 - RARE], axis=1)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """New units, shape (d, count): draws of the mixture, rejected if outside the cube."""
        accepted = np.empty((len(self.means), 0))
        for _ in range(MOST_BATCHES):
            batch = self._draw_unrestricted(count, rng)
            accepted = np.hstack([accepted, batch[:, self.box.contains(batch)]])
            if accepted.shape[1] >= count:
                return accepted[:, :count]
        message = "Hardly any of the prior lies within the model's `bounds`: widen them."
        raise Refusal("prior_outside_bounds", message)

    def _draw_unrestricted(self, count: int, rng: np.random.Generator) -> Floats:
        """μ + sd × z from random populations, shape (d, count)."""
        chosen = rng.integers(self.size, size=count)
        z = rng.standard_normal((len(self.means), count))
        correlated = z[: self._coupled]
        correlated[:] = np.einsum("rcs,cs->rs", self.cholesky[:, :, chosen], correlated)
        # The noise's scales by the inverse CDF, z = Φ⁻¹(below + uniform × mass), in logarithms.
        sign, log_below, log_mass = (each[:, chosen] for each in self._truncation)
        log_cdf = np.logaddexp(log_below, log_mass - rng.standard_exponential(log_mass.shape))
        z[self.box.path_size :] = sign * ndtri_exp(log_cdf)
        return np.asarray(self.means[:, chosen] + self.sds[:, chosen] * z)

    @cached_property
    def _truncation(self) -> tuple[Floats, Floats, Floats]:
        """For the noise's scales: a sign, and the log mass below and within [0, 1]; (scales, s).

        Φ is accurate only in its lower tail. So a Gaussian whose mean is below 1/2 is mirrored
        about 1/2, and gets the sign −1.
        """
        means, sds = self.means[self.box.path_size :], self.sds[self.box.path_size :]
        sign = np.where(means < 0.5, -1.0, 1.0)
        mirrored = np.maximum(means, 1 - means)
        log_below_0, log_below_1 = log_ndtr(-mirrored / sds), log_ndtr((1 - mirrored) / sds)
        log_ratio = np.minimum(log_below_0 - log_below_1, -1e-300)
        return sign, log_below_0, log_below_1 + np.log(-np.expm1(log_ratio))


def _single(array: Floats) -> Singles:
    """A copy in single precision, aligned for the compiled sums."""
    single = aligned(*array.shape)
    single[:] = array
    return single
