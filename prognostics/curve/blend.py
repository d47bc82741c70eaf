"""Stacks several point forecasts of remaining life into one distribution.

The k *members* are rival ways to forecast. Each *example* is a past unit, left out of the learning,
with its true remaining life and the members' forecasts at n moments, its *landmarks*.

Times are multiples of the fleet's typical life, and ℓ(t) = log(t + SHIFT). A fixed combination of
the forecasts f_j gives a *base*, and a regression on the examples corrects it:

    base = Σ_j m_j ℓ(f_j),   m the first of `PRIOR_WEIGHTS`
    ℓ(remaining life) − base = bias + Σ_j β_j (ℓ(f_j) − base) + N(0, σ²)

So the members' weights are β + (1 − Σβ) m, which sum to 1, and equal β if that does. The features
are collinear, and β's prior settles the one direction that they leave open. The regression is local
in the *stage* of life, ℓ(age) − base. It is Bayesian, with σ summed over the grid `SIGMAS`: few
examples leave β and σ uncertain, and the prediction wide.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri

from prognostics.arrays import Floats
from prognostics.curve.members.base import Example
from prognostics.curve.regression import SIGMAS, Posterior, regress

# Stored fits hold moments made with SHIFT, STAGES and PRIOR_WEIGHTS[0], so those cannot change.
SHIFT = 0.1  # near the end of life, errors stop shrinking with what is left
STAGES = np.linspace(-3.5, 3.5, 36)  # from new to long overdue

BANDWIDTH = 0.5  # of the kernel over stages, for 10 examples: at mid-life, ±15 % of a life
SAMPLES_PER_EXAMPLE = 1.5  # its errors near one stage are mostly, but not wholly, the same error
WEIGHT_SD = 0.15  # of each β_j a priori: half the gap between neighbouring PRIOR_WEIGHTS
BIAS_SD = 0.03  # a priori: the members are nearly unbiased, having been made for this fleet
USUAL_ERROR = 0.25  # the prior median of the relative error: the sd of log life in a common fleet
ERROR_AT_END = 0.1  # of that: noise in the readings blurs even the moment of failure
PRIOR_WEIGHTS = (
    # The means of β's mixture prior, by the members' names: each suits a kind of fleet.
    {"age": 0.25, "filter": 0.75},  # most fleets: mainly the Kalman filter, partly a life table
    {"age": 1.0},  # the readings tell nothing
    {"age": 0.6, "filter": 0.4},  # they tell little
    {"filter": 1.0},  # the filter's model is right
    {"age": 0.3, "filter": 0.2, "fleet_pace": 0.5},  # a unit's own rate of wear does not last
    {"filter": 0.5, "recent_pace": 0.5},  # a change in that rate lasts
)
NEGLIGIBLE = 2e-4  # components less likely are skipped: most are, and they would cost the most time
NODES = np.sinh(np.linspace(-4.5, 4.5, 97)) / 3  # in sds: dense at the centre, and out to ±15


class Design(NamedTuple):
    """The regression's inputs at n landmarks."""

    base: Floats
    """(n,)"""
    features: Floats
    """(n, k + 1) A 1 for the bias, and each ℓ(f_j) − base."""
    stages: Floats
    """(n,)"""

    @classmethod
    def of(cls, names: tuple[str, ...], ages: Floats, forecasts: Floats) -> Self:
        """From `ages` (n,), and the named members' `forecasts` (n, k)."""
        logs = np.log(forecasts + SHIFT)
        base = logs @ _prior_weights(names)[0]
        features = np.column_stack([np.ones(len(base)), logs - base[:, None]])
        return cls(base, features, np.log(ages + SHIFT) - base)


