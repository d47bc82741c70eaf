"""The conditions that a unit is taken to meet from now on, and the rate that they give.

The doubt about that rate has five parts, in logs:

    coefficients    (x_future − w · x_past)·β, with β at its posterior
    extrapolation   a law may fail outside the histories' range, and a new category has no factor
    no effect seen  a condition with no term may yet have one out there
    duty            the histories' conditions did not go on as would have been assumed
    unknown         a condition that the unit does not give is as one history's or another's

w is the share of its life that the unit has spent. Its readings have shown its pace under its own
past conditions, so an error that past and future share counts for less as it ages.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, Self

import numpy as np
from scipy.special import ndtri

from prognostics.arrays import Bools, Floats
from prognostics.conditions.clock import Clock
from prognostics.conditions.duty import NEW, Column, Duty
from prognostics.conditions.terms import GROUPS, check_domain
from prognostics.rul import GOLDEN, Rul

Basis = Literal["scenario", "latest", "unit_mix", "fleet_mix"]

STATED_LAW_ERROR = 0.1  # of the log factor beyond the range: a mechanism may change out there
LEARNED_LAW_ERROR = 0.3  # about as far as the rival laws part, over one more range
NEW_CATEGORY_SD = 0.4  # of its log factor, at least: a few known groups understate the spread
MOST_UNCLEAR = 1.5  # sd of the log rate: more would say no more than that nothing is known
SHARES_TRIED = (0.1, 0.3, 0.5, 0.7, 0.9)  # of a history, after which its future is compared
MOST_TRIED = 200  # histories


@dataclass(frozen=True, eq=False)
class Future:
    clock: Clock
    past: Duty
    cells: Floats
    """(m, k) The past stretches, with what will differ put in. They recur in the same shares."""
    bases: Sequence[Basis]
    """(k,)"""

    @classmethod
    def of(cls, clock: Clock, past: Duty, scenario: Floats | None = None) -> Self:
        """`scenario` (k,) is NaN for the conditions that it leaves open."""
        cells, lengths = past.cells.copy(), past.lengths(clock.origin)
        bases: list[Basis] = []
        for place, column in enumerate(clock.columns):
            own = past.cells[:, place]
            if scenario is not None and not np.isnan(scenario[place]):
                cells[:, place] = scenario[place]
                bases.append("scenario")
            elif np.isnan(own[0]):
                bases.append("fleet_mix")
            elif (settled := _settled_at(own, lengths, column)) is not None:
                cells[:, place] = settled
                bases.append("latest")
            else:
                bases.append("unit_mix")
        for term, place in zip(clock.terms, clock.places, strict=True):
            check_domain(term, min(cells[:, place].min(), past.cells[:, place].min()))
        return cls(clock, past, cells, bases)

    @property
    def lengths(self) -> Floats:
        return self.past.lengths(self.clock.origin)

    @property
    def rate(self) -> float:
        return float(np.average(self.clock.rates(self.cells), weights=self.lengths))

    @property
    def is_set(self) -> bool:
        """Whether a scenario says what every condition that speeds wear will be."""
        return all(self.bases[place] == "scenario" for place in self.clock.places)

    @property
    def varies(self) -> bool:
        return any(self.bases[place] == "unit_mix" for place in self.clock.places)

    @property
    def duty_sd(self) -> float:
        """Of the log rate, as far as the histories did not go on as would have been assumed."""
        is_assumed = any(self.bases[place] in ("latest", "unit_mix") for place in self.clock.places)
        return float(self.clock.duty_sds[int(self.varies)]) if is_assumed else 0.0

    def with_duty(self, effective: Rul) -> Rul:
        """With that doubt. The forest needs none added, since its peers met such changes."""
        return effective.scattered(self.duty_sd * _scores(len(effective.draws), math.sqrt(3)))

    def real(self, effective: Rul, cycle: float, is_new: bool = False) -> Rul:
        """The RUL in real cycles, from the real `cycle`, with all the other doubts."""
        if not self.clock.columns:
            return effective
        age, left = effective.cycle - self.clock.origin, effective.quantiles(0.5)
        spent = float(age / (age + left)) if age > 0 and not is_new else 0.0
        rul = effective.scattered(self._log_errors(spent, len(effective.draws)))
        rate = self.rate
        return replace(rul, cycle=cycle, horizon=rul.horizon / rate, draws=rul.draws / rate)

    def _log_errors(self, spent: float, count: int) -> Floats:
        """(count,) Evenly spread draws of the log of a factor on the RUL, in no order."""
        clock, places = self.clock, self.clock.places
        ahead, behind = self._doubts(self.cells), self._doubts(self.past.cells)
        features, strays = (now - spent * then for now, then in zip(ahead, behind, strict=True))
        variance = features @ clock.covariance @ features + strays @ strays
        # A past that is not known matters as far as it has shown in the unit's pace.
        is_open = np.array([self.bases[place] != "scenario" for place in places], bool)
        never_given: Bools = np.isnan(self.past.cells[0, places])
        unknown = clock.usual_effects @ (never_given * (spent - is_open))
        rows = ((np.arange(count) + 0.5) * math.sqrt(2) % 1 * len(unknown)).astype(int)
        return np.asarray(math.sqrt(variance) * _scores(count, GOLDEN) + unknown[rows])

    def _doubts(self, cells: Floats) -> tuple[Floats, Floats]:
        """The mean features (p,), and each condition's signed sd (k,) from beyond its range."""
        clock = self.clock
        lows, highs = np.array([(each.low, each.high) for each in clock.columns]).T
        within = np.clip(cells, lows, highs)
        strays = np.nan_to_num((cells - within) * clock.unclear_slopes).clip(
            -MOST_UNCLEAR, MOST_UNCLEAR
        )
        for place, column in enumerate(clock.columns):
            if column.categories:
                strays[:, place] = (cells[:, place] == NEW) * NEW_CATEGORY_SD
        features = clock.features(cells)
        beyond = (features - clock.features(within)) * clock.coefficients
        for term, place, span in zip(clock.terms, clock.places, clock.spans, strict=True):
            if term.law == GROUPS:
                strays[:, place] *= max(term.prior_sd / NEW_CATEGORY_SD, 1.0)
            else:
                error = STATED_LAW_ERROR if term.stated else LEARNED_LAW_ERROR
                strays[:, place] = error * beyond[:, span.start]
        weights = self.lengths * clock.rates(cells)
        weights /= weights.sum()
        return weights @ features, weights @ strays


