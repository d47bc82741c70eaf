"""The CSV exports."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TextIO

from sqlalchemy import Connection, select

from prognostics.dates import Clock
from wearline_files import setting_cell, write_csv
from wearline_service.channels.cells import by_name
from wearline_service.channels.columns import GROUPS, Column, columns_of, joined
from wearline_service.errors import Problem
from wearline_service.fleets.queries import clock_of, has_dates, units_in
from wearline_service.predictions.dating import DATE_COLUMNS
from wearline_service.storage.freshness import is_outdated
from wearline_service.storage.series import unpack_cells
from wearline_service.storage.tables import Record, latest, measurements, predictions, units
from wearline_service.units.queries import stated_maintenance
from wearline_service.units.schemas import Role
from wearline_service.units.service_dates import dates_of
from wearline_service.web.schemas import iso_time

MEASUREMENT_HEADINGS = ("unit", "cycle", "value", "measured_at", "received_at", "role")
_MARKS = ("outcome", "ended_at", "maintenance", "in_service_at")
_QUANTILES = ("q05", "q25", "q50", "q75", "q95")
_FIGURES = ("cycle", "measurements", *_QUANTILES, "mean", "p_failed", "p_beyond_horizon", "horizon")
PREDICTION_HEADINGS = ("unit", *_FIGURES, "warnings", "stale", "fit", "predicted_at", "p_sudden")


def its_units(connection: Connection, fleet: Record, role: Role | None = None) -> list[Record]:
    query = select(units).where(units_in(fleet.id, role))
    return list(connection.execute(query.order_by(units.c.name)))


def its_readings(connection: Connection, unit: Record) -> list[Record]:
    columns = measurements.c["cycle", "value", "measured_at", "received_at", "cells"]
    query = select(*columns).where(measurements.c.unit_id == unit.id)
    return list(connection.execute(query.order_by("cycle")))


def write_measurements(
    file: TextIO, connection: Connection, fleet: Record, role: Role | None
) -> None:
    """The columns of `_MARKS`, signals and conditions come last, and only if some unit has one.

    A heading such as `signals.value` can be mistaken for no other column, and runs as no formula.
    """
    chosen = its_units(connection, fleet, role)
    marked = [name for name in _MARKS if any(getattr(u, name) not in (None, []) for u in chosen)]
    used = joined(column for unit in chosen for column in columns_of(unit))
    columns = [column for group in GROUPS for column in used if column.group == group]
    layout = (clock_of(fleet), marked, columns)
    rows = (row for unit in chosen for row in _measurement_rows(connection, unit, *layout))
    named = [f"{column.group}.{column.name}" for column in columns]
    write_csv(file, (*MEASUREMENT_HEADINGS, *marked, *named), rows)


def _measurement_rows(
    connection: Connection,
    unit: Record,
    clock: Clock | None,
    marked: list[str],
    columns: list[Column],
) -> Iterator[tuple[object, ...]]:
    """Maintenance at a cycle that has no reading gets a row with no value.

    Such an outcome stands on the reading before it, since programs written for release 0.1.0 could
    state one, and expect a value in every row.
    """
    readings = {cycle: rest for cycle, *rest in its_readings(connection, unit)}
    by_mark: dict[str, dict[float, Any]] = {name: {} for name in _MARKS}
    by_mark["maintenance"] = stated_maintenance(unit)
    if unit.outcome:
        earlier = [cycle for cycle in readings if cycle <= unit.ended_at]
        on_row = max(earlier, default=min(readings, default=unit.ended_at))
        by_mark["outcome"] = {on_row: unit.outcome}
        by_mark["ended_at"] = {} if on_row == unit.ended_at else {on_row: unit.ended_at}
    if unit.in_service_at is not None:
        rows = set(readings).union(*by_mark.values())
        by_mark["in_service_at"] = dict.fromkeys(rows, iso_time(unit.in_service_at))
    marks = [by_mark[name] for name in marked]
    own = columns_of(unit)
    for cycle in sorted(set(readings).union(*marks)):
        value, measured_at, received_at, vector = readings.get(cycle, (None, None, None, None))
        if measured_at is None and clock and unit.started_at is not None:
            with suppress(Problem):  # an age past the calendar stays bare
                measured_at = float(dates_of(cycle, unit.started_at, clock))
        reading = (cycle, value, iso_time(measured_at), iso_time(received_at))
        row = (unit.name, *reading, unit.role, *(kinds.get(cycle) for kinds in marks))
        if columns:
            named = by_name(own, unpack_cells(vector))
            row += tuple(setting_cell(named[group].get(name)) for group, name, _ in columns)
        yield row


def write_predictions(file: TextIO, connection: Connection, fleet: Record, past: bool) -> None:
    """Each live unit's latest prediction, or with `past` all that are kept, as they were issued.

    Dates come last, and only if some unit has one. Of a unit, they are as it stands now.
    """
    chosen = its_units(connection, fleet, None if past else "live")
    is_dated = any(map(has_dates, chosen))
    now = time.time()

    def dates(unit: Record, row: Record) -> Iterator[object]:
        yield from (iso_time(getattr(row, name)) for name in DATE_COLUMNS)
        yield iso_time(unit.last_measured_at)
        yield "true" if unit.overdue_at is not None and unit.overdue_at <= now else "false"

    def rows() -> Iterator[tuple[object, ...]]:
        for unit in chosen:
            query = select(predictions).where(predictions.c.unit_id == unit.id)
            if not past:
                newest = select(latest.c.revision).where(latest.c.unit_id == unit.id)
                query = query.where(predictions.c.revision == newest.scalar_subquery())
            for row in connection.execute(query.order_by(predictions.c.revision)).all():
                figures = (getattr(row, name) for name in _FIGURES)
                stale = "true" if is_outdated(row, unit, fleet) else "false"
                provenance = (stale, row.fit_id, iso_time(row.created_at))
                dated = dates(unit, row) if is_dated else ()
                yield unit.name, *figures, row.warning_codes, *provenance, row.p_sudden, *dated

    dated_headings = (*DATE_COLUMNS, "last_measured_at", "overdue") if is_dated else ()
    write_csv(file, (*PREDICTION_HEADINGS, *dated_headings), rows())
