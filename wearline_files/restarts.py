"""Finds where a unit's counter starts again, which sorting by cycle would hide."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from prognostics.arrays import Floats, Ints
from wearline_files.marks import COUNTED, ENDED, REPLACED, WORK, Marks
from wearline_files.sequence import out_of_sequence, spans

_MOST_DESCENTS = 1 / 3  # of the steps; shuffled rows descend at half of them
_ROUGHER = 2  # sorting at least doubles the squared steps of values whose order it breaks
_COUNTER_ENDS = (2**15, 2**16, 2**24, 2**31, 2**32, *(10**digits for digits in range(3, 10)))


@dataclass(frozen=True, eq=False)
class Log:
    """One unit's readings in the order in which they were taken. Each array is (readings,)."""

    index: Ints
    """Of the readings, in the upload."""
    cycles: Floats
    values: Floats
    marks: Marks
    is_dated: bool
    """Whether dates vouch for the order."""
    starts: list[int]
    """Where the cycles fall back, and stay back."""

    @property
    def is_evident(self) -> bool:
        """Whether sorting can be seen to be wrong. If not, these may be chunks out of order."""
        if self.starts == [len(self.cycles) - 1] and not (self.is_dated or self.is_marked):
            measured = ~np.isnan(self.values)
            unit = np.zeros(measured.sum(), np.int64)
            if out_of_sequence(unit, self.cycles[measured], self.values[measured]):
                return False  # one odd cycle has a warning of its own
        return self.is_dated or self._overlaps() or self._roughens()

    @property
    def is_marked(self) -> bool:
        """Whether the file marks an end or a new part at every start."""
        at = np.array(self.starts)
        # A unit's final status may stand on all of its rows, and then marks no place.
        ends = 0 if np.all(self.marks & ENDED) else ENDED
        return bool(np.all((self.marks[at - 1] & (ends | REPLACED)) | (self.marks[at] & REPLACED)))

    @property
    def has_conflicts(self) -> bool:
        """Whether sorting would give a cycle two values."""
        pairs = np.unique(np.c_[self.cycles, self.values][~np.isnan(self.values)], axis=0)
        return len(np.unique(pairs[:, 0])) < len(pairs)

    def counted_on(self, *, replaced: bool) -> tuple[Floats, Marks, list[tuple[float, int]]]:
        """The cycles as they would be without the restarts, and the marks to go with them.

        Third come the cycle and the marks of each replacement that has no reading at its cycle.
        """
        cycles, marks, added = self.cycles.copy(), self.marks.copy(), []
        zero = 0.0
        for start in self.starts:
            zero += self._count_at_reset(start, replaced=replaced)
            cycles[start:] = self.cycles[start:] + zero
            if replaced:
                work = REPLACED | COUNTED | int(marks[start - 1] | marks[start]) & WORK
                marks[start - 1 : start + 1] &= ~np.uint16(WORK)
                if self.cycles[start]:
                    added.append((zero, work))  # so that the new part keeps its age
                else:
                    marks[start] |= work
        return cycles, marks, added

    def _count_at_reset(self, start: int, *, replaced: bool) -> float:
        """What the counter would have read when it went to 0. The file does not say.

        It is the counter's end, if that is near. Otherwise it is as little as keeps the readings
        apart, so that no life is lengthened.
        """
        steps = np.diff(self.cycles)
        step = float(np.median(steps[steps > 0])) if np.any(steps > 0) else 1.0
        last, first = self.cycles[start - 1 : start + 1].tolist()
        if replaced:
            return float(last + min(step, 1))
        for end in _COUNTER_ENDS:
            if last < end and end - last + first <= 1.5 * step:
                return end
        is_set_back = first > last / 2  # and not to 0
        return float(last + step - first if is_set_back or not first else last)

    def _overlaps(self) -> bool:
        """Whether a run of rows goes over the early cycles of the run before it once more."""
        for earlier, later in pairwise(np.split(self.cycles, self.starts)):
            low, high = earlier.min(), earlier.max()
            # Rows that were added late may fall anywhere, while a counter starts from the bottom.
            is_early = later[0] <= low + (high - low) / 4
            both = np.r_[earlier, later]
            is_later = np.argsort(both, kind="stable") >= len(earlier)
            # Sorted, chunks fall between one another, and two counts alternate.
            turns = np.count_nonzero(np.diff(is_later))
            shared = np.sum((later >= low) & (later <= high)), np.sum(earlier <= later.max())
            if is_early and min(shared) > 1 and turns > min(shared):
                return True
        return False

    @np.errstate(over="ignore", invalid="ignore")
    def _roughens(self) -> bool:
        """Whether the values run on smoothly as they stand, and would leap about if sorted."""
        measured = ~np.isnan(self.values)
        values = self.values[measured]
        in_order = values[np.argsort(self.cycles[measured], kind="stable")]
        return bool(np.sum(np.diff(in_order) ** 2) > _ROUGHER * np.sum(np.diff(values) ** 2))


