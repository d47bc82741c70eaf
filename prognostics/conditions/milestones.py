"""When each history passed a ladder of levels, and its exposure up to each.

The levels let a unit that has not failed tell of its pace, and a unit whose conditions changed tell
of their effect by itself. The last rung is failure, or the highest level that any history reached.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from prognostics.arrays import Floats
from prognostics.conditions.duty import Duty
from prognostics.history import History, first_reaching
from prognostics.lives import Fleet
from prognostics.strays import noise_of

RUNGS = np.array([1 / 4, 1 / 2, 1, 2, 3, 4, 5, 6, 7]) / 8  # low ones too, for the mildest tests
CLEAR_SDS = 4.0  # of the noise and of the starting levels: a lower rung is passed by chance


@dataclass(frozen=True, eq=False)
class Milestones:
    """Of h histories, with r rungs. Their lives are cut into m pieces of constant conditions."""

    rungs: Floats
    """(r,) As shares of the last."""
    cycles: Floats
    """(h, r + 1) NaN for a rung that was not seen passed. The last is the end of the history."""
    cells: Floats
    """(m, k) The conditions of each piece."""
    lengths: csr_array
    """(h · (r + 1), m) The length of each piece, in the row of the first milestone after it."""

    @classmethod
    def of(cls, fleet: Fleet, duties: Sequence[Duty]) -> Self:
        """`duties` are in the order of the fleet's histories."""
        rungs, top = _ladder(fleet)
        marks = np.array([_passages(each, rungs, top, fleet) for each in fleet.histories])
        cells, rows, lengths = [], [], []
        for number, (duty, passed) in enumerate(zip(duties, marks, strict=True)):
            changes = duty.cycles[:-1][(np.diff(duty.cells, axis=0) ** 2 > 0).any(axis=1)]
            ends = np.union1d(changes[changes < passed[-1]], passed[np.isfinite(passed)])
            ends = ends[ends > fleet.origin]
            ladder = np.fmax.accumulate(np.nan_to_num(passed, nan=fleet.origin))
            rows.append(number * len(passed) + np.searchsorted(ladder, ends))
            lengths.append(np.diff(ends, prepend=fleet.origin))
            cells.append(duty.at(ends))
        row, length = np.concatenate(rows), np.concatenate(lengths)
        matrix = csr_array((length, (row, np.arange(len(row)))), shape=(marks.size, len(row)))
        return cls(rungs, marks, np.concatenate(cells), matrix)

    def exposures(self, features: Floats, coefficients: Floats) -> Floats:
        """(h, r + 1, 1 + p) Σ length · exp(x·β) between milestones, and then its gradient in β.

        `features` are (m, p).
        """
        rates = np.exp(np.clip(features @ coefficients, -30, 30))[:, None]
        sums = self.lengths @ np.column_stack([rates, rates * features])
        return np.asarray(sums.reshape(*self.cycles.shape, -1))


def _ladder(fleet: Fleet) -> tuple[Floats, float]:
    """The rungs, as shares of the top level; and that level."""
    read = [each for each in fleet.histories if len(each.ages)]
    if not (fleet.gauge and read):
        return np.ones(1), 1.0
    top = min(max(each.highest for each in read), 1.0)
    starts = np.array([each.smooth[0] for each in read])
    blur = np.hypot(fleet.gauge.noise, noise_of(np.abs(starts - np.median(starts))))
    return np.append(RUNGS[RUNGS * top > CLEAR_SDS * blur], 1.0), top


def _passages(history: History, rungs: Floats, top: float, fleet: Fleet) -> Floats:
    """(r + 1,) Ascending, but for NaN. Under a threshold, a sudden failure only censors wear."""
    end = max(history.end.cycle, np.nextafter(fleet.origin, np.inf) + 1e-9)
    passed = [first_reaching(rung * top, history.ages, history.smooth) for rung in rungs]
    if top == 1:
        counts = history.broke_at is None or not (fleet.gauge and fleet.ends_life)
        passed[-1] = end if history.end.failed and counts else None
    cycles = np.array(passed, dtype=float)
    is_within = (cycles > fleet.origin) & np.append(cycles[:-1] < end, True)
    return np.append(np.where(is_within, np.minimum(cycles, end), np.nan), end)
