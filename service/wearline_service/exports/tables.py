"""The CSV exports."""

from collections.abc import Iterator
from datetime import timedelta
from typing import TextIO

from sqlalchemy import Connection, select

from wearline_files import write_csv
from wearline_service.fleets.queries import units_in
from wearline_service.storage.freshness import is_outdated
from wearline_service.storage.tables import Record, latest, measurements, predictions, units
from wearline_service.units.schemas import Role
from wearline_service.web.schemas import EPOCH

MEASUREMENT_HEADINGS = ("unit", "cycle", "value", "measured_at", "received_at", "role")
_QUANTILES = ("q05", "q25", "q50", "q75", "q95")
_FIGURES = ("cycle", "measurements", *_QUANTILES, "mean", "p_failed", "p_beyond_horizon", "horizon")
PREDICTION_HEADINGS = ("unit", *_FIGURES, "warnings", "stale", "fit", "predicted_at")


def iso_time(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return (EPOCH + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")


def its_units(connection: Connection, fleet: Record, role: Role | None = None) -> list[Record]:
    query = select(units).where(units_in(fleet.id, role))
    return list(connection.execute(query.order_by(units.c.name)))


def its_readings(connection: Connection, unit: Record) -> list[Record]:
    columns = measurements.c["cycle", "value", "measured_at", "received_at"]
    query = select(*columns).where(measurements.c.unit_id == unit.id)
    return list(connection.execute(query.order_by("cycle")))


def write_measurements(
    file: TextIO, connection: Connection, fleet: Record, role: Role | None
) -> None:
    rows = (
        (unit.name, cycle, value, iso_time(measured_at), iso_time(received_at), unit.role)
        for unit in its_units(connection, fleet, role)
        for cycle, value, measured_at, received_at in its_readings(connection, unit)
    )
    write_csv(file, MEASUREMENT_HEADINGS, rows)


def write_predictions(file: TextIO, connection: Connection, fleet: Record, past: bool) -> None:
    """Each live unit's latest prediction, or with `past` all that are kept, as they were issued."""

    def rows() -> Iterator[tuple[object, ...]]:
        for unit in its_units(connection, fleet, None if past else "live"):
            query = select(predictions).where(predictions.c.unit_id == unit.id)
            if not past:
                newest = select(latest.c.revision).where(latest.c.unit_id == unit.id)
                query = query.where(predictions.c.revision == newest.scalar_subquery())
            for row in connection.execute(query.order_by(predictions.c.revision)).all():
                figures = (getattr(row, name) for name in _FIGURES)
                stale = "true" if is_outdated(row, unit, fleet) else "false"
                issued_at = iso_time(row.created_at)
                yield unit.name, *figures, row.warning_codes, stale, row.fit_id, issued_at

    write_csv(file, PREDICTION_HEADINGS, rows())
