"""The signals and conditions of some readings, as one table."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.channels import Channels, Setting
from prognostics.unit import Unit
from wearline_service.channels.columns import GROUPS, Column, Columns, Group, check_limits, joined
from wearline_service.errors import Problem

MOST_CELLS = 25_000_000  # in a request or a unit, empty ones included: 200 MB as a table
_NO_CHANNELS = Channels()
Given = Mapping[Group, Mapping[str, Setting | None] | None]
"""One reading's, by name."""


@dataclass(frozen=True, eq=False)
class Cells:
    columns: Columns
    table: Floats
    """(readings, columns) NaN where a cell is missing."""

    @classmethod
    def blank(cls, readings: int, columns: Iterable[Column] = ()) -> Self:
        """The `columns` may repeat. Too many are refused before they take any room."""
        distinct = joined(columns)
        check_limits(distinct)
        check_size(None, readings, len(distinct))
        return cls(distinct, np.full((readings, len(distinct)), np.nan))

    @classmethod
    def of_readings(cls, readings: Sequence[Given]) -> Self:
        def filled() -> Iterator[tuple[int, Group, str, Setting]]:
            for row, reading in enumerate(readings):
                for group, named in reading.items():
                    for name, cell in (named or {}).items():
                        if cell is not None:
                            yield row, group, name, cell

        kinds = dict.fromkeys(
            (group, name, (cell,) if isinstance(cell, str) else ())
            for _, group, name, cell in filled()
        )
        cells = cls.blank(len(readings), map(Column._make, kinds))
        places = {column.key: place for place, column in enumerate(cells.columns)}
        for row, group, name, cell in filled():
            place = places[group, name]
            code = cells.columns[place].categories.index(cell) if isinstance(cell, str) else cell
            cells.table[row, place] = code
        return cells

    @classmethod
    def of(cls, signals: Channels, conditions: Channels) -> Self | None:
        """Both have a row for each reading, unless they have no column. None if neither has one."""
        parts = [
            cls._of_group(group, channels)
            for group, channels in zip(GROUPS, (signals, conditions), strict=True)
            if channels.names
        ]
        if len(parts) < 2:
            return parts[0] if parts else None
        return cls(parts[0].columns + parts[1].columns, np.hstack([each.table for each in parts]))

    @classmethod
    def of_units(cls, units: Sequence[Unit], cycles: Sequence[Floats]) -> Self:
        """A row for each of each unit's `cycles`, which ascend and hold those of its channels."""
        parts = []
        start = 0
        for unit, own in zip(units, cycles, strict=True):
            for group, channels in zip(GROUPS, (unit.signals, unit.conditions), strict=True):
                if channels.names:
                    rows = start + np.searchsorted(own, channels.cycles)
                    parts.append((rows, cls._of_group(group, channels)))
            start += len(own)
        return cls.of_parts(start, parts)

    @classmethod
    def of_parts(cls, readings: int, parts: Sequence[tuple[Ints, "Cells"]]) -> Self:
        """Each part comes with its rows in the whole. No two have the same cell."""
        cells = cls.blank(readings, (column for _, part in parts for column in part.used()))
        for rows, part in parts:
            cells.table[rows] = np.fmax(cells.table[rows], part.arranged(cells.columns))
        return cells

    @classmethod
    def _of_group(cls, group: Group, channels: Channels) -> Self:
        categories = channels.categories
        columns = (Column(group, name, tuple(categories.get(name, ()))) for name in channels.names)
        return cls(tuple(columns), channels.table)

    def used(self) -> Columns:
        """The columns, and their categories, that some cell has."""
        used = []
        for place in np.flatnonzero(~np.isnan(self.table).all(axis=0)).tolist():
            column = self.columns[place]
            if column.categories:
                cells = self.table[:, place]
                codes = np.unique(cells[~np.isnan(cells)]).astype(int)
                column = column._replace(categories=tuple(column.categories[at] for at in codes))
            used.append(column)
        return tuple(used)

    def arranged(self, columns: Columns) -> Floats:
        """(readings, len(columns)) The table under other columns and their categories."""
        if columns == self.columns:
            return self.table
        places = {column.key: place for place, column in enumerate(self.columns)}
        padded = np.column_stack([self.table, np.full(len(self.table), np.nan)])
        table = padded[:, [places.get(column.key, -1) for column in columns]]
        for column, cells in zip(columns, table.T, strict=True):
            if column.categories and column.key in places:
                codes = {category: code for code, category in enumerate(column.categories)}
                own = self.columns[places[column.key]].categories
                recoded = np.array([codes.get(category, np.nan) for category in own])
                filled = ~np.isnan(cells)
                cells[filled] = recoded[cells[filled].astype(int)]
        return table

    def channels(self, group: Group, cycles: Floats) -> Channels:
        """As the statistics take them. Sorted, so that no answer depends on what came first."""
        own = sorted(column for column in self.columns if column.group == group)
        if not own:
            return _NO_CHANNELS
        columns = tuple(
            each._replace(categories=tuple(sorted(each.categories))) if each.categories else each
            for each in own
        )
        table = self.arranged(columns)
        kept = ~np.isnan(table).all(axis=1)
        categories = {column.name: column.categories for column in columns if column.categories}
        return Channels(tuple(column.name for column in own), cycles[kept], table[kept], categories)

    def settings(self, place: int) -> list[Setting | None]:
        """One column, as users give it."""
        setting = self.columns[place].setting
        return [None if math.isnan(at) else setting(at) for at in self.table[:, place].tolist()]


def by_name(columns: Columns, row: Floats) -> dict[Group, dict[str, Setting]]:
    """The filled cells of one reading. Its `row` may be short."""
    named: dict[Group, dict[str, Setting]] = {group: {} for group in GROUPS}
    for column, cell in zip(columns, row.tolist(), strict=False):
        if not math.isnan(cell):
            named[column.group][column.name] = column.setting(cell)
    return named


def check_size(unit: str | None, readings: int, columns: int) -> None:
    """Of the unit of this name, or else of a request."""
    if readings * columns > MOST_CELLS:
        subject = f"{unit!r} would have" if unit else "The request has"
        detail = (
            f"{subject} {readings:,} readings of {columns:,} signals and conditions, which is over "
            f"{MOST_CELLS:,} cells. Send fewer, such as hourly means."
        )
        raise Problem(422, "too_many_cells", detail)
