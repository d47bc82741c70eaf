"""The distribution that is sampled, and the particles that stand for it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Bools, Floats, Ints

LogDensity = Callable[[Floats], Floats]
"""From points, shape (dimensions, n), to their log densities, shape (n,)."""


class Particles(NamedTuple):
    """`points`, shape (dimensions, n), with their log prior and log likelihood, each (n,)."""

    points: Floats
    log_prior: Floats
    log_likelihood: Floats

    @property
    def size(self) -> int:
        return len(self.log_prior)

    def take(self, indices: Ints) -> "Particles":
        return Particles(*(field.take(indices, axis=-1) for field in self))

    def replaced(self, where: Bools, others: "Particles") -> "Particles":
        """`others` where the mask is true, and these particles elsewhere."""
        pairs = zip(others, self, strict=True)
        return Particles(*(np.where(where, *pair) for pair in pairs))

    @staticmethod
    def joined(parts: Sequence["Particles"]) -> "Particles":
        return Particles(*(np.concatenate(fields, axis=-1) for fields in zip(*parts, strict=True)))


class Target(NamedTuple):
    """The tempered posterior, prior × likelihood^β, up to a constant."""

    log_prior: LogDensity
    log_likelihood: LogDensity
    beta: float = 1.0

    @np.errstate(all="ignore")
    def evaluate(self, points: Floats) -> Particles:
        """The particles at `points`, shape (dimensions, n).

        The likelihood is asked only where the prior is above 0. NaN counts as a density of 0.
        """
        log_prior = self.log_prior(points)
        possible = np.isfinite(log_prior)
        log_likelihood = np.full(len(possible), -np.inf)
        if possible.any():
            log_likelihood[possible] = self.log_likelihood(points.compress(possible, axis=1))
        log_likelihood[~np.isfinite(log_likelihood)] = -np.inf
        return Particles(points, np.where(possible, log_prior, -np.inf), log_likelihood)

    def log_density(self, particles: Particles) -> Floats:
        """log prior + β log likelihood, shape (n,), from the values that the particles carry."""
        return particles.log_prior + self.beta * particles.log_likelihood


class Impossible(Exception):
    """The likelihood is 0 wherever the sampler has looked."""
