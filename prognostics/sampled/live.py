"""Stage three: a live unit under the fleet's prior (Eq. 10), afresh or going on from its last state."""

import hashlib
import json
import math
import struct
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.packing import pack, unpack
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.populations import Populations
from prognostics.samplers.target import Impossible, Particles, Target
from prognostics.samplers.tempering import SAMPLERS, Sample, resume, sample
from prognostics.unit import Unit

CHAINS = 1000
KEPT_DRAWS = 2000
REFRESH = 1.5  # when the readings have grown by this factor, start afresh: particles cannot find a mode they have lost


@dataclass(frozen=True, eq=False)
class State:
    """A unit's posterior as it is stored."""

    digest: str
    """Of the fit, and of the readings taken in."""
    count: int
    fresh_at: int
    """The count of readings when the sampler last started from the prior."""
    cycle: float
    """Of the last reading."""
    points: Floats
    log_likelihood: Floats
    """Of the last round of `points`, up to a constant."""

    @classmethod
    def of(cls, found: Sample, fit_id: str, unit: Unit, fresh_at: int) -> Self:
        log_likelihood = found.particles.log_likelihood[-found.chains :]
        points, relative = found.particles.points[:, -KEPT_DRAWS:], log_likelihood - log_likelihood.max()
        return cls(_digest(fit_id, unit), len(unit.cycles), fresh_at, float(unit.cycles[-1]), points, relative)

    def leads_to(self, fit_id: str, unit: Unit) -> bool:
        """Whether readings have only been appended since, and not too many."""
        return len(unit.cycles) <= REFRESH * self.fresh_at and self.digest == _digest(fit_id, unit.first(self.count))

    def as_sample(self) -> Sample:
        chains = len(self.log_likelihood)
        return Sample(Particles(self.points[:, -chains:], np.zeros(chains), self.log_likelihood), chains, 0.0, 0)

    def to_bytes(self) -> bytes:
        header = {"digest": self.digest, "count": self.count, "fresh_at": self.fresh_at, "cycle": self.cycle}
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


def sample_unit(prior: Populations, likelihood: Likelihood, rng: np.random.Generator) -> Sample:
    model = likelihood.model
    chains = min(CHAINS, model.draws.unit)
    rounds = max(math.ceil(model.draws.unit / chains), 2)
    target, start = _target(prior, likelihood), prior.box.from_cube(prior.draw(rounds * chains, rng))
    if not len(likelihood.readings.cycles):
        return Sample(target.evaluate(start), chains, 0.0, 0)
    try:
        return sample(target, start, SAMPLERS[model.sampler], chains=chains, draws=model.draws.unit, rng=rng)
    except Impossible:
        raise Refusal(
            "path_cannot_fit",
            "No path that the prior allows is defined at all of this unit's readings. "
            "Check its cycles and values, and its `loading`, or choose another model.",
        ) from None


def resume_unit(prior: Populations, likelihood: Likelihood, state: State, rng: np.random.Generator) -> Sample | None:
    model = likelihood.model
    return resume(
        _target(prior, likelihood), state.as_sample(), SAMPLERS[model.sampler], draws=model.draws.unit, rng=rng
    )


def _target(prior: Populations, likelihood: Likelihood) -> Target:
    box = prior.box
    return Target(lambda points: box.log_uniform(points) + prior.log_mixture(box.to_cube(points)), likelihood)


def _digest(fit_id: str, unit: Unit) -> str:
    described = json.dumps([fit_id, unit.loading]).encode()
    return hashlib.sha256(described + unit.cycles.tobytes() + unit.values.tobytes()).hexdigest()[:32]