def duty_errors(clock: Clock, duties: Sequence[Duty]) -> Floats:
    """The `duty_sds` (2,), from the histories' `duties`."""
    errors: tuple[list[float], list[float]] = ([], [])
    for duty in duties[:: math.ceil(len(duties) / MOST_TRIED)]:
        rates, lengths = clock.rates(duty.cells), duty.lengths(clock.origin)
        for count in {int(share * len(rates)) for share in SHARES_TRIED} - {0}:
            if lengths[count:].any():
                assumed = Future.of(clock, Duty(duty.cycles[:count], duty.cells[:count]))
                met = np.average(rates[count:], weights=lengths[count:])
                errors[assumed.varies].append(math.log(met / assumed.rate))
    return np.sqrt([np.mean(np.square(each or [0.0])) for each in errors])


@cache
def _scores(count: int, step: float) -> Floats:
    """Standard normal draws (count,), evenly spread. Two irrational `step`s give unrelated orders."""
    return np.asarray(ndtri((np.arange(count) + 0.5) * step % 1))


def _settled_at(cells: Floats, lengths: Floats, column: Column) -> float | None:
    """Where a condition has settled; or None if it goes back and forth. Both arrays are (m,).

    It has settled if it has been on its present side of its mid-range, or in its present category,
    for longer than at all earlier times together. So it has if it is fixed, or has just changed for
    the first time.
    """
    sides = cells if column.categories else cells > (cells.min() + cells.max()) / 2
    alike = sides == sides[-1]
    since = len(cells) if alike.all() else int(alike[::-1].argmin())
    if lengths[:-since] @ alike[:-since] > lengths[-since:].sum():
        return None
    # The later half, since it may still be creeping.
    return float(np.median(cells[-((since + 1) // 2) :]))
