"""Gives a table's signals and conditions to its readings."""

from dataclasses import replace

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.channels import Channels
from prognostics.notices import Notice, quoted
from wearline_files import limits
from wearline_files.channel_cells import Track
from wearline_files.readings import Readings
from wearline_files.restarts import is_orderly
from wearline_files.table import Table


def with_channels(found: Readings, table: Table, tracks: list[Track], rows: Ints) -> Readings:
    """`rows` (readings,) is each reading's row in the table that the tracks are of.

    Where there is a row for each sensor, the rows of one unit and cycle become one reading.
    """
    if not (len(rows) and (tracks or table.sensor)):
        return found
    place = np.arange(len(rows))
    if table.sensor:
        sensor = np.full(len(table.rows), -1)
        for index, channel in enumerate(each for each in table.channels if each.is_sensor):
            sensor[channel.rows] = index
        found, place = _gathered(found, sensor[rows])
    limits.check_count(len(found.cycles) * len(tracks), limits.CELLS, "cells")

    def channels(role: str) -> Channels:
        own = [track for track in tracks if track.channel.role == role]
        cells = np.full((len(found.cycles), len(own)), np.nan)
        for column, track in zip(cells.T, own, strict=True):
            by_row = np.full(len(table.rows), np.nan)
            by_row[track.channel.rows] = track.numbers
            _fill(column, place, by_row[rows], track.channel.name, found.warnings)
        names = tuple(track.channel.name for track in own)
        categories = {track.channel.name: track.categories for track in own if track.categories}
        return Channels(names, found.cycles, cells, categories)

    return replace(found, signals=channels("signal"), conditions=channels("condition"))


def _fill(column: Floats, place: Ints, numbers: Floats, name: str, warnings: list[Notice]) -> None:
    """Puts each number in its place in `column`. Of several for one place, the first holds."""
    filled = np.flatnonzero(~np.isnan(numbers))[::-1]
    column[place[filled]] = numbers[filled]
    if np.any(column[place[filled]] != numbers[filled]):
        message = f"{quoted(name)} differs among the sensors' rows of one cycle."
        warnings.append(Notice("repeated_cycles", f"{message} The first was taken."))


def _gathered(found: Readings, sensor: Ints) -> tuple[Readings, Ints]:
    """A reading for each unit and cycle, and the index among them of each that was `found`.

    They keep the order in which they were taken, so that a counter's restart still shows. A sensor
    that comes twice at a cycle makes a second reading, for `repeats` to settle.
    """
    forward, lap = _laps(found.unit, found.cycles, sensor)
    moments = (forward, lap, found.unit)
    order = np.lexsort((sensor, *moments))
    index = np.arange(len(order))
    turn = np.empty_like(index)
    turn[order] = index - np.maximum.accumulate(index * _changes(order, sensor, *moments))
    # A reading goes by the row of its value, if it has one.
    order = np.lexsort((np.isnan(found.values), turn, *moments))
    is_first = _changes(order, turn, *moments)
    starts = np.flatnonzero(is_first)
    place = np.empty_like(index)
    place[order] = np.cumsum(is_first) - 1
    gathered = replace(
        found.take(order[starts]),
        marks=np.bitwise_or.reduceat(found.marks[order], starts),
        measured_at=np.fmax.reduceat(found.measured_at[order], starts),
    )
    return gathered, place


def _laps(unit: Ints, cycles: Floats, sensor: Ints) -> tuple[Floats, Ints]:
    """The cycles, negated if the newest come first; and how often they have fallen back so far.

    Each array is (readings,). Sensors may take turns within a unit, or each have a block of rows.
    """
    order = np.lexsort((sensor, unit))
    is_first = _changes(order, sensor, unit)
    steps = np.diff(cycles[order])[~is_first[1:]]
    sign = -1.0 if np.sum(steps < 0) > np.sum(steps > 0) else 1.0
    forward, lap = sign * cycles, np.zeros(len(unit), np.int64)
    if not is_orderly(sign * steps):
        return cycles, lap
    by_unit = np.argsort(unit, kind="stable")
    starts_unit = _changes(by_unit, unit)
    other_sensor = _changes(by_unit, sensor) & ~starts_unit
    if is_orderly(np.where(np.diff(forward[by_unit]) < 0, -1.0, 1.0)[other_sensor[1:]]):
        order, is_first = by_unit, starts_unit
    falls = np.cumsum(np.diff(forward[order], prepend=0) < 0)
    lap[order] = falls - np.maximum.accumulate(falls * is_first)
    return forward, lap


def _changes(order: Ints, *keys: Ints | Floats) -> Bools:
    """Marks the first place in the `order`, and those at which one of the keys changes."""
    return np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
