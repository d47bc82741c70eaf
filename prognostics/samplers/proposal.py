"""The proposal: a mixture of Student distributions, fitted to particles.

    q(x) = Σₖ wₖ t_ν(x; μₖ, Lₖ Lₖᵀ)

A mixture can follow ridges, funnels and separate modes. Both samplers take their directions and
scales from it. In the shapes below, k counts components, d dimensions and n points.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from prognostics.arrays import Floats, Ints

DOF = 12  # ν: tails heavier than a Gaussian's keep a particle from being stranded where q is thin
MOST_COMPONENTS = 6  # every density costs in proportion to their number
POINTS_PER_COEFFICIENT = 4  # so that few points get few components, and are not overfitted
PSEUDO_COUNT = 1e-3  # gives an empty component a weight and a centre


@dataclass(frozen=True, eq=False)
class Proposal:
    weights: Floats
    """w, shape (k,)."""
    centres: Floats
    """μ, shape (k, d, 1)."""
    cholesky: Floats
    """L, the Cholesky factors of the scale matrices, shape (k, d, d)."""
    whiteners: Floats
    """L⁻¹, shape (k, d, d)."""

    @classmethod
    def fitted(cls, points: Floats, rng: Generator, previous: Self | None = None) -> Self:
        """Fits `points`, shape (d, n), by a few rounds of expectation-maximisation (EM).

        It takes two rounds from `previous`, if that has the right number of components and none is
        nearly empty. Otherwise it takes four, from a split of the points by random directions.
        """
        dimensions, count = points.shape
        coefficients = (dimensions + 1) * (dimensions + 2) // 2  # of one component's w, μ and L
        components = min(max(count // (POINTS_PER_COEFFICIENT * coefficients), 1), MOST_COMPONENTS)
        covariance = np.atleast_2d(np.cov(points))
        jitter = 1e-10 * np.diag(covariance) + 1e-24 * (1 + points[:, 0] ** 2)
        covariance += np.diag(jitter)  # never singular, even for copies of one point

        shares = previous._responsibilities(points) if previous else np.empty((0, count))
        rounds = 2
        if len(shares) != components or shares.sum(axis=1).min() < dimensions + 2:
            centred = points - points.mean(axis=1, keepdims=True)
            whitened = np.linalg.solve(np.linalg.cholesky(covariance), centred)
            nearest = (rng.standard_normal((components, dimensions)) @ whitened).argmax(axis=0)
            shares = (nearest == np.arange(components)[:, None]).astype(float)
            rounds = 4
        proposal = cls._m_step(points, shares, covariance)
        for _ in range(rounds - 1 if components > 1 else 0):
            proposal = cls._m_step(points, proposal._responsibilities(points), covariance)
        return proposal

    @classmethod
    def _m_step(cls, points: Floats, shares: Floats, covariance: Floats) -> Self:
        """Each component's moments, from the responsibilities `shares`, shape (k, n)."""
        counts = shares.sum(axis=1)[:, None, None] + PSEUDO_COUNT
        centres = ((shares @ points.T)[:, :, None] + PSEUDO_COUNT * points[:, :1]) / counts
        offsets = points - centres
        scatter = (offsets * shares[:, None]) @ offsets.mT
        # One imagined point with the covariance of all keeps a small component from collapsing.
        cholesky = np.linalg.cholesky((scatter + covariance) / (counts + 1))
        return cls(counts.ravel() / counts.sum(), centres, cholesky, np.linalg.inv(cholesky))

    def log_density(self, points: Floats) -> Floats:
        """log q at `points`, (d, n) → (n,)."""
        half = len(points) / 2
        constant = math.lgamma(DOF / 2 + half) - math.lgamma(DOF / 2) - half * math.log(math.pi)
        constant += DOF / 2 * math.log(DOF)
        # This runs in every move: SciPy's logsumexp here makes a fit up to a third slower.
        terms = self._log_terms(points)
        peak = terms.max(axis=0)
        return np.asarray(constant + peak + np.log(np.exp(terms - peak).sum(axis=0)))

    def draw(self, count: int, rng: Generator) -> Floats:
        """Draws of q, shape (d, count): μ + √(ν / χ²_ν) L z, with z standard normal."""
        chosen = _categorical(self.weights[:, None], count, rng)
        stretch = np.sqrt(DOF / rng.chisquare(DOF, count))
        return self._centres_of(chosen) + stretch * self._gaussians(chosen, rng)

    def steps(self, count: int, rng: Generator) -> Floats:
        """Gaussian steps L z, each shaped like a random component, shape (d, count)."""
        return self._gaussians(_categorical(self.weights[:, None], count, rng), rng)

    def ellipses(self, points: Floats, rng: Generator) -> tuple[Floats, Floats]:
        """The centre and second axis, each (d, n), of a random ellipse through each point.

        A Student distribution is a scale mixture of Gaussians. Given a point, this draws its
        component and its scale, and then the axis from that Gaussian, as an elliptical slice
        sampler needs (Nishihara, Murray and Adams 2014).
        """
        dimensions, count = points.shape
        chosen = _categorical(self._responsibilities(points), count, rng)
        distances = self._squared_distances(points)[chosen, np.arange(count)]
        stretch = np.sqrt((DOF + distances) / rng.chisquare(DOF + dimensions, count))
        return self._centres_of(chosen), stretch * self._gaussians(chosen, rng)

    def _centres_of(self, chosen: Ints) -> Floats:
        """μ of each chosen component, (n,) → (d, n)."""
        return self.centres[:, :, 0].T.take(chosen, axis=1)

    def _gaussians(self, chosen: Ints, rng: Generator) -> Floats:
        """A draw of L z from each chosen component, (n,) → (d, n)."""
        under_each = self.cholesky @ rng.standard_normal((self.cholesky.shape[1], len(chosen)))
        return np.ascontiguousarray(under_each[chosen, :, np.arange(len(chosen))].T)

    def _squared_distances(self, points: Floats) -> Floats:
        """The Mahalanobis distances δ² = |L⁻¹ (x − μ)|², shape (k, n)."""
        whitened = self.whiteners @ (points - self.centres)
        return np.asarray(np.einsum("kdn,kdn->kn", whitened, whitened))

    def _log_terms(self, points: Floats) -> Floats:
        """The log of each term of q up to a constant, w (ν + δ²)^(−(ν + d) / 2) / det L: (k, n)."""
        log_determinants = np.log(self.whiteners.diagonal(axis1=1, axis2=2)).sum(axis=1)
        decay = (DOF + len(points)) / 2 * np.log(DOF + self._squared_distances(points))
        return np.asarray((np.log(self.weights) + log_determinants)[:, None] - decay)

    def _responsibilities(self, points: Floats) -> Floats:
        """The E-step: each component's probability given each point, shape (k, n)."""
        terms = self._log_terms(points)
        relative = np.exp(terms - terms.max(axis=0))
        return np.asarray(relative / relative.sum(axis=0))


def _categorical(probabilities: Floats, count: int, rng: Generator) -> Ints:
    """`count` components, from probabilities of the shape (k, count), or (k, 1) if shared."""
    return np.asarray((np.cumsum(probabilities[:-1], axis=0) < rng.random(count)).sum(axis=0))
