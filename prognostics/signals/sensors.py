"""From a unit's signals as they were sent to a whole table of scores.

Each row is made from that reading and earlier ones alone, so a history cut short reads the same.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.channels import MOST_SIGNALS, last_filled
from prognostics.conditions.duty import Column, Duty
from prognostics.notices import Refusal
from prognostics.signals.faults import (
    ABSURD,
    beyond,
    credible_range,
    drifts,
    extremes,
    is_within,
    repeats,
    usual_runs,
)
from prognostics.signals.shifts import (
    basis,
    learn_gains,
    learn_shifts,
    regained,
    shifts_by_condition,
)
from prognostics.unit import Unit

WIDE = 3.0  # high / low: over less, a logarithm is as good as straight
FEWEST_BENDS = 20  # second differences, to tell how the noise grows
FURTHEST = 1.0  # ranges beyond: a reading counts for no more, so that one spike decides nothing
STALE = 0.05  # of a typical life: a reading stands for that long, or until the usual next one...
USUAL_GAPS = 3.0  # ...is so many gaps overdue
LEAST_SPREAD = 1.05  # in sds of the noise: a signal that varies no more is all noise
MOST_READINGS = 100_000  # from which the sensors are learned; more would change nothing


class Scores(NamedTuple):
    cycles: Floats
    """(m,) Of the readings that have a sound signal."""
    table: Floats
    """(m, s) With every cell filled."""
    is_read: Bools
    """(m, s) Whether the cell is a sound reading."""
    is_known: Bools
    """(m, s) Whether it is that or a recent one, and not inferred from the other signals."""


@dataclass(frozen=True, eq=False)
class Sensors:
    """Each array is (s,) unless it says otherwise."""

    names: Sequence[str]
    columns: Sequence[Column]
    floors: Floats
    """A signal with a floor above 0 is read as its logarithm, and as no less than the floor."""
    longest_runs: Floats
    """The most repeats of one reading that a sound sensor gives."""
    shifts: Floats
    """(b, s) See `shifts`."""
    gains: Floats
    """(1 + b, s) Likewise."""
    centres: Floats
    limits: Floats
    """(2, s) The histories' range, of the corrected readings."""
    credible: Floats
    """(2, s) Outside this, a corrected reading is a sensor's fault."""
    needs: Bools
    """(k, s) Without which of the conditions a signal cannot be corrected."""
    means: Floats
    noises: Floats
    stale_after: Floats
    """In cycles."""
    varies: Bools
    """Whether it shows more than noise."""
    covariance: Floats
    """(s, s) Of the scores."""

    @classmethod
    def learn(cls, histories: Sequence[Unit], columns: Sequence[Column], life: float) -> Self:
        """`life` is a typical one, in cycles. Some history has a signal."""
        names = sorted({name for unit in histories for name in unit.signals.filled})
        if len(names) > MOST_SIGNALS:
            message = f"The histories have {len(names)} signals: keep at most {MOST_SIGNALS}."
            raise Refusal("too_many_signals", message)
        units = _sample([unit for unit in histories if unit.signals], names)
        tables = [unit.signals.columns(names) for unit in units]
        longest_runs = usual_runs(tables)
        raw = np.vstack([np.where(repeats(each) > longest_runs, np.nan, each) for each in tables])
        owners = np.repeat(np.arange(len(units), dtype=float), [len(each) for each in tables])
        cycles = np.concatenate([unit.signals.cycles for unit in units])

        floors = np.array([_floor(signal, owners) for signal in raw.T])
        readings = _logged(raw, floors)
        readings[~is_within(readings, beyond(extremes(readings), ABSURD))] = np.nan
        cells = np.vstack([Duty.of(unit, columns).at(unit.signals.cycles) for unit in units])
        bases = basis(cells, columns)
        shifts = learn_shifts(bases, readings, owners)
        corrected = readings - bases @ shifts
        tamed = corrected.clip(*beyond(extremes(corrected), FURTHEST))
        centres, gains = learn_gains(bases, tamed, owners)
        corrected = regained(corrected, bases, centres, gains)
        limits = extremes(corrected)
        corrected = corrected.clip(*beyond(limits, FURTHEST))
        means, noises, gaps = np.transpose([_moments(each, cycles, owners) for each in corrected.T])
        scores = (corrected - means) / noises
        return cls(
            names,
            columns,
            floors,
            longest_runs,
            shifts,
            gains,
            centres,
            limits,
            credible=credible_range(limits, noises, drifts(scores, owners)),
            needs=shifts_by_condition(cells, columns, shifts) > noises,
            means=means,
            noises=noises,
            stale_after=np.maximum(STALE * life, USUAL_GAPS * gaps),
            varies=np.nanstd(scores, axis=0) > LEAST_SPREAD,
            covariance=_covariance(scores),
        )

    def read(self, unit: Unit, duty: Duty | None = None) -> Scores:
        """The unit's `duty` saves working it out again."""
        raw = unit.signals.columns(self.names)
        corrected = _logged(raw, self.floors)
        is_read = repeats(raw) <= self.longest_runs
        if self.shifts.any() or self.gains[1:].any():
            duty = duty or Duty.of(unit, self.columns)
            bases = basis(duty.at(unit.signals.cycles), self.columns)
            corrected = regained(corrected - bases @ self.shifts, bases, self.centres, self.gains)
            is_read &= ~self.needs[np.isnan(duty.cells[0])].any(axis=0)
        is_read &= is_within(corrected, self.credible)
        scores = (corrected.clip(*beyond(self.limits, FURTHEST)) - self.means) / self.noises
        rows = (is_read & self.varies).any(axis=1)
        cycles, scores, is_read = unit.signals.cycles[rows], scores[rows], is_read[rows]
        if is_read.all():
            return Scores(cycles, scores, is_read, is_read)
        latest = last_filled(np.where(is_read, scores, np.nan))
        is_known = np.take_along_axis(is_read, latest, axis=0)
        is_known &= cycles[:, None] - cycles[latest] <= self.stale_after
        scores = np.where(is_known, np.take_along_axis(scores, latest, axis=0), 0.0)
        return Scores(cycles, self._inferred(scores, is_known), is_read, is_known)

    def values(self, scores: Floats) -> Floats:
        """From `scores` (…, s) to the user's units, under the histories' usual conditions."""
        corrected = self.means + self.noises * scores
        return np.where(self.floors > 0, np.exp(np.minimum(corrected, 700)), corrected)

    def share_known(self, weights: Floats, is_known: Bools) -> float:
        """Of the variance of the sum with these `weights` (s,), what the known signals explain."""
        with_sum = self.covariance @ weights
        if is_known[weights != 0].all():
            return 1.0
        among = self.covariance[np.ix_(is_known, is_known)]
        explained = with_sum[is_known] @ np.linalg.solve(among, with_sum[is_known])
        return float(np.clip(explained / (weights @ with_sum), 0, 1))

    def _inferred(self, scores: Floats, is_known: Bools) -> Floats:
        """With each unknown cell at its Gaussian mean, given the known ones of its row."""
        usable, lacking = is_known[:, self.varies], ~is_known[:, self.varies].all(axis=1)
        if not lacking.any():
            return scores
        places = np.flatnonzero(self.varies)
        patterns, which = np.unique(usable[lacking], axis=0, return_inverse=True)
        for number, pattern in enumerate(patterns):
            rows = np.flatnonzero(lacking)[which.ravel() == number]
            known, unknown = places[pattern], places[~pattern]
            among, across = (self.covariance[np.ix_(known, each)] for each in (known, unknown))
            slopes = np.linalg.solve(among, across)
            scores[np.ix_(rows, unknown)] = scores[np.ix_(rows, known)] @ slopes
        return scores


