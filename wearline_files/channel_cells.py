"""Reads the cells of a table's signals and conditions."""

import re
from collections.abc import Callable, Iterable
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
_WHOLE = re.compile(r"0*([0-9]{1,30})(?:\.0)?")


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
    """As numbers or as categories: as told, or by most of its cells in the `used` rows (rows,).

    JSON's own conditions have a type, which holds whatever the fleet has.
    """
    table, column, used = reader.table, channel.column, used[channel.rows]
    if table.exact and channel.is_declared:
        types = set(map(type, column.cells)) - {type(None)}
        is_mixed = str in types and len(types) > 1
        if types - {str, int, float} if channel.is_category else is_mixed:
            message = f"The condition {quoted(channel.name)} needs only numbers, or only text."
            raise Unreadable("bad_condition", message)
        if str in types or channel.is_category:
            return _categories(channel, np.not_equal(column.cells, np.array(None)), exact_name)
    elif _is_said_to_be_text(channel) or not _without_measure(column).take(used).is_numeric:
        is_given = column.kinds > MISSING
        missing = np.flatnonzero(column.kinds == MISSING)
        is_given[missing] = [text_of(cell).casefold() == NOTHING for cell in column.cells[missing]]
        return _respelled(_categories(channel, used & is_given, name_of))
    return read_signal(reader, channel)


def screened(screen: Screen, track: Track, used: Bools, category_columns: list[str]) -> Track:
    """Treats bad cells and codes for "missing" as among values, but drops only those cells."""
    if track.categories:
        return track
    column, used = track.channel.column, used[track.channel.rows]
    rows = screen.table.rows[track.channel.rows]
    otherwise = _as_categories(screen.table, track.channel, category_columns)
    bad = used & unreadable(column, track.numbers)
    screen.skip_or_ask(column, bad, NUMBER_WANTED, rows, otherwise)
    numbers = np.where(used, track.numbers, np.nan)
    numbers[screen.codes(numbers[None], rows, screen.table.quote(column))[0]] = np.nan
    return replace(track, numbers=numbers)


def _as_categories(table: Table, channel: Channel, earlier: list[str]) -> dict[str, str]:
    """The option that reads a condition as categories. It repeats those that it would replace."""
    if channel.role != "condition":
        return {}
    # Joined to others, a heading with a comma would fall apart.
    numbers = {c.name: c.column.number for c in table.channels if "," in c.name}
    names = (str(numbers.get(name) or name) for name in [*earlier, channel.name])
    return {"category_columns": ",".join(names)}


def check_categories(name: str, count: int) -> None:
    if count > MOST_CATEGORIES:
        message = f"The condition {quoted(name)} has {count:,} categories"
        message += f", and a fleet takes {MOST_CATEGORIES}. Join some, or leave the column out."
        raise Unreadable("too_many_categories", message)


def _categories(channel: Channel, given: Bools, name: Callable[[object], str]) -> Track:
    names, codes = numbered(np.where(given, channel.column.cells, ""), name)
    check_categories(channel.name, len(names))
    return Track(channel, np.where(codes < 0, np.nan, codes), tuple(names))


def _respelled(track: Track) -> Track:
    """With the fleet's `007` for the `7` or `7.0` that a spreadsheet or pandas has made of it.

    Only where one of the file's names and one of the fleet's are that number.
    """
    own, known = _by_number(track.categories), _by_number(track.channel.known)
    pairs = ((own[number], known[number]) for number in own.keys() & known.keys())
    spelling = {ours[0]: theirs[0] for ours, theirs in pairs if len(ours) == len(theirs) == 1}
    return replace(track, categories=tuple(spelling.get(name, name) for name in track.categories))


def _by_number(names: Iterable[str]) -> dict[str, list[str]]:
    """Those that spell a whole number."""
    found: dict[str, list[str]] = {}
    for whole in filter(None, map(_WHOLE.fullmatch, names)):
        found.setdefault(whole[1], []).append(whole[0])
    return found


def _is_said_to_be_text(channel: Channel) -> bool:
    """By the user, by the fleet, or by the export, which writes the category 007 as `'007`."""
    if channel.is_category or channel.known:
        return True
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
