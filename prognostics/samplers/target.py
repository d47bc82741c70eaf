"""What is sampled, and the particles that stand for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Bools, Floats, Ints

LogDensity = Callable[[Floats], Floats]


class Particles(NamedTuple):
    points: Floats
    log_prior: Floats
    log_likelihood: Floats

    @property
    def size(self) -> int:
        return len(self.log_prior)

    def log_density(self, beta: float) -> Floats:
        return self.log_prior + beta * self.log_likelihood

    def take(self, chosen: Ints) -> "Particles":
        return Particles(*(field.take(chosen, axis=-1) for field in self))

    def replaced(self, where: Bools, others: "Particles") -> "Particles":
        return Particles(*(np.where(where, other, own) for own, other in zip(self, others, strict=True)))

    @staticmethod
    def joined(parts: Sequence["Particles"]) -> "Particles":
        return Particles(*(np.concatenate(fields, axis=-1) for fields in zip(*parts, strict=True)))


@dataclass(frozen=True)
class Target:
    """Prior × likelihood. The likelihood is asked only where the prior is above 0, and NaN counts as impossible."""

    log_prior: LogDensity
    log_likelihood: LogDensity

    def evaluate(self, points: Floats) -> Particles:
        log_likelihood = np.full(points.shape[1], -np.inf)
        with np.errstate(all="ignore"):
            log_prior = self.log_prior(points)
            possible = np.isfinite(log_prior)
            if possible.any():
                log_likelihood[possible] = self.log_likelihood(points.compress(possible, axis=1))
        log_likelihood[~np.isfinite(log_likelihood)] = -np.inf
        return Particles(points, np.where(possible, log_prior, -np.inf), log_likelihood)


class Impossible(Exception):
    """The likelihood is 0 wherever the sampler has looked."""
