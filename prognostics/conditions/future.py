"""The conditions that a unit is taken to meet from now on, and the rate that they give.

The doubt about that rate has five parts, in logs:

    coefficients    (x_future − w · x_past)·β, with β at its posterior
    extrapolation   a law may fail outside the histories' range, and a new category has no factor
    no effect seen  a condition with no term may yet have one, out there or in a scenario
    duty            the histories' conditions did not go on as would have been assumed
    unknown         a condition that the unit does not give is as one history's or another's

A unit's readings show its pace under its own past conditions, so an error that past and future
share counts for less as it ages. That is slow, since the model expects the fleet's pace: w is the
square of the share of its life that it has spent.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import compress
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
AGREEING = 3  # readings, as for a change of the value
MOST_DOUBT = 3.0  # sd of the log rate, in all: a factor of 140 either way, at 90 %
MOST_UNCLEAR = 1.5  # sd of the log rate: more would say no more than that nothing is known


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
        like_fleet = _mixed_as_in_the_fleet(clock, past)
        for place, column in enumerate(clock.columns):
            own = past.cells[:, place]
            if scenario is not None and not np.isnan(scenario[place]):
                cells[:, place] = scenario[place]
                bases.append("scenario")
            elif np.isnan(own[0]) or place in like_fleet:
                cells[:, place] = np.nan
                bases.append("fleet_mix")
            elif _has_settled(own, lengths, column):
                cells[:, place] = _latest(clock, past, place)
                bases.append("latest")
            else:
                bases.append("unit_mix")
        for term, place in zip(clock.terms, clock.places, strict=True):
            check_domain(term, np.fmin(cells[:, place], past.cells[:, place]).min())
        return cls(clock, past, cells, bases)

    @cached_property
    def lengths(self) -> Floats:
        return self.past.lengths(self.clock.origin)

    @cached_property
    def is_within_range(self) -> bool:
        """Whether the histories had every setting of its past and its future."""
        cells, (lows, highs) = np.vstack([self.cells, self.past.cells]), self.clock.ranges
        return not ((cells < lows) | (cells > highs)).any()

    @property
    def speed_up(self) -> float:
        """The rate, over the mean one of its past."""
        return self.rate / float(
            np.average(self.clock.rates(self.past.cells), weights=self.lengths)
        )

    @cached_property
    def rate(self) -> float:
        if not self.clock.terms:
            return 1.0
        own = np.average(self.clock.rates(self.cells), weights=self.lengths)
        as_fleet = self._is("fleet_mix") & self._is_given
        return float(own * np.exp(self.clock.usual_effects.mean(axis=0) @ as_fleet))

    @property
    def is_set(self) -> bool:
        """Whether a scenario says what every condition that speeds wear will be."""
        return bool(self._is("scenario").all())

    @property
    def varies(self) -> bool:
        return bool(((self._is("unit_mix") | self._is("fleet_mix")) & self._is_given).any())

    @property
    def duty_sd(self) -> float:
        """Of the log rate, as far as the histories did not go on as would have been assumed."""
        is_assumed = (self._is_given & ~self._is("scenario")).any()
        return float(self.clock.duty_sds[int(self.varies)]) if is_assumed else 0.0

    def with_duty(self, effective: Rul) -> Rul:
        """With that doubt. The forest needs none added, since its peers met such changes."""
        return effective.scattered(self.duty_sd * _scores(len(effective.draws), math.sqrt(3)))

    def real(self, effective: Rul, cycle: float, is_new: bool = False) -> Rul:
        """The RUL in real cycles, from the real `cycle`, with all the other doubts."""
        if not self.clock.terms and self.is_within_range and "scenario" not in self.bases:
            return effective
        age, left = effective.cycle - self.clock.origin, effective.quantiles(0.5)
        spent = float(age / (age + left)) ** 2 if age > 0 and not is_new else 0.0
        rul = effective.scattered(self._log_errors(spent, len(effective.draws)))
        rate = self.rate
        return replace(rul, cycle=cycle, horizon=rul.horizon / rate, draws=rul.draws / rate)

    def _is(self, basis: Basis) -> Bools:
        """(t,) For each term."""
        return np.array([self.bases[place] == basis for place in self.clock.places], bool)

    @property
    def _is_given(self) -> Bools:
        """(t,) Whether the unit has ever had each term's condition."""
        return np.asarray(~np.isnan(self.past.cells[0, self.clock.places]))

    def _log_errors(self, spent: float, count: int) -> Floats:
        """(count,) Evenly spread draws of the log of a factor on the RUL, in no order."""
        clock = self.clock
        ahead, behind = self._doubts(self.cells), self._doubts(self.past.cells)
        features, strays = (now - spent * then for now, then in zip(ahead, behind, strict=True))
        unclear = self._unclear_changes()
        variance = features @ clock.covariance @ features + strays @ strays + unclear @ unclear
        # A past that is not known matters as far as it has shown in the unit's pace.
        unknown = clock.usual_effects @ (~self._is_given * (spent - ~self._is("scenario")))
        rows = ((np.arange(count) + 0.5) * math.sqrt(2) % 1 * len(unknown)).astype(int)
        return np.asarray(
            min(math.sqrt(variance), MOST_DOUBT) * _scores(count, GOLDEN) + unknown[rows]
        )

    def _unclear_changes(self) -> Floats:
        """(k,) The sd from what a scenario changes within the range, where no effect was clear."""
        changes = np.zeros(len(self.bases))
        for place, column in enumerate(self.clock.columns):
            if self.bases[place] == "scenario":
                past = np.nan_to_num(self.past.cells[:, place], nan=column.usual)
                ends = np.average(past, weights=self.lengths), self.cells[0, place]
                changes[place] = np.ptp(np.clip(ends, column.low, column.high))
        return changes * self.clock.unclear_slopes

    def _doubts(self, cells: Floats) -> tuple[Floats, Floats]:
        """The mean features (p,), and each condition's signed sd (k,) from beyond its range."""
        clock = self.clock
        within = np.clip(cells, *clock.ranges)
        strays = np.nan_to_num((cells - within) * clock.unclear_slopes)
        strays = strays.clip(-MOST_UNCLEAR, MOST_UNCLEAR)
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


