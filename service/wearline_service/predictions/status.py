"""A live unit's latest prediction, whether that is fresh, and why there may be none."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Connection, bindparam, select

from prognostics.dates import Usage, is_ahead
from prognostics.notices import Notice
from prognostics.rul import Rul
from wearline_service.errors import DatabaseAway, Problem, invalid_field
from wearline_service.fits.queries import NO_HISTORIES
from wearline_service.fleets.queries import WAS_SEEN, clock_of, find_fleet
from wearline_service.fleets.scheduling import has_update, queue_update
from wearline_service.predictions.dating import USAGE, stored_usage
from wearline_service.predictions.draws import unpack_rul
from wearline_service.predictions.schemas import Pending
from wearline_service.storage.bus import fleet_topic, unit_topic
from wearline_service.storage.database import Database
from wearline_service.storage.freshness import is_due, is_pending, is_stale
from wearline_service.storage.tables import Record, fleets, latest, predictions, units
from wearline_service.units import queries
from wearline_service.web.waiting import WaitingRoom

NOT_DATED = Notice(
    "not_dated",
    "The unit's readings show no rate of use, so this counts from its last reading, and not from "
    "`as_of`. Give two or more of them a `measured_at`.",
)
OVERDUE = Notice(
    "overdue",
    "The unit is overdue, and this counts from its last reading. Go by the dates, or ask with "
    "`as_of=now`; and read the unit again.",
)
IN_FUTURE = Notice(
    "dated_in_future",
    "The unit's newest reading is dated in the future, which puts its due dates too late. Check "
    "the year, and the order of day and month.",
)
HURRY_AFTER = 0.25  # seconds. Most updates end sooner, and then need no job of their own.

_OF_FLEET = fleets.c["revision", "settled", "fit_id", "error"]
_STATUS = (
    select(
        *units.c["id", "role", "revision", "settled", "error", "changed_at", "overdue_at"],
        units.c.last_measured_at,
        WAS_SEEN.label("was_seen"),
        is_due(units.c).label("update_due"),
        is_due(fleets.c).label("fit_due"),
        is_stale(units.c, fleets.c).label("stale"),
        *(column.label(f"fleet_{column.name}") for column in _OF_FLEET),
        *predictions.c["fit_id", "measurements", "created_at"],
        *USAGE,
        fleets.c.settings,
        *latest.c["warnings", "rul", "reasons"],
    )
    .select_from(queries.WITH_PREDICTION.join(fleets))
    .where(fleets.c.name == bindparam("fleet"), units.c.name == bindparam("unit"))
)


@dataclass
class NotYet(Exception):
    """The answer is under way, and there is no earlier one to give."""

    reply: Pending


def fit_warnings(error: dict[str, str] | None) -> list[Notice]:
    """From a fleet's `error`, for an answer from its fit in use."""
    message = "The latest fit failed, so this is from the one before."
    return [Notice("fit_failed", f"{message} {error['message']}")] if error else []


