"""How the members' quantiles are averaged, and how that is learned from trials.

    stack = Σ share · member's quantile;   then its distance from its median is times `widening`

Each candidate pair of shares and widening gets a Gibbs posterior probability from its pinball loss
on the trials, and their mean is taken. So a few histories move it little from its prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.rul import Rul

LEVELS = np.array([0.05, 0.15, 0.25, 0.5, 0.75, 0.85, 0.95])
"""At which the members are averaged. Further out the peers are too few, and the curve gives the tail."""
MEDIAN = 3
PARTS = 6  # into which the whole weight is divided, for the candidates
WIDENINGS = np.array([0.85, 1.0, 1.15, 1.35, 1.7, 2.2])
WIDENING_PRIOR = (0.05, 0.2)  # mean and sd of its log: a forest is a little too sure, as a rule
WORTH = 2.0  # independent trials that one history counts for: early and late errors differ
LONGEST = 3.0  # typical lives: a longer forecast is no more wrong, to a planner
SHIFT = 0.1  # typical lives: near the end of life, errors stop shrinking with what is left


class Forecasts(NamedTuple):
    quantiles: Floats
    """(…, members, q) Of remaining life at `LEVELS`, in typical lives. The curve's are first."""
    is_alarmed: bool | Bools
    """(…) If so, the stack may only shorten the curve's."""


class Trial(NamedTuple):
    forecasts: Forecasts
    truths: Floats
    """(t,) Equally likely remaining lives: all the same, unless the history is censored."""
    weight: float
    """Real cycles for each effective one."""


@dataclass(frozen=True)
class Weights:
    shares: Sequence[float] = (1.0, 0.0, 0.0, 0.0)
    widening: float = 1.0

    @classmethod
    def learn(cls, trials: Sequence[Trial], failures: int, has_forest: bool) -> Self:
        """`failures` is the number of failed histories among those tried."""
        if not trials:
            return cls()
        splits = [each for each in product(range(PARTS + 1), repeat=4) if sum(each) == PARTS]
        shares = np.array(splits) / PARTS if has_forest else np.array([cls.shares])
        forecasts = Forecasts(
            *map(np.array, zip(*(each.forecasts for each in trials), strict=True))
        )
        losses = np.array(
            [[_loss(cls(s, w).stacked(forecasts), trials) for w in WIDENINGS] for s in shares]
        )
        # Every share for the curve is as likely as any other, however many ways the rest can split.
        ways = (shares[:, :1] == shares[:, 0]).sum(axis=1)
        mean, sd = WIDENING_PRIOR
        log_prior = -np.log(ways)[:, None] - ((np.log(WIDENINGS) - mean) / sd) ** 2 / 2
        log_posterior = log_prior - WORTH * failures * np.log(losses + 1e-12)
        posterior = np.exp(log_posterior - log_posterior.max())
        posterior /= posterior.sum()
        return cls(
            (posterior.sum(axis=1) @ shares).tolist(), float(posterior.sum(axis=0) @ WIDENINGS)
        )

    def stacked(self, forecasts: Forecasts) -> Floats:
        """(…, q) In typical lives."""
        members, by_curve = forecasts.quantiles, forecasts.quantiles[..., 0, :]
        logs = np.log(np.asarray(self.shares) @ members + SHIFT)
        middle = logs[..., MEDIAN, None]
        stack = np.maximum(np.exp(middle + self.widening * (logs - middle)) - SHIFT, 0.0)
        return np.where(
            np.expand_dims(forecasts.is_alarmed, -1), np.minimum(stack, by_curve), stack
        )

    def applied(self, rul: Rul, forecasts: Forecasts, life: float) -> Rul:
        """The curve's `rul`, warped so that it has the stack's quantiles. `life` is a typical one.

        The warp rises, and is a proportion in each tail. So the chances of having failed and of
        never failing stay the curve's, and so does the way in which each draw fails.
        """
        before, after = (
            life * each + 1e-9 * life for each in (forecasts.quantiles[0], self.stacked(forecasts))
        )
        draws = np.interp(rul.draws, np.append(0, before), np.append(0, after))
        draws *= np.maximum(rul.draws / before[-1], 1.0)
        return replace(rul, draws=np.where(draws <= rul.horizon, draws, np.inf))


def _loss(quantiles: Floats, trials: Sequence[Trial]) -> float:
    """The mean pinball loss of `quantiles` (n, q), in real time."""
    truths = np.array([each.truths for each in trials])
    errors = np.minimum(truths, LONGEST)[..., None] - np.minimum(quantiles, LONGEST)[:, None]
    pinball = np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=(1, 2))
    return float(np.average(pinball, weights=[each.weight for each in trials]))
