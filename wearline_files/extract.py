"""Takes the readings out of a table, by its plan."""

from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.notices import Notice, listed, quoted
from wearline_files.cells import BLANK, DATE, MISSING, NUMBER, name_of, text_of
from wearline_files.column_numbers import Figures
from wearline_files.dates import parse_dates
from wearline_files.errors import Question, Unreadable
from wearline_files.layout.notes import note_rows
from wearline_files.layout.plan import Plan
from wearline_files.layout.roles import holds_dates
from wearline_files.moved_values import check_values_stay
from wearline_files.options import Options
from wearline_files.summaries import summary_rows
from wearline_files.suspect_values import sure_codes
from wearline_files.table import Column
from wearline_files.vocabulary import LITERAL

_SECONDS = {"days": 86_400, "hours": 3_600}


@dataclass(frozen=True, eq=False)
class Extract:
    """Readings in the file's order. `names` is empty where the table does not name its one unit."""

    names: list[str]
    unit: Ints
    cycles: Floats
    values: Floats
    measured_at: Floats
    rows: Ints
    warnings: list[Notice]


def extract(plan: Plan, options: Options, *, live: bool) -> Extract:
    return _Extraction(plan, options, live).run()


class _Extraction:
    def __init__(self, plan: Plan, options: Options, live: bool) -> None:
        self.plan, self.table, self.options, self.live = plan, plan.table, options, live
        self.warnings = list(plan.warnings)
        self.figures = Figures(self.table, options.decimal, self.warnings)
        self.row = plan.table.row_word

    def run(self) -> Extract:
        plan, height = self.plan, len(self.table.rows)
        swapped = plan.layout == "swapped"
        dated = not swapped and holds_dates(plan.side) and not (self.options.cycle_column and plan.side.kind == NUMBER)
        side = np.full(height, np.nan) if dated else self.figures.of(plan.side, cycles=not swapped)
        cells = np.stack([self.figures.of(column, cycles=swapped) for column in plan.series])
        keep = self._without_notes(side, cells)
        names, unit = self._units(plan.unit, keep) if plan.unit else (plan.names, np.zeros(height, dtype=np.int64))
        side = self._ages(unit) if dated else side
        unread = np.isnan(side) if self.table.exact and plan.unit else _unread(plan.side, side)
        keep &= ~self._bad(plan.side, keep & (unread | ((side < 0) & (not swapped))))
        if plan.unit:
            keep &= ~self._bad(plan.unit, keep & (unit < 0) & np.isfinite(cells[0]))
        good = np.isfinite(cells) & np.isfinite(side) & keep & (unit >= 0)
        for index, column in enumerate(plan.series):
            good[index] &= ~self._bad(column, keep & (_unread(column, cells[index]) | ((cells[index] < 0) & swapped)))
        self._report_blanks(keep, side, cells)
        if not (swapped or self.table.exact):
            good &= ~self._codes(np.where(good, cells, np.nan))
        series, row = np.nonzero(good)
        if plan.layout == "long" and not self.table.exact:
            check_values_stay(self.table, plan.series[0], row, cells[0, row])
        cycles, values = (cells[series, row], side[row]) if swapped else (side[row], cells[series, row])
        unit = unit[row] if plan.unit else series
        return Extract(names, unit, cycles, values, self._times()[row], self.table.rows[row], self.warnings)

    def _warn(self, code: str, what: str, rows: list[int]) -> None:
        if rows:
            self.warnings.append(Notice(code, f"{what}: {self.row}{'s' * (len(rows) > 1)} {listed(rows)}."))

    def _without_notes(self, side: Floats, cells: Floats) -> Bools:
        plan = self.plan
        keep = ~note_rows(plan)
        if not self.table.exact:
            rows = np.flatnonzero(keep & np.isfinite(side))
            names = plan.unit.cells[rows] if plan.unit else np.full(len(rows), "")
            keep[rows] = ~summary_rows(np.c_[side, cells.T][rows], names)
        filled = np.any([column.kinds != BLANK for column in (plan.side, *plan.series)], axis=0)
        notes = sorted(self.table.notes + self.table.rows[filled & ~keep].tolist())
        self._warn("skipped_rows", "Left out as notes or totals", notes)
        return keep

    def _codes(self, values: Floats) -> Bools:
        codes = sure_codes(values)
        shown = listed(f"{code:.15g}" for code in np.unique(values[codes]))
        rows = self.table.rows[codes.any(axis=0)].tolist()
        self._warn("missing_codes", f"Left out, since {shown} stands for a missing reading", rows)
        return codes

    def _units(self, column: Column, keep: Bools) -> tuple[list[str], Ints]:
        """Each row's index into the names; -1 where it has none."""
        names: dict[str, int] = {}
        index: dict[object, int] = {}
        for cell in dict.fromkeys(column.cells):
            usable = isinstance(cell, str | int | float) and cell == cell if self.table.exact else True
            name = (text_of(cell) if self.table.exact else name_of(cell)) if usable else ""
            index[cell] = names.setdefault(name, len(names)) if name else -1
        unit = np.fromiter((index.get(cell, -1) for cell in column.cells), np.int64, len(keep))
        rows = np.flatnonzero(keep)
        written = unit[rows] >= 0
        given = unit[rows][written]
        if not self.table.exact and written[:1].all() and not written.all() and np.all(np.diff(given) != 0):
            # Merged cells, or a name written once above its readings.
            unit[rows] = given[np.cumsum(written) - 1]
            self.warnings.append(Notice("filled_names", "Rows with no unit's name were given the name above them."))
        return list(names), unit

    def _ages(self, unit: Ints) -> Floats:
        column = self.plan.side
        label = f"{quoted(self.table.label(column))} holds dates or times, not cycles."
        rows = np.flatnonzero(column.kinds == DATE)
        moments = parse_dates(column.cells[rows].tolist()) if len(rows) and not self.live else None
        if moments is None:
            advice = "Add a column with each reading's age in cycles, hours or days, or name it with cycle_column."
            also = "" if self.live else " Dates written as 2024-01-31 can be counted in days."
            raise Unreadable("dates_not_cycles", f"{label} {advice}{also}")
        if not self.options.dates:
            message = f"{label} Name the cycles with cycle_column, or count time from each unit's first reading."
            raise Question(message, "dates", _SECONDS)
        seconds = np.full(len(unit), np.nan)
        seconds[rows] = [moment.timestamp() for moment in moments]
        if self.plan.layout != "long":
            message = "Time counts from the table's first date, also for units whose readings begin later."
            self.warnings.append(Notice("shared_start", message))
        start = np.full(unit.max() + 2, np.inf)
        np.fmin.at(start, unit, seconds)
        return np.asarray((seconds - start[unit]) / _SECONDS[self.options.dates])

    def _times(self) -> Floats:
        times = np.full(len(self.table.rows), np.nan)
        for column in self.table.columns:
            if column.meaning.says("date", LITERAL) and len(rows := np.flatnonzero(column.kinds > MISSING)):
                if (moments := parse_dates(column.cells[rows].tolist())) is None:
                    raise Unreadable("bad_time", "measured_at must hold times such as 2024-01-31T14:30:00Z.")
                times[rows] = [moment.timestamp() for moment in moments]
        return times

    def _bad(self, column: Column, bad: Bools) -> Bools:
        """Asks before leaving out cells that hold something, but not what they should."""
        if not bad.any():
            return bad
        rows, label = self.table.rows[bad].tolist(), quoted(self.table.label(column))
        if self.options.bad_cells == "skip":
            self._warn("bad_cells", f"Left out, since {label} cannot be read there", rows)
            return bad
        is_cycle = (column is self.plan.side) != (self.plan.layout == "swapped")
        wanted = (
            "a unit's name" if column is self.plan.unit else "a number of 0 or more" if is_cycle else "a finite number"
        )
        others = f" So too in {self.row}s {listed(rows[1:])}." if len(rows) > 1 else ""
        cell = quoted(text_of(column.cells[bad][0]))
        message = f"In {self.row} {rows[0]}, {label} holds {cell} where {wanted} belongs.{others}"
        raise Question(f"{message} Mend the file, or leave such readings out.", "bad_cells", ["skip"])

    def _report_blanks(self, keep: Bools, side: Floats, cells: Floats) -> None:
        plan = self.plan
        empty = np.stack([column.kinds <= MISSING for column in plan.series])
        if plan.layout != "long":
            # Units end at different cycles, so only gaps before a unit's last reading are worth a word.
            read = np.isfinite(cells)
            marked = np.stack([column.kinds == MISSING for column in plan.series])
            empty &= (marked | (read.cumsum(axis=1) > 0)) & (read[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
        no_side = (plan.side.kinds <= MISSING) & np.isfinite(cells).any(axis=0)
        blank = keep & ((empty.any(axis=0) & np.isfinite(side)) | no_side)
        what = f"Blank or N/A cells were skipped in {blank.sum():,} of {len(blank):,} {self.row}s"
        self._warn("blank_cells", what, self.table.rows[blank].tolist())


def _unread(column: Column, numbers: Floats) -> Bools:
    return (column.kinds > MISSING) & np.isnan(numbers)