@dataclass(frozen=True)
class PredictionStatus:
    row: Record

    @property
    def no_fit_coming(self) -> bool:
        return self.row.fleet_fit_id is None and not self.row.fit_due

    @property
    def can_predict(self) -> bool:
        """Whether the unit was seen, and its fleet a fit in use or under way."""
        return bool(self.row.was_seen) and not self.no_fit_coming

    def awaits_fit(self, revision: int) -> bool:
        return is_pending(revision, self.row.fleet_settled) and self.can_predict

    def awaits_update(self, revision: int) -> bool:
        return is_pending(revision, self.row.settled) and self.row.update_due and self.can_predict

    def require_prediction(self) -> None:
        row = self.row
        if self.no_fit_coming:
            failure = row.fleet_error or NO_HISTORIES.model_dump()
            raise Problem(409, failure["code"], failure["message"])
        if not row.was_seen:
            raise queries.no_readings()
        if row.error and not row.stale:
            raise Problem(409, row.error["code"], row.error["message"])
        if row.rul is None:
            raise NotYet(Pending())

    @cached_property
    def rul(self) -> Rul:
        """From the last reading."""
        return unpack_rul(self.row.rul)

    @property
    def usage(self) -> Usage | None:
        return stored_usage(self.row, self.rul)

    @property
    def warned_from(self) -> float:
        """When its answers gain the warning `overdue`: on a clock, life runs out unread."""
        overdue_at: float | None = self.row.overdue_at
        return overdue_at if overdue_at is not None and clock_of(self.row) else math.inf

    def counted_from(self, at_cycle: float | None, as_of: float | None) -> Rul:
        """From a later age, or from a later date if the unit is dated."""
        rul = self.rul
        if at_cycle is None:
            return self.usage.as_of(rul, as_of) if self.usage and as_of is not None else rul
        if as_of is not None:
            raise invalid_field("as_of", "give it or `at_cycle`, not both.")
        if at_cycle < rul.cycle:
            problem = f"it lies before the last reading, at cycle {rul.cycle:.15g}."
            raise invalid_field("at_cycle", f"{problem} For the past, see /rul/history.")
        return rul.at_cycle(at_cycle)

    def time_warnings(self, as_of: float | None) -> Iterator[Notice]:
        """Those that hang on when the answer is asked for."""
        now = time.time()
        if as_of is None and self.warned_from <= now:
            yield OVERDUE
        if as_of is not None and not self.usage:
            yield NOT_DATED
        if self.usage and is_ahead(self.row.last_measured_at, now):
            yield IN_FUTURE

    def provenance(self, as_of: float | None = None) -> dict[str, Any]:
        """The fields of Provenance."""
        row = self.row
        return {
            "measurements": row.measurements,
            "fit": row.fit_id,
            "predicted_at": row.created_at,
            "stale": row.stale,
            "warnings": [*row.warnings, *fit_warnings(row.fleet_error), *self.time_warnings(as_of)],
            "usage": self.usage,
        }


def read_status(connection: Connection, fleet: str, unit: str) -> PredictionStatus:
    row = connection.execute(_STATUS, {"fleet": fleet, "unit": unit}).first()
    if row is None:
        find_fleet(connection, fleet)  # raises if it is the fleet that is missing
        raise queries.no_such_unit(unit)
    if row.role != "live":
        raise queries.wrong_role(unit, row.role)
    return PredictionStatus(row)


def _hurry(db: Database, fleet_name: str, name: str) -> None:
    """Someone waits for this unit, so it need not wait for its turn in a catch-up."""
    with db.write(durable=False) as connection:
        fleet = find_fleet(connection, fleet_name)
        unit = queries.find_unit(connection, fleet, name, lock=True)
        if is_due(unit) and not unit.retry_at and not has_update(connection, fleet, unit):
            queue_update(connection, fleet, unit, unit.revision)


async def await_status(
    db: Database, room: WaitingRoom, fleet: str, unit: str, wait: float
) -> PredictionStatus:
    """Waits up to `wait` seconds for a prediction that covers all that is stored now.

    It waits for the present revisions only, so that a stream of posts cannot hold it up for ever.
    """

    def read() -> PredictionStatus:
        with db.connect() as connection:
            return read_status(connection, fleet, unit)

    async def look() -> PredictionStatus:
        # SQLite answers sooner than a thread could be woken, and its readers wait for no lock.
        return read() if db.is_sqlite else await run_in_threadpool(read)

    async with room.enter(wait, fleet_topic(fleet), unit_topic(fleet, unit)) as waiter:
        status = await look()
        fleet_revision = status.row.fleet_revision
        while status.awaits_fit(fleet_revision) and await waiter.look_again():
            status = await look()

        revision = status.row.revision  # only now, since a new fit raises it
        hurry_at: float | None = time.monotonic() + HURRY_AFTER
        while status.awaits_update(revision):
            if not await waiter.look_again(HURRY_AFTER if hurry_at else None):
                break
            if hurry_at and time.monotonic() >= hurry_at:
                hurry_at = None
                with suppress(DatabaseAway):
                    await run_in_threadpool(_hurry, db, fleet, unit)
            status = await look()
    status.require_prediction()
    return status
