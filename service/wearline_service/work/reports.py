"""What replays, backtests and comparisons load and store. A report lives in its job's row."""

from typing import Any

from sqlalchemy import select

from prognostics import Refusal, Unit
from wearline_service.jobs.leases import succeed
from wearline_service.storage.database import Database
from wearline_service.storage.freshness import report_revisions
from wearline_service.storage.tables import Record, units
from wearline_service.units.queries import load_unit
from wearline_service.work.inputs import read_fleet


def load_replay_inputs(db: Database, job: Record) -> tuple[Record, Record, Unit]:
    """The fleet's row, the unit's row, and its readings."""
    query = select(units).where(units.c.id == job.unit_id, units.c.measurements > 0)
    with db.read() as connection:
        fleet = read_fleet(connection, job)
        row = connection.execute(query).first()
        if row is None or fleet.fit_id is None:
            message = "The unit's readings or the fleet's fit are gone. Restore them first."
            raise Refusal("nothing_to_replay", message)
        return fleet, row, load_unit(connection, row)


def store_report(
    db: Database, job: Record, report: dict[str, Any], fleet: Record, unit: Record | None = None
) -> None:
    """With the revisions that it was made from, which show when it has gone stale."""
    with db.write() as connection:
        succeed(connection, job, {"revisions": report_revisions(fleet, unit), "report": report})
