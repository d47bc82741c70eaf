"""From a distribution of remaining life to a time to act."""

from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats
from prognostics.rul import Rul

LEAST_SAVING = 0.002  # of the cost per cycle; a smaller one is an accident of the last few draws


def longest_wait(rul: Rul, risk: float) -> float | None:
    """The most cycles that keep the chance of failure at `risk`. None if it is higher already."""
    return None if rul.p_failed > risk else min(float(rul.quantiles(risk)), rul.horizon)


@dataclass(frozen=True, eq=False)
class AgeReplacement:
    """A part is replaced after a chosen wait w, or at failure if sooner.

    By the renewal-reward theorem, with F the CDF of its RUL, the long-run cost per cycle is

        (planned_cost + (unplanned_cost − planned_cost) F(w)) / (its age + E min(RUL, w))
    """

    rul: Rul
    planned_cost: float
    unplanned_cost: float

    def p_failure(self, waits: Floats) -> Floats:
        """F(waits). It is the inverse of `Rul.quantiles`, so the tail is never taken for empty."""
        draws = self.rul.draws
        running = draws[(draws > 0) & np.isfinite(draws)]
        ends, ranks = np.unique(running, return_index=True)
        chances = self.rul.p_failed + np.append(0.0, (ranks + 0.5) / len(draws))
        within_horizon = 1 - self.rul.p_beyond_horizon
        return np.asarray(np.interp(waits, np.append(0.0, ends), chances, right=within_horizon))

    def cost_rates(self, waits: Floats) -> Floats:
        """The long-run cost per cycle, in the shape of `waits`."""
        surcharge = self.unplanned_cost - self.planned_cost
        return self._per_cycle(self.planned_cost + surcharge * self.p_failure(waits), waits)

    @property
    def run_to_failure_rate(self) -> float:
        """With life counted no further than the horizon."""
        return float(self._per_cycle(np.array(self.unplanned_cost), np.array(self.rul.horizon)))

    def cheapest_wait(self) -> float | None:
        """None where no planned replacement pays before the horizon."""
        # Between draws the rate is a ratio of two lines, so it is least at a draw or at an end.
        horizon = self.rul.horizon
        waits = np.unique(np.append(self.rul.draws, [0.0, horizon]).clip(max=horizon))
        rates = self.cost_rates(waits)
        if rates.min() < (1 - LEAST_SAVING) * min(rates[-1], self.run_to_failure_rate):
            return float(waits[rates.argmin()])
        return 0.0 if self.rul.p_failed >= 0.5 else None  # 0: it has most likely failed already

    def _per_cycle(self, cost: Floats, waits: Floats) -> Floats:
        """cost / (age + E min(RUL, wait)), for each of `waits`."""
        draws, age = self.rul.draws, self.rul.cycle - self.rul.installed_at
        failing = np.searchsorted(draws, waits)  # how many draws end before each wait
        total = np.append(0.0, draws.cumsum())[failing] + (len(draws) - failing) * waits
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(cost / (age + total / len(draws)))
