"""A part as the forest sees it. Its ages are effective ones, in typical lives."""

from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats, union
from prognostics.conditions.duty import Duty
from prognostics.curve.fit import CurveFit
from prognostics.forest.peers import SHIFT, Landmarks
from prognostics.forest.trends import record, trends
from prognostics.rul import HORIZON
from prognostics.stack.frame import Frame, Framed

GRID = np.concatenate([np.arange(1, 65) / 32, 2 * 1.05 ** np.arange(1, 48)])
"""The ages of the landmarks: as fine as the curve's bins for two lives, and on to twenty."""
NUDGE = 1 + 1e-9  # so that a landmark holds its own reading, however the two ages were rounded
MOST_INDICATORS = (
    8  # categories of a condition; more would crowd out the rest, and the clock has them
)


@dataclass(frozen=True, eq=False)
class Viewer:
    frame: Frame
    curve: CurveFit | None
    life: float
    """A typical one, in effective cycles."""
    uses_signals: bool

    def first_seen(self, part: Framed) -> float | None:
        """The effective cycle from which it has all that the forest goes by, if it ever has."""
        firsts = [part.unit.cycles[:1]] if self.curve else []
        if self.uses_signals and part.scores:
            firsts.append(part.ages.to_effective(part.scores.cycles[:1]))
        return max(float(each[0]) for each in firsts) if firsts and all(map(len, firsts)) else None

    def moments(self, part: Framed) -> Floats:
        """The effective cycles (n,) of its last readings up to each age of the `GRID`.

        The last is that of its latest reading. There are none if it is never `first_seen`.
        """
        if (first := self.first_seen(part)) is None:
            return np.empty(0)
        read = part.unit.cycles
        if self.uses_signals and part.scores:
            read = union(read, part.ages.to_effective(part.scores.cycles))
        read = read[read >= first]
        grid = np.append(self.frame.clock.origin + self.life * GRID, np.inf)
        counts = np.unique(np.searchsorted(read, grid, side="right"))
        return read[counts[counts > 0] - 1]

    def landmarks(
        self, part: Framed, moments: Floats, kept: slice = slice(None), state: bytes | None = None
    ) -> Landmarks:
        """At those of its `moments` (n,) that are `kept`, each from what was known by then.

        `state` is that of the curve's prediction for this part, if it has just made one.
        """
        cycles = moments[kept]
        ages = self._ages(cycles)
        blocks, forecasts = [ages[:, None]], np.zeros(len(ages))
        read, series = [], []
        if self.curve:
            track = self.curve.track(part.unit, moments, state)
            forecasts = np.clip(self._ages(track.failures[kept]) - ages, 0, HORIZON)
            blocks.append(np.column_stack([np.log(forecasts + SHIFT), ages + forecasts]))
            if not (self.frame.has_index and self.uses_signals):
                read.append(self._ages(track.cycles))
                series.append(track.levels[:, None])
        if self.uses_signals and self.frame.signals and part.scores:
            read.append(self._ages(part.ages.to_effective(part.scores.cycles)))
            series.append(self.frame.signals.fusion.series(part.scores))
        blocks += [trends(*each, ages * NUDGE) for each in zip(read, series, strict=True)]
        if self.frame.clock.columns:
            blocks.append(self._conditions(part.duty, part.ages.to_real(cycles)))
        records = np.hstack([record(each, ages * NUDGE) for each in read])
        return Landmarks(np.hstack(blocks), forecasts, records)

    def _ages(self, cycles: Floats) -> Floats:
        return (cycles - self.frame.clock.origin) / self.life

    def _conditions(self, duty: Duty, cycles: Floats) -> Floats:
        """(n, ·) At real `cycles` (n,), each condition and its mean so far; and the real age."""
        clock, columns = self.frame.clock, [duty.cells[:, :0]]
        for cells, column in zip(duty.cells.T, clock.columns, strict=True):
            cells = np.where(np.isnan(cells), column.usual, cells)
            if 1 < len(column.categories) <= MOST_INDICATORS:
                columns.append(cells[:, None] == np.arange(len(column.categories)))
            elif not column.categories and column.high > column.low:
                columns.append(cells.clip(column.low, column.high))
        table, lengths = np.column_stack(columns), duty.lengths(clock.origin)[:, None] + 1e-12
        rows = np.searchsorted(duty.cycles, cycles * (1 - 1e-12)).clip(max=len(table) - 1)
        means = (table * lengths).cumsum(axis=0)[rows] / lengths.cumsum(axis=0)[rows]
        blocks = [table[rows], means]
        if clock.terms:
            blocks.append(self._ages(cycles)[:, None])
        if clock.duty_sds.any():  # then the pattern of a unit's duty may foretell what is to come
            log_rates = np.log(clock.rates(duty.cells))[:, None]
            blocks.append(trends(self._ages(duty.cycles), log_rates, self._ages(duty.cycles[rows])))
        return np.hstack(blocks)
