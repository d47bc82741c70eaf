"""Reads the cells of a table's signals and conditions."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.channels import MOST_CATEGORIES
from prognostics.notices import quoted
from wearline_files.cells import MISSING, TEXT, exact_name, kinds_of, name_of, numbered, text_of
from wearline_files.column_numbers import NumberReader
from wearline_files.errors import Unreadable
from wearline_files.screen import NUMBER_WANTED, Screen, unreadable
from wearline_files.table import Channel, Column, Table

NOTHING = "none"
"""A missing number; but a category like any other, as a coating may be."""
# Those that a value may not have. Lone letters need a space, since 1A and 2A are batches.
_MEASURE = re.compile(
    r"(?<=\d)(?: ?(?:[°º] ?[CF]?|℃|rpm|[kM]?Pa|m?bar|psi|k?Hz|mm/s|m/s²?|kN|Nm|kW|dB|ppm|kg|mA)"
    r"| [ACKNWg])$"
)


@dataclass(frozen=True, eq=False)
class Track:
    """A channel's cells, as they were read."""

    channel: Channel
    numbers: Floats
    """One for each of the channel's rows. NaN where there is none."""
    categories: tuple[str, ...] = ()
    """If it has any, the numbers are indices into them."""

    @property
    def filled(self) -> Ints:
        """The table's rows in which it has a number."""
        return self.channel.rows[~np.isnan(self.numbers)]


def read_signal(reader: NumberReader, channel: Channel) -> Track:
    return Track(channel, reader.read(_without_measure(channel.column), cycles=False))


def read_condition(reader: NumberReader, channel: Channel, used: Bools) -> Track:
    """As numbers or as categories, by what most of its cells in the `used` rows (rows,) hold."""
    table, column, used = reader.table, channel.column, used[channel.rows]
    if table.exact and channel.is_declared:
        types = set(map(type, column.cells)) - {type(None)}
        if str in types and len(types) > 1:
            message = f"The condition {quoted(channel.name)} needs only numbers, or only text."
            raise Unreadable("bad_condition", message)
        if str in types:
            return _categories(channel, np.not_equal(column.cells, np.array(None)), exact_name)
    elif _is_marked_as_text(channel) or not _without_measure(column).take(used).is_numeric:
        is_given = column.kinds > MISSING
        missing = np.flatnonzero(column.kinds == MISSING)
        is_given[missing] = [text_of(cell).casefold() == NOTHING for cell in column.cells[missing]]
        return _categories(channel, used & is_given, name_of)
    return read_signal(reader, channel)


def screened(screen: Screen, track: Track, used: Bools) -> Track:
    """Treats bad cells and codes for "missing" as among values, but drops only those cells."""
    if track.categories:
        return track
    column, used = track.channel.column, used[track.channel.rows]
    rows = screen.table.rows[track.channel.rows]
    screen.skip_or_ask(column, used & unreadable(column, track.numbers), NUMBER_WANTED, rows)
    numbers = np.where(used, track.numbers, np.nan)
    numbers[screen.codes(numbers[None], rows, screen.table.quote(column))[0]] = np.nan
    return replace(track, numbers=numbers)


def check_categories(name: str, count: int) -> None:
    if count > MOST_CATEGORIES:
        message = f"The condition {quoted(name)} has {count:,} categories"
        message += f", and a fleet takes {MOST_CATEGORIES}. Join some, or leave the column out."
        raise Unreadable("too_many_categories", message)


def _categories(channel: Channel, given: Bools, name: Callable[[object], str]) -> Track:
    names, codes = numbered(np.where(given, channel.column.cells, ""), name)
    check_categories(channel.name, len(names))
    return Track(channel, np.where(codes < 0, np.nan, codes), tuple(names))


def _is_marked_as_text(channel: Channel) -> bool:
    """The export writes the category 007 as `'007`."""
    cells = channel.column.cells
    return channel.is_declared and any(text_of(cell).startswith("'") for cell in cells)


def _without_measure(column: Column) -> Column:
    """With `85` for `85 °C`, if no cell has another measure."""
    worded = np.flatnonzero(column.kinds == TEXT)
    texts = {cell for cell in column.cells[worded] if isinstance(cell, str)}
    found = {text: match for text in texts if (match := _MEASURE.search(text[:60]))}
    if len({match[0].replace(" ", "") for match in found.values()}) != 1:
        return column
    cells, kinds = column.cells.copy(), column.kinds.copy()
    cells[worded] = [c[: found[c].start()] if c in found else c for c in cells[worded]]
    kinds[worded] = kinds_of(cells[worded])
    return replace(column, cells=cells, kinds=kinds)


def handed_down(track: Track, unit: Ints, has_cycle: Bools) -> Track:
    """Moves a condition from a row with no cycle to the unit's next row that has one.

    `unit` and `has_cycle` are (rows,). A cell that is filled there already stays.
    """
    if track.channel.role != "condition" or track.channel.is_sensor or has_cycle.all():
        return track
    numbers = track.numbers.copy()
    loose = np.flatnonzero(~np.isnan(numbers) & ~has_cycle)
    places = np.flatnonzero(has_cycle)
    below = np.append(places, -1)[np.searchsorted(places, loose)]
    moves = (below >= 0) & (unit[below] == unit[loose]) & np.isnan(numbers[below])
    numbers[below[moves]], numbers[loose] = numbers[loose[moves]], np.nan
    return replace(track, numbers=numbers)


def carrying_rows(table: Table, tracks: list[Track], unit: Ints, *, all_count: bool) -> Bools:
    """Marks the rows that are readings even with no value. `unit` and the result are (rows,).

    A fixed condition may have been filled down past its unit's end. So it makes a reading only
    where it is first given, unless `all_count`.
    """
    carrying = np.zeros(len(table.rows), dtype=bool)
    for track in tracks:
        rows = track.filled
        if track.channel.role == "condition" and not (all_count or track.channel.is_sensor):
            numbers = track.numbers[~np.isnan(track.numbers)]
            _, firsts, group = np.unique(unit[rows], return_index=True, return_inverse=True)
            counts = (np.bincount(group, numbers != numbers[firsts][group]) > 0)[group]
            counts[firsts] = True
            rows = rows[counts]
        carrying[rows] = True
    return carrying
