"""A Weibull hazard, in proportion to the exponential of the unit's level of wear.

    hazard(t) = λ k t^(k − 1) exp(β x(t))

t is age, in a unit near the longest life. x is the level: 0 when new, 1 at the threshold. Over all
histories, with d failures among them, the *exposure* is E = Σ ∫ k t^(k − 1) exp(β x) dt.

The prior of λ is 1 / λ, so that λ | k, β ~ Gamma(d, E), and λ integrates out in closed form:

    p(k, β | histories) ∝ p(k) p(β) E^(−d) Π_failures k t^(k − 1) exp(β x)
    P(a unit survives its own exposure e | k, β) = (1 + e / E)^(−d)

k and β are summed over a grid.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import softmax

from prognostics.arrays import Bools, Floats
from prognostics.rul import GOLDEN, midpoints

SHAPES = (0.15, 150.0)  # from steep infant mortality to lives that agree within 1 %
SHAPE_POINTS = 64  # 12 % apart in the first grid; the second is as fine as the lives call for
USUAL_SHAPE = 1.5  # the prior median of k, between chance failures (1) and fatigue (2 to 4)
LOG_SHAPE_SCALE = 0.7  # of Student's t, so that 0.3 and 8 lie at 5 and 95 %...
FREEDOM = 3  # ...and a few lives that agree closely are believed
EFFECTS = np.linspace(0, 12, 25)  # of β. Wear makes no part safer
USUAL_EFFECT = 1.5  # the prior mean of β: a worn part is a few times as likely to break
YOUNGEST = 1e-6  # a failure at age 0 would have an infinite density
COMPONENTS = 200  # the equally likely (k, β) that are kept; they tell a 5 % quantile of either
NEGLIGIBLE = 15.0  # nats below the best point of the grid


@dataclass(frozen=True, eq=False)
class Hazard:
    """The posterior, as equally likely components. Each array is (c,)."""

    failures: int
    shapes: Floats
    effects: Floats
    log_exposures: Floats

    @classmethod
    def learn(cls, edges: Floats, levels: Floats, failed: Bools) -> Self:
        """From h histories, each cut into m stretches.

        `edges` (h, m + 1) are ages, from 0 to its end, and `levels` (h, m) hold between them.
        `failed` (h,) says which ended in such a failure. If none did, one is assumed to be about to
        (Abernethy's Weibayes), which is the cautious reading of a run with no failure.
        """
        count = max(int(failed.sum()), 1)
        ends = np.log(np.maximum(edges[failed, -1], YOUNGEST))
        effects = EFFECTS if levels.any() else EFFECTS[:1]
        factors = np.exp(levels.reshape(-1, 1) * effects)  # (h m, b)
        low, high = np.log(SHAPES)
        for _ in range(2):  # the second grid covers only what the first found likely
            log_shapes = np.linspace(low, high, SHAPE_POINTS)[:, None]  # (s, 1)
            shapes = np.exp(log_shapes)
            stretches = np.array([np.diff(edges**shape).ravel() for shape in shapes])  # (s, h m)
            log_exposures = np.log(stretches @ factors + 1e-300)  # (s, b)
            at_failures = len(ends) * log_shapes + shapes * ends.sum()
            at_failures = at_failures + effects * levels[failed, -1].sum()
            scores = (log_shapes - math.log(USUAL_SHAPE)) / LOG_SHAPE_SCALE
            log_prior = -(FREEDOM + 1) / 2 * np.log1p(scores**2 / FREEDOM)
            log_posterior = log_prior - effects / USUAL_EFFECT
            log_posterior += at_failures - len(ends) * log_exposures
            likely = log_shapes[log_posterior.max(axis=1) > log_posterior.max() - NEGLIGIBLE]
            spacing = (high - low) / (SHAPE_POINTS - 1)
            low, high = max(likely.min() - spacing, low), min(likely.max() + spacing, high)
        cumulative = softmax(log_posterior).cumsum()
        picks = np.searchsorted(cumulative, midpoints(COMPONENTS) * cumulative[-1])
        s, b = np.unravel_index(picks, log_posterior.shape)
        return cls(count, shapes[s, 0], effects[b], log_exposures[s, b])

    def failure_ages(self, age: float, level: float, edges: Floats, levels: Floats) -> Floats:
        """Evenly spread draws (n,) for a unit that has survived to `age`, and is now at `level`.

        Each draw has a future of its own: rising `levels` (n, m) hold between `edges` (n, m + 1),
        which begin at `age`. A draw is infinite if the unit survives to its last edge.
        """
        # The unit's own survival is evidence too. Its level is taken to have been half the present.
        log_age = math.log(max(age, 1e-300))
        own = self.shapes * log_age + self.effects * level / 2
        log_exposures = np.logaddexp(self.log_exposures, own)
        weights = softmax(self.failures * (self.log_exposures - log_exposures))
        for_component, for_survival = _lattice(len(edges))
        picks = np.minimum(np.searchsorted(weights.cumsum(), for_component), len(weights) - 1)
        shapes, effects = self.shapes[picks], self.effects[picks]

        # The exposure e at which (1 + e / E)^(−d) has fallen to the draw's chance of survival.
        log_fatal = log_exposures[picks] + np.log(np.expm1(-np.log(for_survival) / self.failures))
        # Even a unit that stayed new would get more than that by `surely`. From here on, ages are
        # multiples of that, or of the last edge, so that no power overflows or underflows.
        surely = np.exp(np.minimum(np.logaddexp(shapes * log_age, log_fatal + 1) / shapes, 700))
        last = np.maximum(np.minimum(edges[:, -1], surely * (1 + 1e-9)), 1e-300)
        fatal = np.exp(np.minimum(log_fatal - shapes * np.log(last), 700))
        # Most draws would survive even their last level all the way, and need no closer look.
        near = fatal <= (1 - (age / last) ** shapes) * np.exp(effects * levels[:, -1])
        powers = np.minimum(edges[near] / last[near, None], 1) ** shapes[near, None]
        reached = _power_at(fatal[near], powers, np.exp(effects[near, None] * levels[near]))
        ages = np.full(len(edges), np.inf)
        ages[near] = np.maximum(last[near] * reached ** (1 / shapes[near]), age)
        return ages

    def parameters(self, count: int) -> dict[str, Floats]:
        """Joint draws (count,) of k, of β, and of the scale λ^(−1/k) for a unit that stays new."""
        rng = np.random.default_rng(0)
        picks = rng.permutation(count) % len(self.shapes)
        log_rates = np.log(rng.gamma(self.failures, size=count)) - self.log_exposures[picks]
        scales = np.exp(np.minimum(-log_rates / self.shapes[picks], 50))
        return {"shape": self.shapes[picks], "scale": scales, "effect": self.effects[picks]}


def _power_at(exposure: Floats, powers: Floats, factors: Floats) -> Floats:
    """The t^k (n,) at which Σ factor · Δ(t^k) reaches `exposure` (n,); infinite if it never does.

    `powers` (n, m + 1) are t^k at the edges of m stretches, and `factors` (n, m) hold within them.
    """
    totals = np.zeros(powers.shape)  # at each edge
    totals[:, 1:] = np.cumsum(np.diff(powers) * factors, axis=1)
    survived = (totals[:, 1:] < exposure[:, None]).sum(axis=1)  # stretches
    rows, at = np.arange(len(powers)), np.minimum(survived, factors.shape[1] - 1)
    power = powers[rows, at] + (exposure - totals[rows, at]) / factors[rows, at]
    return np.where(survived < factors.shape[1], power, np.inf)


@cache
def _lattice(count: int) -> tuple[Floats, Floats]:
    """Two sets (count,) of evenly spaced probabilities.

    Their orders follow multiples of two irrational numbers. So they are far more evenly spread
    than random draws, against each other and against the index.
    """
    index, even = np.arange(count), midpoints(count)
    first, second = (np.argsort(np.argsort(index * step % 1)) for step in (math.sqrt(2), GOLDEN))
    return even[first], even[second]
