"""Readings on a clock: their dates become ages, counted from the date of their unit's age 0."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sqlalchemy import Connection

from prognostics.arrays import Floats
from prognostics.dates import SECONDS, Clock, ages, is_ahead
from prognostics.notices import Notice, listed, quoted
from wearline_service.errors import Problem
from wearline_service.measurements.readings import CONFLICT_REMEDY, OnConflict
from wearline_service.storage.tables import Record
from wearline_service.units.queries import LOCK_BY_IDS, UPDATE_BY_ID
from wearline_service.units.service_dates import count_again, dates_of, needs_service_date
from wearline_service.web.schemas import iso_time


@dataclass(frozen=True, eq=False)
class Arrival:
    """All that a request has for one unit."""

    rows: Floats
    """(readings, 3 + columns), as `Readings.by_unit` gives them."""
    outcome: tuple[float, str] | None
    maintenance: Sequence[tuple[float, str]]
    in_service_at: float | None

    def counted_from(self, start: float, clock: Clock) -> Self:
        """With dates on all rows, and their ages since `start`. Those before it are negative."""
        cycles, _, given = self.rows[:, :3].T
        dated = np.flatnonzero(~np.isnan(given))
        own_start = start  # where the request counts its cycles from
        if len(dated):
            own_start = np.rint(1000 * given[dated[0]]) / 1000 - cycles[dated[0]] * SECONDS[clock]
        rows = self.rows.copy()
        rows[:, 2] = np.where(np.isnan(given), dates_of(cycles, own_start, clock), given)
        rows[:, 0] = ages(rows[:, 2], start, clock)

        def moved(cycle: float, what: str) -> tuple[float, str]:
            return float(ages(dates_of(cycle, own_start, clock), start, clock)), what

        return replace(
            self,
            rows=rows[np.unique(rows[:, 0], return_index=True)[1]],
            outcome=self.outcome and moved(*self.outcome),
            maintenance=[moved(*each) for each in self.maintenance],
        )

    def in_service(self) -> Self:
        """Without what lies before age 0."""
        maintenance = [each for each in self.maintenance if each[0] >= 0]
        return replace(self, rows=self.rows[self.rows[:, 0] >= 0], maintenance=maintenance)


def settle_start(
    connection: Connection, unit: Record, arrival: Arrival, clock: Clock, on_conflict: OnConflict
) -> Record:
    """The locked unit, once its age 0 suits the `arrival`. It is the same row if nothing moved."""
    dates = arrival.rows[:, 2]
    if arrival.in_service_at is None and 0 < np.isnan(dates).sum() < len(dates):
        raise needs_service_date(unit.name)
    stated = _service_date(unit, arrival.in_service_at, clock, on_conflict)
    first = float(np.fmin.reduce(dates, initial=np.inf)) if stated is None else np.inf
    start = np.inf if unit.started_at is None else unit.started_at
    if stated == unit.in_service_at and first >= start:
        return unit
    fields = count_again(connection, unit, clock, stated, first)
    connection.execute(UPDATE_BY_ID, {"unit_id": unit.id} | fields)
    return connection.execute(LOCK_BY_IDS, {"ids": [unit.id]}).one()


def _service_date(
    unit: Record, given: float | None, clock: Clock, on_conflict: OnConflict
) -> float | None:
    """Two that differ by less than a day or an hour are one, which was rounded."""
    stored: float | None = unit.in_service_at
    if given is None or stored is None:
        return stored if given is None else given
    if on_conflict == "replace":
        return given
    if on_conflict == "error" and abs(given - stored) >= SECONDS[clock]:
        detail = (
            f"{unit.name!r} is stored as in service from {iso_time(stored)}, not from "
            f"{iso_time(given)}. If it is a new part, replace the unit. Else: {CONFLICT_REMEDY}"
        )
        raise Problem(409, "conflicting_service_date", detail)
    return stored


def dated_in_future(arrivals: dict[str, Arrival]) -> list[Notice]:
    """Such a unit would seem freshly read, and its due dates would come late."""
    latest = {name: float(arrival.rows[-1, 2]) for name, arrival in arrivals.items()}
    names = [name for name, date in latest.items() if is_ahead(date, time.time())]
    if not names:
        return []
    message = (
        f"Readings of {listed(map(quoted, names))} are dated in the future, which puts their due "
        "dates too late. Check the year, and the order of day and month."
    )
    return [Notice("dated_in_future", message)]
