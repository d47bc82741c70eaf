"""A live unit's latest prediction, whether that is fresh, and why there may be none."""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Connection, bindparam, select

from prognostics.notices import Notice
from prognostics.rul import Rul
from wearline_service.errors import DatabaseAway, Problem
from wearline_service.fits.queries import NO_HISTORIES
from wearline_service.fleets.queries import find_fleet
from wearline_service.fleets.scheduling import has_update, queue_update
from wearline_service.predictions.draws import unpack_rul
from wearline_service.storage.bus import fleet_topic, unit_topic
from wearline_service.storage.database import Database
from wearline_service.storage.freshness import is_due, is_stale
from wearline_service.storage.tables import Record, fleets, latest, predictions, units
from wearline_service.units.queries import WITH_PREDICTION, find_unit, no_such_unit, wrong_role
from wearline_service.web.waiting import WaitingRoom

HURRY_AFTER = 0.25

_STATUS = (
    select(
        *units.c["id", "role", "revision", "settled", "error", "changed_at"],
        units.c.measurements.label("stored"),
        is_due(units.c).label("update_due"),
        is_due(fleets.c).label("fit_due"),
        is_stale(units.c, fleets.c).label("stale"),
        *(column.label(f"fleet_{column.name}") for column in fleets.c["revision", "settled", "fit_id", "error"]),
        *predictions.c["fit_id", "measurements", "created_at"],
        *latest.c["warnings", "rul"],
    )
    .select_from(WITH_PREDICTION.join(fleets))
    .where(fleets.c.name == bindparam("fleet"), units.c.name == bindparam("unit"))
)


class NotYet(Exception):
    """The unit's first prediction is under way."""


@dataclass(frozen=True)
class PredictionStatus:
    row: Record

    @property
    def hopeless(self) -> bool:
        """No work that is under way can give a prediction."""
        return not self.row.stored or (self.row.fleet_fit_id is None and not self.row.fit_due)

    def require_prediction(self) -> None:
        row = self.row
        if row.fleet_fit_id is None and not row.fit_due:
            failure = row.fleet_error or NO_HISTORIES.model_dump()
            raise Problem(409, failure["code"], failure["message"])
        if not row.stored:
            raise Problem(409, "no_measurements", "The unit has no readings yet. Post one to its /measurements.")
        if row.error and not row.stale:
            raise Problem(409, row.error["code"], row.error["message"])
        if row.rul is None:
            raise NotYet

    def rul(self, at_cycle: float | None = None) -> Rul:
        rul = unpack_rul(self.row.rul)
        if at_cycle is not None and at_cycle < rul.cycle:
            detail = (
                f"at_cycle: it lies before the last reading, at cycle {rul.cycle:.15g}. For the past, see /rul/history."
            )
            raise Problem(422, "invalid_request", detail)
        return rul if at_cycle is None else rul.at_cycle(at_cycle)

    def provenance(self) -> dict[str, Any]:
        """The fields of Provenance."""
        row, warnings = self.row, list(self.row.warnings)
        if row.fleet_error:
            message = f"The latest fit failed, so this is from the one before. {row.fleet_error['message']}"
            warnings.append(Notice("fit_failed", message))
        known = {"measurements": row.measurements, "fit": row.fit_id, "predicted_at": row.created_at}
        return known | {"stale": row.stale, "warnings": warnings}


def read_status(connection: Connection, fleet: str, unit: str) -> PredictionStatus:
    row = connection.execute(_STATUS, {"fleet": fleet, "unit": unit}).first()
    if row is None:
        find_fleet(connection, fleet)
        raise no_such_unit(unit)
    if row.role != "live":
        raise wrong_role(unit, row.role)
    return PredictionStatus(row)


def _hurry(db: Database, fleet_name: str, name: str) -> None:
    """Someone waits for this unit, so it need not wait for its turn in a catch-up."""
    with db.write(durable=False) as connection:
        fleet = find_fleet(connection, fleet_name)
        unit = find_unit(connection, fleet, name, lock=True)
        if is_due(unit) and not has_update(connection, fleet, unit):
            queue_update(connection, fleet, unit, unit.revision)


async def await_status(db: Database, room: WaitingRoom, fleet: str, unit: str, wait: float) -> PredictionStatus:
    """With a prediction that covers all that is stored now, or with the latest there is after `wait` seconds."""

    def read() -> PredictionStatus:
        with db.connect() as connection:
            return read_status(connection, fleet, unit)

    async def look() -> PredictionStatus:
        # SQLite answers sooner than a thread could be woken, and its readers wait for no lock.
        return read() if db.is_sqlite else await run_in_threadpool(read)

    async with room.enter(wait, fleet_topic(fleet), unit_topic(fleet, unit)) as waiter:
        now = await look()
        fleet_goal = now.row.fleet_revision
        while now.row.fleet_settled < fleet_goal and not now.hopeless and await waiter.look_again():
            now = await look()
        goal, hurry_at = now.row.revision, time.monotonic() + HURRY_AFTER
        while now.row.settled < goal and now.row.update_due and not now.hopeless:
            if not await waiter.look_again(HURRY_AFTER if hurry_at else None):
                break
            if hurry_at and time.monotonic() >= hurry_at:
                hurry_at = 0
                with suppress(DatabaseAway):
                    await run_in_threadpool(_hurry, db, fleet, unit)
            now = await look()
    now.require_prediction()
    return now
