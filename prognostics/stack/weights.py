"""How the members' quantiles are averaged, and how that is learned from trials.

    stack = Σ share · member's quantile;   then its distance from its median is times `widening`

Each candidate pair of shares and widening gets a Gibbs posterior probability from its pinball loss
on the trials, and their mean is taken. So a few histories move it little from its prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.rul import Rul

LEVELS = np.array([0.05, 0.15, 0.25, 0.5, 0.75, 0.85, 0.95])
"""At which the members are averaged. Further out the peers are too few, and the curve decides."""
MEDIAN = 3
MEMBERS = 4
PARTS = 6  # into which the whole weight is divided, for the candidates
WIDENINGS = np.array([1.0, 1.15, 1.35, 1.7, 2.2])
"""None narrows: the trials' fits had fewer histories, so their intervals are wider as it is."""
WIDENING_SD = 0.15  # of its log, a priori
WORTH = 2.0  # independent trials that one history counts for: early and late errors differ
LONGEST = 3.0  # typical lives: a longer forecast is no more wrong, to a planner
SURE = 1.4  # times as far above the median as the 95 % quantile, lies a Gaussian's 99 % one
SHIFT = 0.1  # typical lives: near the end of life, errors stop shrinking with what is left


class Forecasts(NamedTuple):
    quantiles: Floats
    """(…, members, q) Of remaining life at `LEVELS`, in typical lives. The curve's are first."""
    is_alarmed: bool | Bools
    """(…) If so, the stack may only shorten the curve's."""
    trust: float | Floats = 1.0
    """(…) How far from the curve's to the stack's to go."""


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
        splits = [each for each in product(range(PARTS + 1), repeat=MEMBERS) if sum(each) == PARTS]
        shares = np.array(splits) / PARTS if has_forest else np.array([cls.shares])
        made, truths, weights = zip(*trials, strict=True)
        forecasts = Forecasts(*map(np.array, zip(*made, strict=True)))
        truth = np.minimum(truths, LONGEST)[..., None]  # (n, t, 1)

        def losses(candidate: Floats) -> Floats:
            """The mean pinball loss in real time, for each of the `WIDENINGS`."""
            stacks = _stacked(forecasts, candidate, WIDENINGS[:, None, None])  # (w, n, q)
            errors = truth - np.minimum(stacks, LONGEST)[:, :, None]
            pinball = np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=(2, 3))
            return np.asarray(pinball @ weights / sum(weights))

        # Every share for the curve is as likely as any other, however many ways the rest can split.
        ways = (shares[:, :1] == shares[:, 0]).sum(axis=1)
        log_prior = -np.log(ways)[:, None] - (np.log(WIDENINGS) / WIDENING_SD) ** 2 / 2
        log_losses = np.log(np.array([losses(each) for each in shares]) + 1e-12)
        log_posterior = log_prior - WORTH * failures * log_losses
        posterior = np.exp(log_posterior - log_posterior.max())
        posterior /= posterior.sum()
        widening = float(posterior.sum(axis=0) @ WIDENINGS)
        return cls((posterior.sum(axis=1) @ shares).tolist(), widening)

    def applied(self, rul: Rul, forecasts: Forecasts, life: float) -> Rul:
        """The curve's `rul`, warped so that it has the stack's quantiles. `life` is a typical one.

        The warp rises, and is a proportion in each tail. So the chances of having failed and of
        never failing stay the curve's. No sudden failure is put off, since no reading foretells it.
        """
        stack = _stacked(forecasts, np.array(self.shares), self.widening)
        before, after = life * (np.array([forecasts.quantiles[0], stack]) + 1e-9)
        draws = np.interp(rul.draws, np.append(0, before), np.append(0, after))
        draws *= np.maximum(rul.draws / before[-1], 1.0)
        if rul.sudden is not None and not rul.sudden.all():
            draws = np.where(rul.sudden > 0, np.minimum(draws, rul.draws), draws)
        return rul.with_draws(np.where(draws <= rul.horizon, draws, np.inf))


def _stacked(forecasts: Forecasts, shares: Floats, widening: float | Floats) -> Floats:
    """(…, q) In typical lives."""
    logs = np.log(shares @ forecasts.quantiles + SHIFT)
    middle, by_curve = logs[..., MEDIAN, None], forecasts.quantiles[..., 0, :]
    stack = np.maximum(np.exp(middle + widening * (logs - middle)) - SHIFT, 0.0)
    longest = np.where(np.expand_dims(forecasts.is_alarmed, -1), by_curve, _ceiling(by_curve))
    trust = np.expand_dims(forecasts.trust, -1)
    return np.asarray(by_curve + trust * (np.minimum(stack, longest) - by_curve))


def _ceiling(by_curve: Floats) -> Floats:
    """(…, q) The stack may not promise life that the curve is all but sure is not there."""
    return np.asarray(by_curve + SURE * (by_curve[..., -1:] - by_curve[..., MEDIAN, None]))
