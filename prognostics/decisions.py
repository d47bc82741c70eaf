"""From a distribution of remaining life to a time to act."""

from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats
from prognostics.rul import Rul

LEAST_SAVING = 0.002  # of the cost per cycle; a smaller one is an accident of the last few draws


def longest_wait(rul: Rul, risk: float) -> float | None:
    """The most cycles that keep the chance of failure at `risk`, up to the horizon. None if it is higher already."""
    return None if rul.p_failed > risk else min(float(rul.quantiles(risk)), rul.horizon)


@dataclass(frozen=True, eq=False)
class AgeReplacement:
    """A unit that was new at cycle 0 is replaced after a chosen wait, or when it fails, whichever comes first."""

    rul: Rul
    planned_cost: float
    unplanned_cost: float

    def p_failure(self, waits: Floats) -> Floats:
        """Linear between draws, and the inverse of `Rul.quantiles`, so that the tail is never taken for empty."""
        draws = self.rul.draws
        ends, before = np.unique(draws[(draws > 0) & np.isfinite(draws)], return_index=True)
        chances = self.rul.p_failed + np.append(0.0, (before + 0.5) / len(draws))
        return np.asarray(np.interp(waits, np.append(0.0, ends), chances, right=1 - self.rul.p_beyond_horizon))

    def cost_rates(self, waits: Floats) -> Floats:
        """The long-run cost per cycle: by the renewal-reward theorem, the expected cost over the expected service."""
        cost = self.planned_cost + (self.unplanned_cost - self.planned_cost) * self.p_failure(waits)
        return self._per_cycle(cost, waits)

    @property
    def run_to_failure_rate(self) -> float:
        """With life counted no further than the horizon."""
        return float(self._per_cycle(np.array(self.unplanned_cost), np.array(self.rul.horizon)))

    def cheapest_wait(self) -> float | None:
        """None where no planned replacement pays before the horizon."""
        # Between draws the rate is a ratio of two straight lines, so its least value lies at a draw or an end.
        waits = np.unique(np.append(self.rul.draws, [0.0, self.rul.horizon]).clip(max=self.rul.horizon))
        rates = self.cost_rates(waits)
        best = int(rates.argmin())
        pays = rates[best] < (1 - LEAST_SAVING) * min(rates[-1], self.run_to_failure_rate)
        if self.rul.p_failed >= 0.5 and not pays:
            return 0.0  # it has most likely run to failure already
        return float(waits[best]) if pays else None

    def _per_cycle(self, cost: Floats, waits: Floats) -> Floats:
        draws = self.rul.draws
        ended = np.searchsorted(draws, waits)
        further = (np.append(0.0, draws.cumsum())[ended] + (len(draws) - ended) * waits) / len(draws)
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(cost / (self.rul.cycle + further))
