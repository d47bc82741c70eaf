"""Stage one: each history's parameters θ by itself, under a uniform prior within their bounds.

    p(θ | readings) ∝ p(readings | θ)

Each history is a task of its own, which any worker can run and whose result can be stored.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.packing import pack, unpack
from prognostics.sampled.likelihood import Likelihood
from prognostics.samplers.convergence import r_hat
from prognostics.samplers.target import Impossible, Particles, Target
from prognostics.samplers.tempering import SAMPLERS, resume, sample

REVISION = 1  # raise it when a task's draws change, so that stored results are not taken for new
SETTLED_R_HAT = 1.05  # above it the chains run on; it is stricter than the 1.1 that a fit warns at
MOST_EXTENSIONS = 4  # bounds the time spent on chains that will not settle


class HistoryDraws(NamedTuple):
    """The result of stage one."""

    points: Floats
    """In the samplers' coordinates, shape (parameters, chains)."""
    log_evidence: float
    figures: dict[str, float]
    """For the diagnostics."""

    def to_bytes(self) -> bytes:
        header = {"log_evidence": self.log_evidence, "figures": self.figures}
        return pack(header, {"points": self.points.astype(np.float32)})

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        header, arrays = unpack(stored)
        return cls(arrays["points"].astype(float), header["log_evidence"], header["figures"])


@dataclass(frozen=True, eq=False)
class HistoryTask:
    name: str
    likelihood: Likelihood
    chains: int
    seed: int

    @cached_property
    def key(self) -> str:
        """A hash of all that the result depends on, and the source of its random numbers."""
        model, box, readings = self.likelihood.model, self.likelihood.box, self.likelihood.readings
        settings = model.model_dump(include={"path", "noise", "discrepancy", "tails", "sampler"})
        *context, later_loadings = readings.context
        # These come last, and only if there are any, so that the keys of version 0.1.0 hold.
        rare = filter(None, (later_loadings, self.likelihood.outcome))
        described = json.dumps([REVISION, settings, context, self.chains, self.seed, *rare])
        arrays = box.low, box.width, box.nominal, readings.cycles, readings.values, readings.counts
        digest = hashlib.sha256(described.encode())
        for array in arrays:
            digest.update(array.tobytes())
        return digest.hexdigest()

    def run(self) -> bytes:
        """Samples the posterior, and returns its `HistoryDraws` as they are stored."""
        box = self.likelihood.box
        rng = np.random.default_rng(int(self.key, 16))
        target = Target(box.log_uniform, self.likelihood)
        start = box.from_cube(rng.random((len(box.low), 2 * self.chains)))
        moves = SAMPLERS[self.likelihood.model.sampler]
        try:
            posterior = sample(target, start, moves, chains=self.chains, rng=rng)
        except Impossible:
            raise Refusal(
                "path_cannot_fit",
                "Within the model's `bounds` the path is undefined at some reading of history "
                f"{self.name}. Check the `bounds` and `nominal` values, and a formula for such "
                "terms as log(t) at cycle 0.",
            ) from None
        for _ in range(MOST_EXTENSIONS):
            if r_hat(posterior.particles.points, self.chains) > SETTLED_R_HAT:
                posterior = resume(target, posterior, moves, rng=rng) or posterior
        particles = posterior.particles
        figures = {
            "r_hat": r_hat(particles.points, self.chains),
            "tempering_steps": posterior.steps,
            "residual_correlation": self._residual_correlation(particles),
        }
        if self.likelihood.outcome:
            physical = box.physical(box.to_cube(particles.points))
            figures["outcome_miss"] = self.likelihood.outcome_miss(physical)
        return HistoryDraws(particles.points, posterior.log_evidence, figures).to_bytes()

    def _residual_correlation(self, particles: Particles) -> float:
        """The lag-1 autocorrelation of the signs of the best draw's m residuals, less 3 / √m.

        That is three standard errors of what chance would give. Signs are used since one stray
        reading would hide any pattern in the residuals themselves.
        """
        box = self.likelihood.box
        best = particles.points[:, [particles.log_likelihood.argmax()]]
        signs = np.sign(self.likelihood.residuals(box.physical(box.to_cube(best))).values[:, 0])
        if not len(signs):  # it teaches by its outcome alone
            return 0.0
        return float(signs[1:] @ signs[:-1] / len(signs) - 3 / np.sqrt(len(signs)))


SampledHistories = Mapping[HistoryTask, HistoryDraws]
"""Each history's task, with its result."""
