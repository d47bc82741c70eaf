"""Blends the candidates by how they did on left-out histories, and takes the interval from the misses.

At each stage of life this is a Bayesian linear regression of log remaining life on the candidates' log forecasts. The
weights sum to 1 and have a mixture of Gaussians for their prior; the residual scale is summed over a grid. Few
histories leave weights and scale uncertain, and the prediction is wide and heavy-tailed to match.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from prognostics.arrays import Floats
from prognostics.curve.spec import CANDIDATES, Candidate

CUSHION = 0.1  # added before taking logs: near the end, errors stop shrinking with what is left
STAGES = np.linspace(-3.5, 3.5, 36)  # log of age over age left
STAGE_WIDTH = 0.5
VOTES = 1.5  # one history's nearby predictions, which mostly share their error, count as this many
HEDGE = 5.0  # at this many votes, the evidence between beliefs counts half
WEIGHT_SD, BIAS_SD = 0.15, 0.03
USUAL_ERROR, USUAL_ERROR_SPREAD = 0.25, 0.6
SCALES = np.geomspace(0.004, 1.5, 36)
# Plausible blends, in the order of `CANDIDATES`. The first is the one that the others are measured from.
BELIEFS = np.array(
    [
        [0.25, 0.75, 0, 0, 0],
        [1, 0, 0, 0, 0],
        [0.6, 0.4, 0, 0, 0],
        [0, 1, 0, 0, 0],
        [0.3, 0.2, 0.5, 0, 0],
        [0, 0.5, 0, 0, 0.5],
    ]
)
NODES = np.sinh(np.linspace(-4.5, 4.5, 97)) / 3  # where the distribution is worked out, in its own sds


class Trial(NamedTuple):
    """One left-out history's predictions along its life."""

    ages: Floats
    forecasts: Floats
    remaining: Floats
    doubt: Floats
    """The standard deviation of `remaining`, for a history whose end was not seen."""
    seen: Floats
    """The share of `remaining` that was observed."""


class Posterior(NamedTuple):
    """By belief and scale: probabilities, and the coefficients' means and variances along `axes`."""

    probability: Floats
    means: Floats
    variances: Floats
    axes: Floats


