"""What of a request is new to a stored unit: readings, an outcome and maintenance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from prognostics.arrays import Bools, Floats
from wearline_service.channels.columns import Columns
from wearline_service.errors import Problem
from wearline_service.measurements.readings import CONFLICT_REMEDY, OnConflict
from wearline_service.storage.series import read_dates, read_series
from wearline_service.storage.tables import Record
from wearline_service.units.maintenance import as_document
from wearline_service.units.queries import stated_maintenance
from wearline_service.web.schemas import iso_time


class Merged(NamedTuple):
    """Rows, in the shape in which they were given."""

    new: Floats
    overwriting: Floats
    lost_category: bool = False
    """Whether a stored or a given one gave way, so that it may be in use no more."""


def merge_rows(
    connection: Connection, unit: Record, rows: Floats, columns: Columns, on_conflict: OnConflict
) -> Merged:
    """Those of the `rows` (readings, 3 + columns) to add, and those to write over stored ones.

    It goes cell by cell, the value being one. A filled cell holds against an empty one, whichever
    came first.
    """
    cycles = rows[:, 0]
    if unit.last_cycle is None or cycles[0] > unit.last_cycle:
        return Merged(rows, rows[:0])
    old = read_series(connection, unit.id, float(cycles[0]), float(cycles[-1]), len(columns))
    if not old.shape[1]:
        return Merged(rows, rows[:0])
    nearest = np.minimum(np.searchsorted(old[0], cycles), old.shape[1] - 1)
    is_stored = old[0, nearest] == cycles
    places = [1, *range(3, rows.shape[1])]  # of the value and the cells
    given, stored = rows.take(places, axis=1), old[1:].take(nearest, axis=1).T
    differs = is_stored[:, None] & ~np.isnan(given) & (given != stored)
    gains_date = _gain_dates(connection, unit, rows, is_stored, on_conflict)
    if not (differs.any() or gains_date.any()):
        return Merged(rows[~is_stored], rows[:0])
    conflicts = differs & ~np.isnan(stored)
    if on_conflict == "error" and conflicts.any():
        at, place = np.argwhere(conflicts)[0]
        both = _both(columns, place, stored[at, place].item(), given[at, place].item())
        raise _conflict(unit, rows[at], both)
    taken = differs if on_conflict == "replace" else differs & ~conflicts
    changed = taken.any(axis=1) | gains_date
    overwriting = rows[changed]
    overwriting[:, places] = np.where(taken, given, stored)[changed]
    is_category = [False, *(bool(column.categories) for column in columns)]
    return Merged(rows[~is_stored], overwriting, bool(conflicts[:, is_category].any()))


def _gain_dates(
    connection: Connection, unit: Record, rows: Floats, is_stored: Bools, on_conflict: OnConflict
) -> Bools:
    """Which `rows` bring a date for a reading that has none, or one to replace its date with."""
    dated = is_stored & ~np.isnan(rows[:, 2])
    if unit.started_at is not None or not dated.any():  # on a clock, one age is one date
        return np.zeros(len(rows), bool)
    cycles, dates = read_dates(connection, unit.id)
    stored = dates[np.searchsorted(cycles, rows[:, 0]).clip(max=len(cycles) - 1)]
    gains = stored != rows[:, 2] if on_conflict == "replace" else np.isnan(stored)
    return np.asarray(dated & gains)


def _conflict(unit: Record, row: Floats, both: str) -> Problem:
    clash = f"of {unit.name!r} is stored with {both}. {CONFLICT_REMEDY}"
    if unit.started_at is None:
        restart = "If its counter has started again, count the cycles on instead."
        detail = f"Cycle {row[0]:.15g} {clash} {restart}"
    else:
        detail = f"The reading at {iso_time(float(row[2]))} {clash}"
    return Problem(409, "conflicting_measurement", detail)


def _both(columns: Columns, place: int, stored: float, given: float) -> str:
    """`place` 0 is the value's."""
    if not place:
        return f"the value {stored}, not {given}"
    column = columns[place - 1]
    return f"the {column.in_words} as {column.setting(stored)!r}, not {column.setting(given)!r}"


def merge_outcome(
    unit: Record,
    given: tuple[float, str] | None,
    rows: Floats,
    columns: Columns,
    on_conflict: OnConflict,
) -> dict[str, object]:
    """The unit's fields that change. `rows` (readings, 3 + columns) came with the outcome."""
    if given is None or given == (unit.ended_at, unit.outcome):
        return {}
    cycle, outcome = given
    if unit.outcome and on_conflict == "error":
        on_conflict = _by_the_longer_log(unit, given, rows, columns)
    if unit.outcome and on_conflict == "error":
        detail = (
            f"{unit.name!r} is stored as {unit.outcome} at cycle {unit.ended_at:.15g}, not as "
            f"{outcome} at cycle {cycle:.15g}. {CONFLICT_REMEDY}"
        )
        raise Problem(409, "conflicting_outcome", detail)
    if unit.outcome and on_conflict == "keep":
        return {}
    return {"outcome": outcome, "ended_at": abs(cycle)}  # no -0.0


def _by_the_longer_log(
    unit: Record, given: tuple[float, str], rows: Floats, columns: Columns
) -> OnConflict:
    """A log that ends in `removed`, as one marked `running` does, gives way to a longer one."""
    cycle, outcome = given
    is_measure = [False, True, False, *(column.group == "signals" for column in columns)]
    measured = rows[~np.isnan(rows[:, is_measure]).all(axis=1), 0]
    if not len(measured) or unit.last_cycle is None:
        return "error"
    if unit.outcome == "removed" and unit.last_cycle <= unit.ended_at < min(cycle, measured[-1]):
        return "replace"
    if outcome == "removed" and rows[-1, 0] == cycle < min(unit.ended_at, unit.last_cycle):
        return "keep"
    return "error"


def merge_maintenance(
    unit: Record, given: Sequence[tuple[float, str]] | None, on_conflict: OnConflict
) -> dict[str, object]:
    """The unit's fields that change."""
    if not given:
        return {}
    stated: dict[float, str] = dict(stated_maintenance(unit))
    for cycle, kind in given:
        earlier = stated.setdefault(abs(cycle), kind)
        if on_conflict == "replace":
            stated[cycle] = kind
        elif on_conflict == "error" and earlier != kind:
            detail = (
                f"Cycle {cycle:.15g} of {unit.name!r} has the maintenance {earlier!r} already, "
                f"not {kind!r}. {CONFLICT_REMEDY}"
            )
            raise Problem(409, "conflicting_maintenance", detail)
    document = as_document(unit.name, stated)
    return {} if document == unit.maintenance else {"maintenance": document}
