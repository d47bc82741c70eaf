"""The date of age 0 of a unit on a clock, and counting its ages again when that date moves.

Such a unit has either a `started_at` and a date on every reading, or neither.
"""

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection, delete, insert, select, update

from prognostics.arrays import Floats
from prognostics.dates import SECONDS, Clock, ages
from wearline_service.errors import Problem, invalid_field
from wearline_service.storage.database import batches
from wearline_service.storage.series import read_dates
from wearline_service.storage.tables import Record, measurements, predictions
from wearline_service.web.schemas import LAST_DATE, iso_time

_DOCUMENTS = {"maintenance": "cycle", "later_loadings": "from_cycle"}
"""The unit's columns that list things by age, and the key of that age."""


def needs_clock(field: str) -> Problem:
    return invalid_field(field, "this is for a fleet with a `clock`. Leave it out, or set one.")


def needs_service_date(name: str) -> Problem:
    detail = (
        f"{name!r} would have both dates and bare ages, and nothing ties the two together. "
        "Give its `in_service_at` with them."
    )
    return Problem(422, "service_date_needed", detail)


def before_service(name: str, date: float, start: float) -> Problem:
    detail = (
        f"{name!r} would have an entry of {iso_time(date)}, before it went into service on "
        f"{iso_time(start)}. Check both, with their times of day. An earlier part needs a name of "
        "its own."
    )
    return Problem(422, "before_service", detail)


def dates_of(cycles: ArrayLike, start: float, clock: Clock) -> Floats:
    """The inverse of `ages`."""
    with np.errstate(over="ignore"):
        dates = np.rint(1000 * start) / 1000 + np.asarray(cycles, float) * SECONDS[clock]
    if (dates >= LAST_DATE).any():
        raise invalid_field("cycle", f"so many {clock} lead past the end of the calendar.")
    return np.asarray(dates)


def _stated_ages(unit: Record) -> list[float]:
    listed = [each[key] for name, key in _DOCUMENTS.items() for each in getattr(unit, name) or ()]
    return listed if unit.ended_at is None else [*listed, unit.ended_at]


def count_again(
    connection: Connection,
    unit: Record,
    clock: Clock,
    in_service_at: float | None,
    coming: float = np.inf,
) -> dict[str, object]:
    """Counts a locked unit's stored ages from `in_service_at`, or else from its earliest date.

    That may be `coming`, the date of a reading that is yet to be stored. What has a date keeps it,
    and what had only an age keeps that. It gives the unit's fields to set.
    """
    cycles, dates = read_dates(connection, unit.id)
    stated_ages = _stated_ages(unit)
    old_start = in_service_at if unit.started_at is None else unit.started_at
    if old_start is None:
        if coming < np.inf and (len(cycles) or stated_ages):
            raise needs_service_date(unit.name)
        return {"started_at": coming} if coming < np.inf else {}
    if unit.started_at is None:
        dates = dates_of(cycles, old_start, clock)
    earliest = min([coming, *dates, *dates_of(stated_ages, old_start, clock)])
    start = float(earliest if in_service_at is None else in_service_at)
    if start == np.inf:
        return {"in_service_at": None, "started_at": None}
    if ages(earliest, start, clock) < 0:
        raise before_service(unit.name, earliest, start)

    def moved(cycle: float) -> float:
        return float(ages(dates_of(cycle, old_start, clock), start, clock))

    fields: dict[str, object] = {"in_service_at": in_service_at, "started_at": start}
    if unit.ended_at is not None:
        fields["ended_at"] = moved(unit.ended_at)
    for name, key in _DOCUMENTS.items():
        if listed := getattr(unit, name):
            fields[name] = [each | {key: moved(each[key])} for each in listed]
    if len(cycles):
        counted = ages(dates, start, clock)
        if unit.started_at is None or (counted != cycles).any():
            _rewrite_readings(connection, unit, counted, dates)
        fields |= {"last_cycle": float(counted.max()), "last_measured_at": float(dates.max())}
    if shift := float(ages(old_start, start, clock)):
        issued = update(predictions).where(predictions.c.unit_id == unit.id)
        connection.execute(issued.values(cycle=predictions.c.cycle + shift))
    return fields


def _rewrite_readings(connection: Connection, unit: Record, cycles: Floats, dates: Floats) -> None:
    """Gives the stored readings, in their order, these `cycles` and `dates`."""
    _, first, counts = np.unique(cycles, return_index=True, return_counts=True)
    if counts.max() > 1:
        date = iso_time(float(dates[first[counts.argmax()]]))
        detail = f"{unit.name!r} would have two readings of {date}. Delete one of them first."
        raise Problem(409, "conflicting_measurement", detail)
    # The cycle is part of the key, so an UPDATE could meet a row that it has yet to move.
    own = measurements.c.unit_id == unit.id
    stored = connection.execute(select(measurements).where(own).order_by("cycle")).all()
    connection.execute(delete(measurements).where(own))
    for piece in batches(list(zip(stored, cycles.tolist(), dates.tolist(), strict=True))):
        rows = [row._asdict() | {"cycle": age, "measured_at": date} for row, age, date in piece]
        connection.execute(insert(measurements), rows)
