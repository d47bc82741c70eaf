"""Stage one: each history by itself, under a uniform prior on the box."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.packing import pack, unpack
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.populations import Populations
from prognostics.samplers.convergence import effective_draws, r_hat
from prognostics.samplers.target import Impossible, Target
from prognostics.samplers.tempering import SAMPLERS, Sample, sample

REVISION = 1  # raise it when the draws of a task change, so that stored results are not taken for new ones
CHAINS = 1000


@dataclass(frozen=True, eq=False)
class HistoryDraws:
    """Eq. 4 for this history is the mean, over `points`, of exp(`log_weights`) times the population's density."""

    points: Floats
    log_weights: Floats
    figures: dict[str, float]
    """For the diagnostics."""

    def to_bytes(self) -> bytes:
        header = {"log_weight": float(self.log_weights[0]), "figures": self.figures}
        return pack(header, {"points": self.points.astype(np.float32)})

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        header, arrays = unpack(stored)
        points = arrays["points"].astype(float)
        return cls(points, np.full(points.shape[1], header["log_weight"]), header["figures"])


@dataclass(frozen=True, eq=False)
class HistoryTask:
    name: str
    likelihood: Likelihood
    draws: int
    seed: int

    @cached_property
    def key(self) -> str:
        """A hash of all that the result depends on, and the source of its random numbers."""
        model, box, readings = self.likelihood.model, self.likelihood.box, self.likelihood.readings
        settings = model.model_dump(include={"path", "noise", "discrepancy", "tails", "sampler"})
        digest = hashlib.sha256(json.dumps([REVISION, settings, readings.setting, self.draws, self.seed]).encode())
        for array in (box.low, box.width, box.nominal, readings.cycles, readings.values, readings.counts):
            digest.update(array.tobytes())
        return digest.hexdigest()

    def run(self) -> bytes:
        box, rng = self.likelihood.box, np.random.default_rng(int(self.key, 16))
        start = box.points(rng.random((len(box.low), 2 * CHAINS)))
        try:
            found = self._sample(Target(box.log_uniform, self.likelihood), start, rng)
        except Impossible:
            raise Refusal(
                "path_cannot_fit",
                f"Within the model's `bounds` the path is undefined at some reading of history {self.name}. "
                "Check the `bounds` and `nominal` values, and a formula for such terms as log(t) at cycle 0.",
            ) from None
        figures = _mixing(found) | {"residual_correlation": self._residual_correlation(found)}
        return HistoryDraws(found.particles.points, np.array([found.log_evidence]), figures).to_bytes()

    def narrowed(self, uniform: HistoryDraws, focus: Populations) -> HistoryDraws:
        """Draws again under the prior `focus`, so that few draws fall where the fleet has no units."""
        box, rng = self.likelihood.box, np.random.default_rng([int(self.key, 16), 1])

        def log_posterior(points: Floats) -> Floats:
            return box.log_uniform(points) + self.likelihood(points)

        target = Target(log_posterior, lambda points: focus.log_mixture(box.places(points)))
        found = self._sample(target, uniform.points, rng)
        log_weights = uniform.log_weights[0] + found.log_evidence - found.particles.log_likelihood
        return replace(
            uniform, points=found.particles.points, log_weights=log_weights, figures=uniform.figures | _mixing(found)
        )

    def _sample(self, target: Target, start: Floats, rng: np.random.Generator) -> Sample:
        moves = SAMPLERS[self.likelihood.model.sampler]
        return sample(target, start, moves, chains=min(CHAINS, self.draws), draws=self.draws, rng=rng)

    def _residual_correlation(self, found: Sample) -> float:
        """Between neighbouring residuals of the best draw, less three standard errors of what chance would give."""
        best = found.particles.points[:, [found.particles.log_likelihood.argmax()]]
        with np.errstate(all="ignore"):
            residuals = self.likelihood.residuals(self.likelihood.box.physical(self.likelihood.box.places(best)))
        signs = np.sign(residuals.values[:, 0])  # signs, since one stray reading would hide any pattern
        return float(signs[1:] @ signs[:-1] / len(signs) - 3 / np.sqrt(len(signs)))


def _mixing(found: Sample) -> dict[str, float]:
    return {
        "effective_draws": float(effective_draws(found.particles.points, found.chains).min()),
        "r_hat": float(r_hat(found.particles.points, found.chains).max()),
        "tempering_steps": found.steps,
    }
