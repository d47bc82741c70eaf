"""Stage one: each history by itself, under a uniform prior on the box."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.packing import pack, unpack
from prognostics.sampled.likelihood import Likelihood
from prognostics.samplers.convergence import r_hat
from prognostics.samplers.target import Impossible, Target
from prognostics.samplers.tempering import SAMPLERS, Sample, resume, sample

REVISION = 1  # raise it when the draws of a task change, so that stored results are not taken for new ones
SETTLED = 1.05  # the R-hat above which the chains run on
MOST_EXTENSIONS = 4


@dataclass(frozen=True, eq=False)
class HistoryDraws:
    """The result of stage one."""

    points: Floats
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
        digest = hashlib.sha256(json.dumps([REVISION, settings, readings.context, self.chains, self.seed]).encode())
        for array in (box.low, box.width, box.nominal, readings.cycles, readings.values, readings.counts):
            digest.update(array.tobytes())
        return digest.hexdigest()

    def run(self) -> bytes:
        box, rng = self.likelihood.box, np.random.default_rng(int(self.key, 16))
        start = box.from_cube(rng.random((len(box.low), 2 * self.chains)))
        target, moves = Target(box.log_uniform, self.likelihood), SAMPLERS[self.likelihood.model.sampler]
        try:
            found = sample(target, start, moves, chains=self.chains, rng=rng)
        except Impossible:
            raise Refusal(
                "path_cannot_fit",
                f"Within the model's `bounds` the path is undefined at some reading of history {self.name}. "
                "Check the `bounds` and `nominal` values, and a formula for such terms as log(t) at cycle 0.",
            ) from None
        for _ in range(MOST_EXTENSIONS):
            if r_hat(found.particles.points, found.chains) > SETTLED:
                found = resume(target, found, moves, draws=0, rng=rng) or found
        figures = {
            "r_hat": float(r_hat(found.particles.points, found.chains)),
            "tempering_steps": found.steps,
            "residual_correlation": self._residual_correlation(found),
        }
        return HistoryDraws(found.particles.points, found.log_evidence, figures).to_bytes()

    def _residual_correlation(self, found: Sample) -> float:
        """Between neighbouring residuals of the best draw, less three standard errors of what chance would give."""
        best = found.particles.points[:, [found.particles.log_likelihood.argmax()]]
        with np.errstate(all="ignore"):
            residuals = self.likelihood.residuals(self.likelihood.box.physical(self.likelihood.box.to_cube(best)))
        signs = np.sign(residuals.values[:, 0])  # signs, since one stray reading would hide any pattern
        return float(signs[1:] @ signs[:-1] / len(signs) - 3 / np.sqrt(len(signs)))
