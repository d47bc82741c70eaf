"""Stage three: a live unit's parameters θ, under the prior that the fleet gives.

    p(θ | readings, histories) ∝ p(readings | θ) (1 / S) Σₛ p(θ | ψₛ),  within θ's bounds

The sum is over S draws of the hyperparameters ψ (Jia, Papaioannou and Straub, Eq. 10). The
posterior is sampled afresh, or carried on from the state that the unit's last prediction stored.
"""

import hashlib
import json
import math
import struct
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.packing import pack, unpack
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.populations import Populations
from prognostics.samplers.target import Impossible, Particles, Target
from prognostics.samplers.tempering import SAMPLERS, Sample, resume, sample
from prognostics.unit import Unit

CHAINS = 1000  # enough to fit the proposal to half of them; further draws come from further rounds
KEPT_DRAWS = 2000  # enough for bands and parameters, while every prediction's state stays small
MOST_GROWTH = 1.5  # of the readings' count, before a fresh start: particles cannot find a lost mode


@dataclass(frozen=True, eq=False)
class State:
    """A unit's posterior as it is stored. The fields' names are those of the stored format."""

    digest: str
    """Of the fit, the loadings, and the readings taken in."""
    count: int
    """Of those readings."""
    fresh_at: int
    """The count of readings when the sampler last started from the prior."""
    cycle: float
    """Of the last reading."""
    points: Floats
    """The last draws, in the samplers' coordinates, shape (parameters, at most KEPT_DRAWS)."""
    log_likelihood: Floats
    """Of each chain's last draw, up to a constant, shape (chains,)."""

    @classmethod
    def of(cls, posterior: Sample, fit_id: str, unit: Unit, fresh_at: int) -> Self:
        points = posterior.particles.points[:, -KEPT_DRAWS:]
        log_likelihood = posterior.particles.log_likelihood[-posterior.chains :]
        relative = log_likelihood - log_likelihood.max()  # so that single precision is enough
        digest = _digest(fit_id, unit)
        return cls(digest, len(unit.cycles), fresh_at, float(unit.cycles[-1]), points, relative)

    def can_resume(self, fit_id: str, unit: Unit) -> bool:
        """Whether the fit is the same, and readings have only been appended, and not too many."""
        few_enough = len(unit.cycles) <= MOST_GROWTH * self.fresh_at
        return few_enough and self.digest == _digest(fit_id, unit.up_to(self.cycle))

    def to_bytes(self) -> bytes:
        header = {name: getattr(self, name) for name in ("digest", "count", "fresh_at", "cycle")}
        arrays = {"points": self.points, "log_likelihood": self.log_likelihood.clip(-1e30)}
        return pack(header, {name: each.astype(np.float32) for name, each in arrays.items()})

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        """Raises ValueError for the state of another method."""
        try:
            header, arrays = unpack(stored)
            header.update((name, each.astype(float)) for name, each in arrays.items())
            return cls(**header)
        except (TypeError, struct.error) as error:
            raise ValueError("this is not the state of a sampled model") from error


def sample_unit(prior: Populations, likelihood: Likelihood, rng: Generator) -> Sample:
    """The posterior, tempered from draws of the prior. With no readings, those draws themselves."""
    draws, moves = likelihood.model.draws.unit, SAMPLERS[likelihood.model.sampler]
    chains = min(CHAINS, draws)
    rounds = max(math.ceil(draws / chains), 2)
    target = _target(prior, likelihood)
    start = prior.box.from_cube(prior.draw(rounds * chains, rng))
    if not (len(likelihood.readings.cycles) or likelihood.outcome):
        return Sample(target.evaluate(start), chains)
    try:
        return sample(target, start, moves, chains=chains, draws=draws, rng=rng)
    except Impossible:
        raise Refusal(
            "path_cannot_fit",
            "No path that the prior allows is defined at all of this unit's readings. "
            "Check its cycles and values, and its `loading`, or choose another model.",
        ) from None


def resume_unit(
    prior: Populations, likelihood: Likelihood, state: State, rng: Generator
) -> Sample | None:
    """The posterior, from the stored draws reweighted. None if the new readings move it too far."""
    draws, moves = likelihood.model.draws.unit, SAMPLERS[likelihood.model.sampler]
    chains = len(state.log_likelihood)
    stored = Particles(state.points[:, -chains:], np.zeros(chains), state.log_likelihood)
    return resume(_target(prior, likelihood), Sample(stored, chains), moves, draws=draws, rng=rng)


def _target(prior: Populations, likelihood: Likelihood) -> Target:
    def log_prior(points: Floats) -> Floats:
        """The mixture, with the bounds and the Jacobian of the samplers' coordinates."""
        return prior.box.log_uniform(points) + prior.log_mixture(prior.box.to_cube(points))

    return Target(log_prior, likelihood)


def _digest(fit_id: str, unit: Unit) -> str:
    described = json.dumps([fit_id, unit.loading, *unit.later_loadings]).encode()
    readings = unit.cycles.tobytes() + unit.values.tobytes()
    return hashlib.sha256(described + readings).hexdigest()[:32]
