"""How each signal went in the histories, to set a unit's beside."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.signals.sensors import Scores

LEVELS = (0.05, 0.5, 0.95)
AGES = 25  # enough for a smooth band
FEWEST_RUNNING = 3  # histories: fewer give no band
ENDS = 0.1  # of a unit's readings, whose median is its start or its latest
MOST_AT_ENDS = 15  # readings: more would lag behind a quick change
MOST_AGREE = 0.8  # of the histories must have changed one way, for a trend
MOST_HISTORIES = 300


@dataclass(frozen=True, eq=False)
class Courses:
    """All in scores."""

    cycles: Floats
    """(a,)"""
    bands: Floats
    """(3, a, s) At `LEVELS`, among the histories that were read both before and after."""
    at_failure: Floats
    """(3, s), or (0, s) if no history failed."""
    ends: Floats
    """(2, s) The medians when new and at the end. The same, where the histories do not agree."""

    @classmethod
    def learn(cls, histories: Sequence[Scores], failures: Sequence[float | None]) -> Self:
        """Some history has scores."""
        pairs = [pair for pair in zip(histories, failures, strict=True) if len(pair[0].cycles)]
        pairs = pairs[:: math.ceil(len(pairs) / MOST_HISTORIES)]
        firsts, lasts = np.transpose([scores.cycles[[0, -1]] for scores, _ in pairs])
        cycles = np.linspace(firsts.min(), np.sort(lasts)[-min(FEWEST_RUNNING, len(lasts))], AGES)
        running = (firsts[:, None] <= cycles) & (cycles <= lasts[:, None])  # (h, a)
        rows = np.array([s.table[np.searchsorted(s.cycles[:-1], cycles)] for s, _ in pairs])
        shown = np.flatnonzero(running.any(axis=0))
        bands = [np.quantile(rows[running[:, age], age], LEVELS, axis=0) for age in shown]

        failed = [s.table[s.cycles <= end] for s, end in pairs if end is not None]
        failed = [table for table in failed if len(table)]
        tables = failed or [scores.table for scores, _ in pairs]
        starts, ends = np.transpose([start_and_latest(table) for table in tables], (1, 0, 2))
        change = np.median(ends - starts, axis=0)
        agree = np.mean((ends - starts) * change > 0, axis=0) >= MOST_AGREE
        at_failure = np.quantile(ends, LEVELS, axis=0) if failed else ends[:0]
        is_clear = agree & (np.abs(change) > 1)  # more than the noise
        start = np.median(starts, axis=0)
        usual = np.array([start, start + is_clear * change])
        return cls(cycles[shown], np.stack(bands, axis=1), at_failure, usual)


def readings_at_ends(count: int) -> int:
    return min(math.ceil(ENDS * count), MOST_AT_ENDS)


def start_and_latest(table: Floats) -> tuple[Floats, Floats]:
    """Each (s,), from the `table` (m, s) of one unit."""
    count = readings_at_ends(len(table))
    ends = np.sort([table[:count], table[-count:]], axis=1)  # far quicker than `np.median`
    start, latest = (ends[:, count // 2] + ends[:, (count - 1) // 2]) / 2
    return start, latest