def _sample(units: list[Unit], names: Sequence[str]) -> list[Unit]:
    """Evenly spread, but with every signal among them."""
    sample = units[:: math.ceil(sum(len(unit.signals.cycles) for unit in units) / MOST_READINGS)]
    lacking = set(names).difference(*(unit.signals.filled for unit in sample))
    return sample + [unit for unit in units if lacking and lacking & set(unit.signals.filled)]


def _floor(signal: Floats, owners: Floats) -> float:
    """Above 0 for a signal (n,) that spans a wide range, with noise that grows with its size."""
    owners, signal = owners[~np.isnan(signal)], signal[~np.isnan(signal)]
    low, high = extremes(signal)
    within = owners[2:] == owners[:-2]
    if not (0 < WIDE * low < high and within.sum() >= FEWEST_BENDS):
        return 0.0
    sizes = np.convolve(signal, np.ones(3), "valid")[within]
    bends = np.abs(np.diff(signal, 2))[within]
    small, *_, large = np.array_split(np.argsort(sizes, kind="stable"), 4)
    # Half-way, in logs, between noise that is constant and noise in proportion.
    lower, upper = (
        bends[each].mean() / np.sqrt(max(sizes[each].mean(), low)) for each in (small, large)
    )
    return float(low / WIDE) if upper > lower else 0.0


def _logged(raw: Floats, floors: Floats) -> Floats:
    readings, wide = raw.copy(), floors > 0
    readings[:, wide] = np.log(np.maximum(raw[:, wide], floors[wide]))
    return readings


def _moments(signal: Floats, cycles: Floats, owners: Floats) -> tuple[float, float, float]:
    """One signal's mean, the sd of its noise, and the usual gap between its readings.

    The noise is that of second differences, which a steady trend does not enter.
    """
    read = ~np.isnan(signal)
    signal, cycles, owners = signal[read], cycles[read], owners[read]
    bends = np.diff(signal, 2)[owners[2:] == owners[:-2]]
    gaps = np.diff(cycles)[np.diff(owners) == 0]
    noise = np.sqrt(np.mean(bends**2) / 6) if len(bends) else signal.std() / 2
    # The floor keeps an exact signal, and the rounding of a constant one, from dividing by 0.
    noise = max(noise, 1e-3 * signal.std(), 1e-9 * abs(signal.mean()), 1e-150)
    return float(signal.mean()), float(noise), float(np.median(gaps)) if len(gaps) else 0.0


def _covariance(scores: Floats) -> Floats:
    """From the pairs of cells that `scores` (n, s) has; made positive definite."""
    filled, is_read = np.nan_to_num(scores), (~np.isnan(scores)).astype(float)
    values, vectors = np.linalg.eigh(filled.T @ filled / np.maximum(is_read.T @ is_read, 1))
    return np.asarray(vectors * np.maximum(values, 0.1) @ vectors.T)  # noise alone gives 1