@dataclass(frozen=True, eq=False)
class Blend:
    names: tuple[str, ...]
    """Of the k members."""
    moments: Floats
    """(stages, k + 2, k + 2) Σ w z zᵀ over the rows z = (features, ℓ(remaining) − base), with
    kernel weights w. `learn` adjusts the sums for censored examples."""
    latitude: float
    """The factor on the coefficients' prior sds. It is above 1 where lives differ more than is
    usual, since the members may then be further off."""

    @classmethod
    def learn(
        cls,
        names: tuple[str, ...],
        examples: Sequence[Example],
        forecasts: Sequence[Floats],
        life_sd: float,
    ) -> Self:
        """`forecasts` holds an array (n, k) for each example. `life_sd` is that of log life."""
        moments = np.zeros((len(STAGES), len(names) + 2, len(names) + 2))
        latitude = max(life_sd / USUAL_ERROR, 1.0)
        if not examples:
            return cls(names, moments, latitude)
        pairs = zip(examples, forecasts, strict=True)
        designs = [Design.of(names, example.landmarks.ages, made) for example, made in pairs]
        # A stage before or after all that the examples reached takes after the first or last.
        reached = np.concatenate([design.stages for design in designs])
        centres = np.clip(STAGES, reached.min(), reached.max())[:, None]
        bandwidth = BANDWIDTH * (len(examples) / 10) ** -0.2  # the usual rate for a kernel
        observed = np.zeros(len(STAGES))
        for example, (base, features, stages) in zip(examples, designs, strict=True):
            # (stages, n), and above 0 even where the exponential underflows.
            kernel = np.exp(-0.5 * ((stages - centres) / bandwidth) ** 2) + 1e-12
            # However many landmarks it has, an example's weights at one stage sum to
            # SAMPLES_PER_EXAMPLE times its highest kernel value there.
            normaliser = kernel.max(axis=1) / kernel.sum(axis=1)
            weights = SAMPLES_PER_EXAMPLE * kernel * normaliser[:, None]
            shifted = example.remaining + SHIFT  # (n,)
            rows = np.column_stack([features, np.log(shifted) - base])  # (n, k + 2)
            weighted_rows = weights[:, None, :] * rows.T  # (stages, k + 2, n)
            moments += weighted_rows @ rows
            # A censored example's life is imputed, and its variance adds to the squared error.
            moments[:, -1, -1] += weights @ (example.remaining_sd / shifted) ** 2
            observed += weights @ example.observed_share
        # The sample size Σ w is moments[:, 0, 0]. All sums are scaled down alike, so that it counts
        # each landmark only by the share of its remaining life that was observed, not imputed.
        return cls(names, moments * (observed / moments[:, 0, 0])[:, None, None], latitude)

    def quantiles(self, age: float, forecasts: Floats, probs: Floats, extra_sd: float) -> Floats:
        """Of the remaining life at `probs` (q,), given that it is above 0.

        `forecasts` is (k,). The predictive distribution of ℓ(remaining life) is a mixture of
        Gaussians, one for each of c prior means and g values of σ. `extra_sd` widens each.
        """
        design = Design.of(self.names, np.array([age]), forecasts[None])
        base, features, stage = (field[0] for field in design)
        posterior = self._posterior(stage, base)
        # (bias, β) is its prior mean plus axes @ u, where axes is (k + 1, k + 1). The entries of u
        # are independent, with means (c, g, k + 1) and variances (g, k + 1).
        by_prior = _prior_weights(self.names) @ features[1:]  # (c,)
        per_u = features @ posterior.axes  # (k + 1,)
        means = base + posterior.u_means @ per_u + by_prior[:, None]  # (c, g)
        # Inflated for caution. With many examples, that is as if each had counted only once.
        from_coefficients = SAMPLES_PER_EXAMPLE * posterior.u_variances @ per_u**2  # (g,)
        sds = np.broadcast_to(np.sqrt(SIGMAS**2 + from_coefficients + extra_sd**2), means.shape)
        likely = posterior.probability > NEGLIGIBLE
        mixture = (posterior.probability[likely], means[likely], sds[likely])
        logs = _truncated_quantiles(*mixture, np.log(SHIFT), probs)
        return np.asarray(np.maximum(np.exp(np.minimum(logs, 50)) - SHIFT, 0.0))  # no overflow

    def weights(self, age: float) -> dict[str, float]:
        """The members' posterior mean weights, at an `age` below 1, for a unit that lasts 1."""
        shifted = 1 - age + SHIFT
        posterior = self._posterior(np.log((age + SHIFT) / shifted), np.log(shifted))
        priors = _prior_weights(self.names)
        mean_u = np.einsum("cg,cgd->d", posterior.probability, posterior.u_means)  # (k + 1,)
        beta = (posterior.axes @ mean_u)[1:] + posterior.probability.sum(axis=1) @ priors
        weights = beta + (1 - beta.sum()) * priors[0]  # the base takes the rest
        return dict(zip(self.names, weights.tolist(), strict=True))

    def _posterior(self, stage: float, base: float) -> Posterior:
        """Of (bias, β), from the moments interpolated at `stage`."""
        position = float(np.interp(stage, STAGES, np.arange(len(STAGES))))
        below = min(int(position), len(STAGES) - 2)
        lower, upper = self.moments[below : below + 2]
        moments = lower + (position - below) * (upper - lower)
        no_bias = np.zeros(len(PRIOR_WEIGHTS))
        prior_means = np.column_stack([no_bias, _prior_weights(self.names)])
        prior_sds = self.latitude * np.array([BIAS_SD] + [WEIGHT_SD] * len(self.names))
        # A relative error in a remaining life L is an error in ℓ(L) smaller by the factor
        # L / (L + SHIFT) = 1 − SHIFT · exp(−base). Some error stays at L = 0.
        median_sigma = USUAL_ERROR * (1 + ERROR_AT_END - SHIFT * np.exp(-base))
        return regress(moments, prior_means, prior_sds, median_sigma)


@cache
def _prior_weights(names: tuple[str, ...]) -> Floats:
    """`PRIOR_WEIGHTS` as a table (c, k) for the named members, each row scaled to sum to 1."""
    table = np.array([[prior.get(name, 0.0) for name in names] for prior in PRIOR_WEIGHTS])
    table += 1e-9  # so that a row with none of these members becomes equal weights
    return np.asarray(table / table.sum(axis=1, keepdims=True))


def _truncated_quantiles(
    weights: Floats, means: Floats, sds: Floats, floor: float, probs: Floats
) -> Floats:
    """Quantiles at `probs` (q,) of a mixture of Gaussians, given that it lies above `floor`.

    They solve S(x) = S(floor) (1 − prob), for the survival function S. That is interpolated on a
    grid in probits, where it is nearly straight: a root finder for each would be far slower.
    """
    weights = weights / weights.sum()
    centre = max(weights @ means, floor)
    spread = np.sqrt(weights @ sds**2 + np.var(means))  # rough, since it only places the grid
    grid = np.maximum(centre + NODES * spread, floor)
    survival = weights @ ndtr((means[:, None] - grid) / sds[:, None])
    # The grid starts at the floor, or so far out in the tail that S is 1 from there to the floor.
    wanted = survival[0] * (1 - probs) + 1e-300
    probits = -ndtri(np.clip(survival, 1e-300, 1 - 1e-15))
    return np.asarray(np.interp(-ndtri(wanted), probits, grid))