@cache
def _scores(count: int, step: float) -> Floats:
    """Standard normal draws (count,), evenly spread. Each irrational `step` has its own order."""
    return np.asarray(ndtri((np.arange(count) + 0.5) * step % 1))


def _mixed_as_in_the_fleet(clock: Clock, past: Duty) -> set[int]:
    """The places of the conditions that come and go, as far as this unit's past is like others'."""
    if np.isnan(clock.mix_ranges).all():
        return set()
    means = np.average(clock.effects(past.cells), axis=0, weights=past.lengths(clock.origin))
    # The range shrinks with age, so that at the noted cycle before holds the present one.
    at = max(int(np.searchsorted(clock.mix_cycles, past.cycles[-1], side="right")) - 1, 0)
    low, high = clock.mix_ranges[..., at].T
    return set(compress(clock.places, (low <= means) & (means <= high)))


def _has_settled(cells: Floats, lengths: Floats, column: Column) -> bool:
    """Whether a condition stays, and does not go back and forth. Both arrays are (m,).

    It has settled if it has been near its latest, or in its present category, for longer than at
    all earlier times together. So it has if it is fixed, or has just changed for the first time.
    Near means beyond half-way from its mean.
    """
    if (cells == cells[-1]).all():
        return True
    half_way = (cells[-1] + lengths @ cells / lengths.sum()) / 2
    sides = cells if column.categories else cells > half_way
    alike = sides == sides[-1]
    since = len(cells) if alike.all() else int(alike[::-1].argmin())
    return bool(lengths[:-since] @ alike[:-since] <= lengths[-since:].sum())


def _latest(clock: Clock, past: Duty, place: int) -> float:
    """The harshest of a condition's last readings: a milder setting must hold to be believed."""
    recent = past.cells[-AGREEING:][::-1]
    if place not in clock.places:
        return float(recent[0, place])
    return float(recent[clock.effects(recent)[:, clock.places.index(place)].argmax(), place])
