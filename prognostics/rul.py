"""A distribution of remaining useful life, held as equally likely draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Floats

DRAWS = 1000  # where evenly spaced quantiles stand for a distribution: they resolve a risk of 0.1 %
HORIZON = 10  # times the longest life: past that, "never" is as good an answer as any
LEAST_RUNNING = 0.02  # of the draws: fewer have no shape
FAILED = 0.5  # above this `p_failed` a unit counts as failed: it is more likely than not
GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fill (0, 1) evenly, in no order


@dataclass(frozen=True, eq=False)
class Rul:
    """`draws` (n,) ascend, from `cycle`: 0 where life has ended, infinite past the `horizon`."""

    cycle: float
    horizon: float
    draws: Floats
    sudden: Floats | None = None
    """(n,) The share of each draw that is a sudden failure, not wear. None if no draw has any."""
    installed_at: float = 0.0
    """The cycle at which this part was new: not 0 after a replacement within the unit's log."""

    @classmethod
    def of(cls, cycle: float, horizon: float, ends_of_life: Floats) -> Self:
        """From draws (n,) of the cycle at which life ends. NaN counts as never."""
        remaining = np.maximum(ends_of_life - cycle, 0.0)
        draws = np.where(remaining <= horizon, remaining, np.inf)
        return cls(float(cycle), float(horizon), np.sort(draws))

    def quantiles(self, levels: ArrayLike) -> Floats:
        """In the shape of `levels`; infinite past the horizon. Draw i stands at (i + ½) / n."""
        last = len(self.draws) - 1
        position = np.clip(np.asarray(levels, dtype=float) * len(self.draws) - 0.5, 0, last)
        lower = self.draws[np.floor(position).astype(int)]
        upper = self.draws[np.ceil(position).astype(int)]
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(upper), np.inf, lower + (position % 1) * (upper - lower))

    def cdf(self, remaining: ArrayLike) -> Floats:
        """The probability that life ends within `remaining` cycles, or has ended."""
        return np.asarray(np.searchsorted(self.draws, remaining, side="right") / len(self.draws))

    def sudden_cdf(self, remaining: ArrayLike) -> Floats:
        """The part of `cdf` that is sudden failure: its cumulative incidence."""
        ended = np.searchsorted(self.draws, remaining, side="right")
        return np.asarray(sudden_incidence(self)[ended])

    def density(self, bins: int = 60) -> tuple[Floats, Floats]:
        """Bin centres and densities, less the mass at 0, in the last 1 % and past the horizon."""
        running = self.draws[(self.draws > 0) & np.isfinite(self.draws)]
        top = np.quantile(running, 0.99) if len(running) else 0.0
        if not top or top - running[0] <= 1e-9 * top:
            return np.empty(0), np.empty(0)
        counts, edges = np.histogram(running, bins, range=(running[0], top))
        return (edges[1:] + edges[:-1]) / 2, counts / (len(self.draws) * np.diff(edges))

    @property
    def mean(self) -> float:
        """Infinite when a draw passes the horizon."""
        return float(self.draws.mean())

    @property
    def p_failed(self) -> float:
        return float(self.cdf(0.0))

    @property
    def p_sudden(self) -> float:
        """The probability that this life ends in a sudden failure, within the horizon."""
        return float(self.sudden_cdf(self.horizon))

    @property
    def p_beyond_horizon(self) -> float:
        return float(np.isinf(self.draws).mean())

    def at_cycle(self, cycle: float) -> Self:
        """The same ends of life, and the same end of the horizon, counted from a later age."""
        elapsed = cycle - self.cycle
        horizon = max(self.horizon - elapsed, 0.0)
        draws = np.maximum(self.draws - elapsed, 0.0)
        return replace(self, cycle=cycle, horizon=horizon, draws=draws)

    def scattered(self, log_factors: Floats) -> Self:
        """With each draw times a factor of its own. The `log_factors` (n,) are in no order."""
        if not log_factors.any():
            return self
        horizon = self.horizon * math.exp(max(log_factors.max(), 0))
        return replace(self.with_draws(self.draws * np.exp(log_factors)), horizon=horizon)

    def with_draws(self, draws: Floats) -> Self:
        """With each draw moved to its place in `draws` (n,). It keeps its way of failing."""
        order = np.argsort(draws, kind="stable")
        sudden = None if self.sudden is None else self.sudden[order]
        return replace(self, draws=draws[order], sudden=sudden)

    def given_running(self) -> Self:
        """The distribution of a unit that is known not to have failed.

        One that has outlived nearly all of its draws is overdue, and may fail at any time: its
        RUL is then uniform over a tenth of its age.
        """
        running, count = self.draws[self.draws > 0], len(self.draws)
        if len(running) == count:
            return self
        if len(running) < LEAST_RUNNING * count:
            draws = midpoints(count) * (self.cycle - self.installed_at) / 10
        else:
            draws = replace(self, draws=running).quantiles(midpoints(count))
        return replace(self, draws=draws, horizon=self.horizon or self.cycle, sudden=None)


def mixed(first: Rul, chance: float, second: Rul) -> Rul:
    """`first` with this `chance`, and else `second`. Both count from the same cycle."""
    count = round(chance * len(second.draws))
    draws, sudden = [], []
    for rul, size in (first, count), (second, len(second.draws) - count):
        taken = (len(rul.draws) * midpoints(size)).astype(int)
        draws.append(rul.draws[taken])
        sudden.append(np.zeros(size) if rul.sudden is None else rul.sudden[taken])
    order = np.argsort(np.concatenate(draws), kind="stable")
    shares = None if second.sudden is None else np.concatenate(sudden)[order]
    return replace(second, draws=np.concatenate(draws)[order], sudden=shares)


def sudden_incidence(rul: Rul) -> Floats:
    """(n + 1,) The probability of a sudden failure that the first 0, 1, … n draws hold."""
    shares = np.zeros(len(rul.draws)) if rul.sudden is None else rul.sudden
    return np.asarray(np.append(0.0, shares.cumsum()) / len(shares))


def midpoints(count: int) -> Floats:
    """The probabilities (count,) at the middles of equal slices of (0, 1)."""
    return (np.arange(count) + 0.5) / max(count, 1)


def finite(number: float) -> float | None:
    """None stands for "past the horizon" in reports, since JSON has no infinity."""
    return number if math.isfinite(number) else None


def quantile_rows(rul: Rul, levels: Sequence[float]) -> list[dict[str, Any]]:
    values = rul.quantiles(levels).tolist()
    return [{"q": q, "rul": finite(value)} for q, value in zip(levels, values, strict=True)]


def figures(rul: Rul, levels: Sequence[float]) -> dict[str, Any]:
    """The distribution as the API and the command line report it."""
    return {
        "cycle": rul.cycle,
        "quantiles": quantile_rows(rul, levels),
        "mean": finite(rul.mean),
        "p_failed": rul.p_failed,
        "p_sudden": rul.p_sudden,
        "p_beyond_horizon": rul.p_beyond_horizon,
        "horizon": rul.horizon,
    }