def find_restarts(
    unit: Ints, cycles: Floats, values: Floats, dates: Floats, marks: Marks
) -> Iterator[Log]:
    """The logs whose cycles fall back. Each array is (readings,), in the file's order."""
    order = np.argsort(unit, kind="stable")
    same = np.diff(unit[order]) == 0
    steps = np.diff(cycles[order])
    falls = (steps < 0) | (np.sign(steps) * np.diff(dates[order]) < 0)
    # One short unit may look orderly by chance, so the file as a whole has to be so too.
    is_in_order = is_orderly(steps[same]) or is_orderly(-steps[same])
    for span in spans(unit[order], np.unique(unit[order[1:]][same & falls])):
        own = order[span]
        has_dates = not np.isnan(dates[own]).any()
        is_dated = has_dates and len(np.unique(dates[own])) > len(own) / 2
        if is_dated:
            own = own[np.lexsort((cycles[own], dates[own]))]
        elif not is_in_order:
            continue
        elif is_orderly(-np.diff(cycles[own])):
            own = own[::-1]  # newest first
        own = _without_copies(own, cycles, values)
        if is_orderly(np.diff(cycles[own])) and (starts := _starts(cycles[own])):
            yield Log(own, cycles[own], values[own], marks[own], is_dated, starts)


def evident_restart(cycles: Floats, values: Floats, dates: Floats) -> tuple[float, float] | None:
    """The cycles around the first sure restart in one unit's readings, taken as they came."""
    unit, marks = np.zeros(len(cycles), np.int64), np.zeros(len(cycles), np.uint16)
    for log in find_restarts(unit, cycles, values, dates, marks):
        if log.is_evident:
            return float(log.cycles[log.starts[0] - 1]), float(log.cycles[log.starts[0]])
    return None


def is_orderly(steps: Floats) -> bool:
    return bool(np.sum(steps < 0) <= _MOST_DESCENTS * np.count_nonzero(steps))


def _without_copies(own: Ints, cycles: Floats, values: Floats) -> Ints:
    """Leaves out readings that came before, as they do where exports overlap."""
    pairs = np.c_[cycles[own], np.nan_to_num(values[own])]
    _, firsts, copies = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
    is_copy = firsts[copies] != np.arange(len(own))
    # A new part may repeat an old one's readings here and there, but not all the way.
    runs = np.cumsum(np.diff(cycles[own], prepend=0) < 0)
    goes_back = cycles[own] <= np.r_[-1, np.maximum.accumulate(cycles[own])[:-1]]
    has_news = np.bincount(runs, goes_back & ~is_copy) > 0
    return np.asarray(own[~is_copy | has_news[runs]])


def _starts(cycles: Floats) -> list[int]:
    """Where the cycles fall back, but for one mistyped cycle or two rows that changed places."""
    padded = np.r_[-np.inf, cycles, -np.inf]
    two_before, before, here, after = padded[:-3], padded[1:-2], padded[2:-1], padded[3:]
    falls = (here < before) & (here <= two_before) & (after <= before)
    return [int(index) + 1 for index in np.flatnonzero(falls)]
