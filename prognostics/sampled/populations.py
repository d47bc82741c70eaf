"""Gaussian populations of units (Eq. 1), one for each draw of the hyperparameters, in the unit cube."""

import math
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from prognostics.arrays import Floats, Ints
from prognostics.notices import Refusal
from prognostics.sampled.box import Box
from prognostics.sampled.gaussian_sums import Singles, aligned, sum_over_draws, sum_over_gaussians

RARE = 0.002
LEAST_SD = 1e-12  # keeps squared distances within single precision


class Populations:
    """The path's parameters are plain Gaussians. The noise's scales are independent, and truncated to the cube."""

    def __init__(self, box: Box, means: Floats, sds: Floats, correlation_roots: Floats) -> None:
        """A column for each population. The Cholesky factors, (rows, rows, populations), may cover no rows."""
        self.box, self.means, self.sds, self.correlation_roots = box, means, sds.clip(LEAST_SD), correlation_roots
        self.size, self._coupled = means.shape[1], len(correlation_roots)
        whiteners = np.zeros((len(means), *means.shape))
        for row, sd in enumerate(self.sds):
            whiteners[row, row] = 1 / sd
            if row < self._coupled:  # forward substitution
                whiteners[row] -= np.einsum("cs,cds->ds", correlation_roots[row, :row], whiteners[:row])
                whiteners[row] /= correlation_roots[row, row].clip(1e-6)
        self._log_heights = np.log(whiteners.diagonal()).sum(axis=1) - len(means) * math.log(2 * math.pi) / 2
        self._log_heights -= self._truncation()[2].sum(axis=0)
        self._gaussians = (_single(means), _single(whiteners / math.sqrt(2)), self._coupled)

    def widened(self, factors: Floats) -> Self:
        return type(self)(self.box, self.means, self.sds * factors, self.correlation_roots)

    def log_sums(self, blocks: Singles, chosen: Ints, power: int = 1) -> Floats:
        """log Σₖ exp(-offset) × density^power over a chosen block for each history (rows) and population."""
        means, whiteners, coupled = self._gaussians
        sums, scratch = np.empty(chosen.shape), aligned(2, blocks.shape[2])
        sum_over_draws(means, whiteners * math.sqrt(power), coupled, blocks, chosen, scratch, sums)
        return np.asarray(sums + power * self._log_heights)

    def log_mixture(self, cube: Floats) -> Floats:
        """The density of a new unit (Eq. 9), not yet restricted to the box."""
        sums, top = np.empty(cube.shape[1]), self._log_heights.max()
        offsets, scratch = _single(top - self._log_heights), aligned(2, self.size)
        sum_over_gaussians(*self._gaussians, _single(cube), offsets, scratch, sums)
        return np.asarray(sums + top - math.log(self.size))

    @cached_property
    def usual_range(self) -> Floats:
        """A row of the lowest cube that a new unit may be expected at, and a row of the highest."""
        return np.quantile(self.draw(4000, np.random.default_rng(0)), [RARE, 1 - RARE], axis=1)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Places from the mixture, restricted to the box."""
        found = np.empty((len(self.means), 0))
        for _ in range(200):
            cube = self._draw_unrestricted(count, rng)
            found = np.hstack([found, cube[:, self.box.holds(cube)]])
            if found.shape[1] >= count:
                return found[:, :count]
        raise Refusal("prior_outside_bounds", "Hardly any of the prior lies within the model's `bounds`: widen them.")

    def _draw_unrestricted(self, count: int, rng: np.random.Generator) -> Floats:
        chosen = rng.integers(self.size, size=count)
        z = rng.standard_normal((len(self.means), count))
        z[: self._coupled] = np.einsum("rcs,cs->rs", self.correlation_roots[:, :, chosen], z[: self._coupled])
        sign, log_below, log_mass = (each[:, chosen] for each in self._truncation())
        z[self.box.path_size :] = sign * ndtri_exp(
            np.logaddexp(log_below, log_mass - rng.standard_exponential(log_mass.shape))
        )
        return np.asarray(self.means[:, chosen] + self.sds[:, chosen] * z)

    def _truncation(self) -> tuple[Floats, Floats, Floats]:
        """The scales' log mass below and within the cube, mirrored by a sign into the tail where that is exact."""
        means, sds = self.means[self.box.path_size :], self.sds[self.box.path_size :]
        sign, far = np.where(means < 0.5, -1.0, 1.0), np.maximum(means, 1 - means)
        log_below, log_up_to = log_ndtr(-far / sds), log_ndtr((1 - far) / sds)
        return sign, log_below, log_up_to + np.log(-np.expm1(np.minimum(log_below - log_up_to, -1e-300)))


def _single(array: Floats) -> Singles:
    single = aligned(*array.shape)
    single[:] = array
    return single