@dataclass(frozen=True, eq=False)
class Blend:
    chosen: tuple[Candidate, ...]
    moments: Floats
    """For each stage, the weighted sums of products of (1, each candidate's departure, the truth's departure)."""

    @classmethod
    def learn(cls, chosen: tuple[Candidate, ...], trials: Sequence[Trial]) -> Self:
        blend = cls(chosen, np.zeros((len(STAGES), len(CANDIDATES) + 2, len(CANDIDATES) + 2)))
        if not trials:
            return blend
        designs = [blend._design(trial.ages, trial.forecasts) for trial in trials]
        reached = np.concatenate([stages for _, _, stages in designs])
        nodes = np.clip(STAGES, reached.min(), reached.max())[:, None]
        width = STAGE_WIDTH * (len(trials) / 10) ** -0.2
        observed = np.zeros(len(STAGES))
        for trial, (base, features, stages) in zip(trials, designs, strict=True):
            nearness = np.exp(-0.5 * ((stages - nodes) / width) ** 2) + 1e-12
            weights = VOTES * nearness * (nearness.max(axis=1) / nearness.sum(axis=1))[:, None]
            rows = np.column_stack([features, np.log(trial.remaining + CUSHION) - base])
            blend.moments[:] += (weights[:, None, :] * rows.T) @ rows
            blend.moments[:, -1, -1] += weights @ (trial.doubt / (trial.remaining + CUSHION)) ** 2
            observed += weights @ trial.seen
        blend.moments[:] *= (observed / blend.moments[:, 0, 0])[:, None, None]
        return blend

    def remaining(self, age: float, forecasts: Floats, levels: Floats, extra_sd: float = 0.0) -> Floats:
        """Quantiles of the age left, given that some is. `extra_sd` widens its log."""
        (base,), (features,), (stage,) = self._design(np.array([age]), forecasts[None])
        posterior = self._posterior(stage, base)
        along = features @ posterior.axes
        means = base + posterior.means @ along + (self._beliefs() @ features[1:])[:, None]
        sds = np.broadcast_to(np.sqrt(SCALES**2 + VOTES * posterior.variances @ along**2 + extra_sd**2), means.shape)
        likely = posterior.probability > 2e-4
        weights, means, sds = posterior.probability[likely], means[likely], sds[likely]
        weights /= weights.sum()
        # The mixture is cut at "nothing left", and read off a grid in probits, where it is nearly straight.
        floor = np.log(CUSHION)
        grid = np.maximum(max(weights @ means, floor) + NODES * np.sqrt(weights @ sds**2 + np.var(means)), floor)
        above = weights @ ndtr((means[:, None] - grid) / sds[:, None])
        wanted = np.interp(-ndtri(above[0] * (1 - levels) + 1e-300), -ndtri(np.clip(above, 1e-300, 1 - 1e-15)), grid)
        return np.asarray(np.maximum(np.exp(np.minimum(wanted, 50)) - CUSHION, 0.0))

    def weights(self, age: float) -> dict[Candidate, float]:
        """The posterior mean weights for a typical unit of this age."""
        left = 1 - age + CUSHION
        posterior = self._posterior(np.log((age + CUSHION) / left), np.log(left))
        learned = posterior.axes @ np.einsum("bs,bsk->k", posterior.probability, posterior.means)
        shift = learned[1:] + posterior.probability.sum(axis=1) @ self._beliefs()
        weights = shift + (1 - shift.sum()) * self._beliefs()[0]
        return {name: float(weights[CANDIDATES.index(name)]) for name in self.chosen}

    def _beliefs(self) -> Floats:
        allowed = (BELIEFS + 1e-9) * [name in self.chosen for name in CANDIDATES]
        return np.asarray(allowed / allowed.sum(axis=1, keepdims=True))

    def _design(self, ages: Floats, forecasts: Floats) -> tuple[Floats, Floats, Floats]:
        """The base forecast, the regression's features, and the stage of life."""
        logs = np.log(forecasts + CUSHION)
        base = logs @ self._beliefs()[0]
        return base, np.column_stack([np.ones(len(base)), logs - base[:, None]]), np.log(ages + CUSHION) - base

    def _posterior(self, stage: float, base: float) -> Posterior:
        place = float(np.interp(stage, STAGES, np.arange(len(STAGES))))
        below = min(int(place), len(STAGES) - 2)
        moments = self.moments[below] + (place - below) * (self.moments[below + 1] - self.moments[below])
        prior_sd = np.array([BIAS_SD, *(WEIGHT_SD * (name in self.chosen) for name in CANDIDATES)])
        strength, rotation = np.linalg.eigh(moments[:-1, :-1] * prior_sd * prior_sd[:, None])
        axes = prior_sd[:, None] * rotation
        misses = np.column_stack([np.zeros(len(BELIEFS)), -self._beliefs(), np.ones(len(BELIEFS))])
        products = misses @ moments
        pull, squares = (products[:, :-1] @ axes)[:, None, :], (products * misses).sum(axis=1)[:, None]
        noise = SCALES[:, None] ** 2
        precision = np.maximum(strength, 0) + noise
        unexplained = np.maximum(squares - (pull**2 / precision).sum(axis=2), 0)
        evidence = (
            -moments[0, 0] * np.log(SCALES) - (np.log(precision / noise).sum(axis=1) + unexplained / SCALES**2) / 2
        )
        usual = USUAL_ERROR * (1.1 - CUSHION * np.exp(-base))
        log_posterior = evidence - 2.5 * np.log1p((np.log(SCALES / usual) / USUAL_ERROR_SPREAD) ** 2 / 4)
        probability = np.exp(log_posterior - log_posterior.max())
        # With few votes, hedge between the beliefs rather than choose.
        probability *= (probability.sum(axis=1, keepdims=True) + 1e-300) ** (-HEDGE / (HEDGE + moments[0, 0]))
        return Posterior(probability / probability.sum(), pull / precision, noise / precision, axes)
