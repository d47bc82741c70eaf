"""Stacks the members' forecasts into a distribution, by how they did on left-out histories.

Times are in typical lives, and ℓ(t) = log(t + SHIFT). From the k members' forecasts f_j of the
remaining life, a fixed combination gives a *base*, and a regression corrects it:

    base = Σ_j m_j ℓ(f_j),   m the first of `PRIOR_WEIGHTS`
    ℓ(remaining life) − base = bias + Σ_j β_j (ℓ(f_j) − base) + N(0, σ²)

So the members' weights sum to 1, whatever β is. The regression is local in the *stage* of life,
ℓ(age) − base, and Bayesian: few histories leave β and σ uncertain, and the prediction wide.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from prognostics.arrays import Floats
from prognostics.curve.members.base import Example
from prognostics.curve.regression import SIGMAS, Posterior, regress

# These two are part of the stored format.
SHIFT = 0.1  # near the end of life, errors stop shrinking with what is left
STAGES = np.linspace(-3.5, 3.5, 36)  # where moments are kept: from new to long overdue

BANDWIDTH = 0.5  # of the kernel over stages, for 10 histories: at mid-life, ±15 % of a life
SAMPLES_PER_HISTORY = 1.5  # its forecasts near one stage share most of their error
WEIGHT_SD = 0.15  # a priori: about the distance between neighbouring PRIOR_WEIGHTS
BIAS_SD = 0.03  # a priori: the members are nearly unbiased, having been made on these histories
USUAL_ERROR = 0.25  # a priori: the sd of log life in a common fleet
PRIOR_WEIGHTS = (
    # The prior's mixture: the combinations that suit different kinds of fleet. Others get 0.
    {"age": 0.25, "filter": 0.75},  # most fleets
    {"age": 1.0},  # the readings tell nothing
    {"age": 0.6, "filter": 0.4},  # they tell little
    {"filter": 1.0},  # the filter's model is right
    {"age": 0.3, "filter": 0.2, "fleet_pace": 0.5},  # a unit's pace does not last
    {"filter": 0.5, "recent_pace": 0.5},  # a change of pace lasts
)
NEGLIGIBLE = 2e-4  # components less likely are skipped: most are, and they would cost the most time
NODES = np.sinh(np.linspace(-4.5, 4.5, 97)) / 3  # in sds: dense at the centre, and out to ±15


@dataclass(frozen=True, eq=False)
class Blend:
    names: tuple[str, ...]
    """Of the k members."""
    moments: Floats
    """(stages, k + 2, k + 2) Σ w z zᵀ, where z = (1, each ℓ(f_j) − base, ℓ(remaining) − base)."""

    @classmethod
    def learn(
        cls, names: tuple[str, ...], examples: Sequence[Example], forecasts: Sequence[Floats]
    ) -> Self:
        """`forecasts` holds an array (n, k) for each example, which has n landmarks."""
        moments = np.zeros((len(STAGES), len(names) + 2, len(names) + 2))
        blend = cls(names, moments)
        if not examples:
            return blend
        pairs = zip(examples, forecasts, strict=True)
        designs = [blend._design(example.landmarks.ages, made) for example, made in pairs]
        # A stage that no history reached takes after the nearest one that some did.
        reached = np.concatenate([stages for _, _, stages in designs])
        centres = np.clip(STAGES, reached.min(), reached.max())[:, None]
        bandwidth = BANDWIDTH * (len(examples) / 10) ** -0.2  # the usual rate for a kernel
        observed = np.zeros(len(STAGES))
        for example, (base, features, stages) in zip(examples, designs, strict=True):
            kernel = np.exp(-0.5 * ((stages - centres) / bandwidth) ** 2) + 1e-12  # (stages, n)
            # However often it was read, a history weighs SAMPLES_PER_HISTORY at its nearest.
            nearest_share = kernel.max(axis=1) / kernel.sum(axis=1)
            weights = SAMPLES_PER_HISTORY * kernel * nearest_share[:, None]
            shifted = example.remaining + SHIFT
            rows = np.column_stack([features, np.log(shifted) - base])  # (n, k + 2)
            moments += (weights[:, None, :] * rows.T) @ rows
            # An imputed life is itself uncertain, which adds to the expected squared error.
            moments[:, -1, -1] += weights @ (example.remaining_sd / shifted) ** 2
            observed += weights @ example.observed_share
        # Censored histories add to the sample size only as far as they were observed.
        moments *= (observed / moments[:, 0, 0])[:, None, None]
        return blend

    def quantiles(self, age: float, forecasts: Floats, probs: Floats, extra_sd: float) -> Floats:
        """Of the remaining life at `probs` (q,), given that it is above 0.

        `forecasts` is (k,). The predictive distribution of ℓ(remaining life) is a mixture of
        Gaussians, one for each prior mean and σ. `extra_sd` widens each.
        """
        (base,), (features,), (stage,) = self._design(np.array([age]), forecasts[None])
        posterior = self._posterior(stage, base)
        along_axes = features @ posterior.axes
        by_prior = self._prior_weights @ features[1:]
        means = base + posterior.means @ along_axes + by_prior[:, None]  # (priors, sigmas)
        # For the coefficients' variance a history counts once, which is the cautious count.
        from_coefficients = SAMPLES_PER_HISTORY * posterior.variances @ along_axes**2
        sds = np.broadcast_to(np.sqrt(SIGMAS**2 + from_coefficients + extra_sd**2), means.shape)
        likely = posterior.probability > NEGLIGIBLE
        mixture = (posterior.probability[likely], means[likely], sds[likely])
        logs = _truncated_quantiles(*mixture, np.log(SHIFT), probs)
        return np.asarray(np.maximum(np.exp(np.minimum(logs, 50)) - SHIFT, 0.0))  # no overflow

    def weights(self, age: float) -> dict[str, float]:
        """The members' posterior mean weights, for a typical unit of this age."""
        shifted = 1 - age + SHIFT
        posterior = self._posterior(np.log((age + SHIFT) / shifted), np.log(shifted))
        learned = posterior.axes @ np.einsum("cg,cgd->d", posterior.probability, posterior.means)
        beta = learned[1:] + posterior.probability.sum(axis=1) @ self._prior_weights
        weights = beta + (1 - beta.sum()) * self._prior_weights[0]  # the base takes the rest
        return dict(zip(self.names, weights.tolist(), strict=True))

    @cached_property
    def _prior_weights(self) -> Floats:
        """(priors, k), each row summing to 1. One that names none of the k weighs all alike."""
        table = np.array([[prior.get(name, 0.0) for name in self.names] for prior in PRIOR_WEIGHTS])
        table += 1e-9
        return np.asarray(table / table.sum(axis=1, keepdims=True))

    def _design(self, ages: Floats, forecasts: Floats) -> tuple[Floats, Floats, Floats]:
        """The base (n,), features (n, k + 1) and stage (n,), from `forecasts` (n, k)."""
        logs = np.log(forecasts + SHIFT)
        base = logs @ self._prior_weights[0]
        features = np.column_stack([np.ones(len(base)), logs - base[:, None]])
        return base, features, np.log(ages + SHIFT) - base

    def _posterior(self, stage: float, base: float) -> Posterior:
        """Of (bias, β), from the moments interpolated at `stage`."""
        position = float(np.interp(stage, STAGES, np.arange(len(STAGES))))
        below = min(int(position), len(STAGES) - 2)
        lower, upper = self.moments[below : below + 2]
        moments = lower + (position - below) * (upper - lower)
        prior_means = np.column_stack([np.zeros(len(PRIOR_WEIGHTS)), self._prior_weights])
        prior_sds = np.array([BIAS_SD] + [WEIGHT_SD] * len(self.names))
        # A relative error of the remaining life L is one of ℓ(L) smaller by L / (L + SHIFT).
        # A tenth is added, since some error stays when no life is left.
        usual_error = USUAL_ERROR * (1.1 - SHIFT * np.exp(-base))
        return regress(moments, prior_means, prior_sds, usual_error)


def _truncated_quantiles(
    weights: Floats, means: Floats, sds: Floats, floor: float, probs: Floats
) -> Floats:
    """Quantiles (q,) of a mixture of Gaussians (m,), given that it lies above `floor`.

    They solve S(x) = S(floor) (1 − prob), for the survival function S. That is interpolated on a
    grid in probits, where it is nearly straight: a root finder for each would be far slower.
    """
    weights = weights / weights.sum()
    centre = max(weights @ means, floor)
    spread = np.sqrt(weights @ sds**2 + np.var(means))
    grid = np.maximum(centre + NODES * spread, floor)
    survival = weights @ ndtr((means[:, None] - grid) / sds[:, None])
    probits = -ndtri(np.clip(survival, 1e-300, 1 - 1e-15))
    return np.asarray(np.interp(-ndtri(survival[0] * (1 - probs) + 1e-300), probits, grid))
