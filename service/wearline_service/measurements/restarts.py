"""Notices a counter that has started again, whose readings would be sorted in among old ones."""

import numpy as np
from sqlalchemy import Connection, select

from prognostics.arrays import Floats
from prognostics.notices import Notice
from wearline_files import evident_restart
from wearline_service.measurements.readings import Readings
from wearline_service.storage.series import read_series
from wearline_service.storage.tables import Record, measurements

_NEARBY = 12  # stored readings on each side: enough to tell the noise, and quick to read
_FEWEST = 4  # with fewer stored values, nothing tells the noise
_FAR = 3  # median second differences, which is five deviations of Gaussian noise
_ADVICE = (
    "The readings were sorted by cycle. Cycles must keep counting through a reset or a new part: "
    "delete these readings, and send them with their cycles counted on."
)


def restart_within(name: str, readings: Readings) -> list[Notice]:
    """For one unit's readings, in the order of the request."""
    if len(readings.cycles) < 3 or readings.measured_at is None:
        return []
    values, own = readings.values, np.ones(len(readings.cycles), bool)
    if readings.cells and readings.columns:
        # Sensors may report one after the other, each from the start. So only one is followed.
        is_signal = [column.group == "signals" for column in readings.columns]
        series = np.column_stack([values, readings.cells.table[:, is_signal]])
        values = series[:, np.isnan(series).sum(axis=0).argmin()]
        own = ~np.isnan(values)
    if own.sum() < 3:
        return []
    fall = evident_restart(readings.cycles[own], values[own], readings.measured_at[own])
    if not fall:
        return []
    message = f"The cycles of unit {name!r} start again, from {fall[0]:.15g} to {fall[1]:.15g}."
    return [Notice("cycles_restart", f"{message} {_ADVICE}")]


def restart_since_stored(connection: Connection, unit: Record, new: Floats) -> list[Notice]:
    """For rows that are yet to be added, shape (readings, 3 + cells), in cycle order."""
    if unit.last_cycle is None or new[0, 0] > unit.last_cycle:
        return []  # the everyday post
    early = new[new[:, 0] < unit.last_cycle]
    if _are_dated_later(connection, unit, early[:, 2]):
        sign = "were measured after them"
    elif _do_not_fit(connection, unit, early[~np.isnan(early[:, 1])]):
        sign = "their values do not fit there"
    else:
        return []
    message = (
        f"The cycles of unit {unit.name!r} seem to start again: new readings from cycle "
        f"{early[0, 0]:.15g} lie among those stored up to {unit.last_cycle:.15g}, but {sign}."
    )
    return [Notice("cycles_restart", f"{message} {_ADVICE}")]


def _are_dated_later(connection: Connection, unit: Record, times: Floats) -> bool:
    if np.isnan(times).all():
        return False
    of_the_last = (measurements.c.unit_id == unit.id, measurements.c.cycle == unit.last_cycle)
    last = connection.scalar(select(measurements.c.measured_at).where(*of_the_last))
    return last is not None and bool(np.any(times > last))


@np.errstate(over="ignore", invalid="ignore")
def _do_not_fit(connection: Connection, unit: Record, early: Floats) -> bool:
    """Whether most of the rows' values are far from the two stored ones on each side."""
    if not len(early):
        return False
    first, last = early[[0, -1], 0].tolist()
    before, newest = (_nearby(connection, unit, end, earlier=True) for end in (first, np.inf))
    after = _nearby(connection, unit, last, earlier=False)
    stored = np.hstack([before, read_series(connection, unit.id, first, last), after])
    cycles, values = stored[:, ~np.isnan(stored[1])]
    if len(values) < _FEWEST:
        return False
    places = np.searchsorted(cycles, early[:, :1]) + np.arange(-2, 2)
    around = values[np.clip(places, 0, len(values) - 1)]  # (readings, 4)
    new = early[:, 1]
    off = np.abs(new - np.clip(new, around.min(axis=1), around.max(axis=1)))
    is_far = off > _FAR * np.median(np.abs(np.diff(values, 2)))
    was_there = np.searchsorted(cycles, early[:, 0]) > 0
    is_nearer = np.abs(new - np.median(newest[1, -3:])) < off
    # Older readings than any stored may be far too, but they lie away from the newest value.
    return bool(np.mean(is_far & (is_nearer | was_there)) > 0.5)


def _nearby(connection: Connection, unit: Record, cycle: float, *, earlier: bool) -> Floats:
    """The nearest stored cycles that have values, on one side. Shape (2, readings), ascending."""
    at, value = measurements.c.cycle, measurements.c.value
    query = select(at, value).where(measurements.c.unit_id == unit.id, value.is_not(None))
    query = query.where(at < cycle if earlier else at > cycle)
    rows = connection.execute(query.order_by(at.desc() if earlier else at).limit(_NEARBY))
    return np.array(sorted(map(tuple, rows)), dtype=float).reshape(-1, 2).T
