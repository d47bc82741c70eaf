"""A cheap likeness of the target, fitted to other particles, from which moves take their directions and scales."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.arrays import Floats, Ints

FREEDOM = 12  # Student's tails keep a particle from being stranded where the proposal is thin
MOST_COMPONENTS = 6
POINTS_PER_COEFFICIENT = 4


@dataclass(frozen=True, eq=False)
class Proposal:
    """A mixture of Student distributions. It follows ridges, funnels and separate modes."""

    weights: Floats
    centres: Floats
    """(components, dimensions, 1)"""
    roots: Floats
    """Cholesky factors of the components' scale matrices."""
    whiteners: Floats
    """Their inverses."""

    @classmethod
    def fitted(cls, points: Floats, rng: np.random.Generator, start: Self | None = None) -> Self:
        """A few rounds of expectation and maximisation, going on from `start`."""
        dimensions, count = points.shape
        components = count // (POINTS_PER_COEFFICIENT * (dimensions + 1) * (dimensions + 2) // 2)
        components = min(max(components, 1), MOST_COMPONENTS)
        overall = np.atleast_2d(np.cov(points))
        overall += np.diag(1e-10 * np.diag(overall) + 1e-24 * (1 + points[:, 0] ** 2))  # never singular
        shares = start._shares(points) if start else np.empty((0, count))
        rounds = 2
        if len(shares) != components or shares.sum(axis=1).min() < dimensions + 2:
            white = np.linalg.solve(np.linalg.cholesky(overall), points - points.mean(axis=1, keepdims=True))
            nearest = (rng.standard_normal((components, dimensions)) @ white).argmax(axis=0)
            shares, rounds = (nearest == np.arange(components)[:, None]).astype(float), 4
        proposal = cls._of_shares(points, shares, overall)
        for _ in range(rounds - 1 if components > 1 else 0):
            proposal = cls._of_shares(points, proposal._shares(points), overall)
        return proposal

    @classmethod
    def _of_shares(cls, points: Floats, shares: Floats, overall: Floats) -> Self:
        counts = shares.sum(axis=1)[:, None, None] + 1e-3
        centres = ((shares @ points.T)[:, :, None] + 1e-3 * points[:, :1]) / counts
        offsets = points - centres
        scatter = (offsets * shares[:, None]) @ offsets.transpose(0, 2, 1)
        # One imagined point of the whole cloud's spread keeps a small component from collapsing.
        roots = np.linalg.cholesky((scatter + overall) / (counts + 1))
        return cls(counts.ravel() / counts.sum(), centres, roots, np.linalg.inv(roots))

    def log_density(self, points: Floats) -> Floats:
        parts, half = self._log_parts(self._distances(points)), len(points) / 2
        constant = math.lgamma(FREEDOM / 2 + half) - math.lgamma(FREEDOM / 2) - half * math.log(math.pi)
        top = parts.max(axis=0)
        return np.asarray(constant + FREEDOM / 2 * math.log(FREEDOM) + top + np.log(np.exp(parts - top).sum(axis=0)))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        chosen = _choose(self.weights[:, None], count, rng)
        stretch = np.sqrt(FREEDOM / rng.chisquare(FREEDOM, count))
        return self._centres_of(chosen) + stretch * self._offsets(chosen, rng)

    def steps(self, count: int, rng: np.random.Generator) -> Floats:
        """Gaussian steps, each shaped like one of the components."""
        return self._offsets(_choose(self.weights[:, None], count, rng), rng)

    def ellipses(self, points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The centre and second axis of a random ellipse through each point, along which the proposal is invariant."""
        dimensions, count = points.shape
        chosen = _choose(self._shares(points), count, rng)
        distances = self._distances(points)[chosen, np.arange(count)]
        stretch = np.sqrt((FREEDOM + distances) / rng.chisquare(FREEDOM + dimensions, count))
        return self._centres_of(chosen), stretch * self._offsets(chosen, rng)

    def _centres_of(self, chosen: Ints) -> Floats:
        return self.centres[:, :, 0].T.take(chosen, axis=1)

    def _offsets(self, chosen: Ints, rng: np.random.Generator) -> Floats:
        normals = rng.standard_normal((self.roots.shape[1], len(chosen)))
        return np.ascontiguousarray((self.roots @ normals)[chosen, :, np.arange(len(chosen))].T)

    def _distances(self, points: Floats) -> Floats:
        white = self.whiteners @ (points - self.centres)
        return np.asarray(np.einsum("kdn,kdn->kn", white, white))

    def _log_parts(self, distances: Floats) -> Floats:
        heights = np.log(self.weights) + np.log(self.whiteners.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return np.asarray(heights[:, None] - (FREEDOM + self.roots.shape[1]) / 2 * np.log(FREEDOM + distances))

    def _shares(self, points: Floats) -> Floats:
        parts = self._log_parts(self._distances(points))
        shares = np.exp(parts - parts.max(axis=0))
        return np.asarray(shares / shares.sum(axis=0))


def _choose(probabilities: Floats, count: int, rng: np.random.Generator) -> Ints:
    return np.asarray((np.cumsum(probabilities[:-1], axis=0) < rng.random(count)).sum(axis=0))
