"""The rows of the CSV exports."""

from collections.abc import Iterator
from datetime import timedelta

from sqlalchemy import Connection, select

from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, latest, measurements, predictions, units
from wearline_service.units.schemas import Role
from wearline_service.web.schemas import EPOCH

MEASUREMENT_HEADINGS = ("unit", "cycle", "value", "measured_at", "received_at", "role")
_FIGURES = (
    "cycle",
    "measurements",
    "q05",
    "q25",
    "q50",
    "q75",
    "q95",
    "mean",
    "p_failed",
    "p_beyond_horizon",
    "horizon",
)
PREDICTION_HEADINGS = ("unit", *_FIGURES, "warnings", "stale", "fit", "predicted_at")


def iso_time(seconds: float | None) -> str | None:
    return None if seconds is None else (EPOCH + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")


def its_units(connection: Connection, fleet: Record, role: Role | None = None) -> list[Record]:
    query = select(units).where(units.c.fleet_id == fleet.id, *([units.c.role == role] if role else []))
    return list(connection.execute(query.order_by(units.c.name)))


def its_readings(connection: Connection, unit: Record) -> list[Record]:
    columns = measurements.c["cycle", "value", "measured_at", "received_at"]
    return list(connection.execute(select(*columns).where(measurements.c.unit_id == unit.id).order_by("cycle")))


def measurement_rows(connection: Connection, fleet: Record, role: Role | None) -> Iterator[tuple[object, ...]]:
    for unit in its_units(connection, fleet, role):
        for cycle, value, measured_at, received_at in its_readings(connection, unit):
            yield unit.name, cycle, value, iso_time(measured_at), iso_time(received_at), unit.role


def prediction_rows(connection: Connection, fleet: Record, past: bool) -> Iterator[tuple[object, ...]]:
    """Each live unit's latest prediction, or with `past` all that are kept, as they were issued."""
    fit_due = is_due(fleet)
    for unit in its_units(connection, fleet, None if past else "live"):
        query = select(predictions).where(predictions.c.unit_id == unit.id).order_by(predictions.c.revision)
        if not past:
            newest = select(latest.c.revision).where(latest.c.unit_id == unit.id).scalar_subquery()
            query = query.where(predictions.c.revision == newest)
        for row in connection.execute(query).all():
            figures = (getattr(row, name) for name in _FIGURES)
            stale = "true" if fit_due or row.revision < unit.revision else "false"
            yield unit.name, *figures, row.warning_codes, stale, row.fit_id, iso_time(row.created_at)
