"""What an update job loads and stores: of one unit, or of a fleet's due units in a catch-up."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from sqlalchemy import Connection, bindparam, func, select

from prognostics import Unit
from prognostics.dates import Timing
from wearline_service.alerts.review import Subject, review
from wearline_service.fleets.queries import clock_of, has_dates
from wearline_service.fleets.scheduling import has_update
from wearline_service.jobs.leases import fail, requeue, succeed
from wearline_service.jobs.queue import add_job
from wearline_service.predictions.dating import read_timing
from wearline_service.predictions.storing import UpdateResult, store_results
from wearline_service.storage.database import Database
from wearline_service.storage.freshness import is_due, is_ready
from wearline_service.storage.tables import Record, fleets, latest, units
from wearline_service.units.queries import load_live_unit
from wearline_service.web.schemas import Failure
from wearline_service.work.inputs import read_fleet

# One statement, so the fit is the one that this revision of the unit stands for.
_INPUTS = (
    select(units, *fleets.c["fit_id", "settings"], latest.c.state)
    .select_from(units.join(fleets).outerjoin(latest))
    .where(units.c.id == bindparam("unit_id"), is_due(units.c))
)
_DUE = select(units.c.id).where(units.c.fleet_id == bindparam("fleet_id"), is_due(units.c))
_DUE_COUNT = _DUE.with_only_columns(func.count())
_DUE_ENDS = select(
    _DUE.with_only_columns(func.min(units.c.id)).scalar_subquery(),
    _DUE.with_only_columns(func.max(units.c.id)).scalar_subquery(),
)
_READY = _DUE.where(is_ready(units.c.retry_at, bindparam("now")))
_DUE_FROM = _READY.where(units.c.id >= bindparam("first")).order_by("id").limit(bindparam("most"))
_FIRST_RETRY = _DUE.with_only_columns(func.min(units.c.retry_at))


class UpdateInputs(NamedTuple):
    row: Record
    """The unit's, with its fleet's fit and settings, and its last state."""
    unit: Unit
    timing: Timing

    @classmethod
    def read(cls, connection: Connection, row: Record) -> Self:
        timing = read_timing(connection, row, clock_of(row))
        return cls(row, load_live_unit(connection, row), timing)


def store_and_review(
    connection: Connection, job: Record, results: Sequence[UpdateResult], kept: int
) -> None:
    """A prediction and the events that it causes are stored together, or not at all."""
    subjects = [
        Subject(unit, result.rul, result.timing, result.issued.get("date05"))
        for unit, result in store_results(connection, job.fleet, results, kept)
    ]
    review(connection, job.fleet_id, subjects)


def settle_failed_update(connection: Connection, job: Record, failure: Failure) -> None:
    """A catch-up has no unit of its own, and leaves its units due for a sweeper to find."""
    if job.unit_id is not None:
        gap = connection.scalar(select(units.c.usual_gap).where(units.c.id == job.unit_id))
        result = UpdateResult(job.unit_id, job.revision, failure, timing=Timing(gap=gap))
        store_and_review(connection, job, [result], kept=0)


@dataclass(frozen=True)
class UpdateStore:
    """Its writes do not wait for the disk: a prediction that is lost is simply due again."""

    db: Database
    job: Record

    def load(self, unit_id: int) -> UpdateInputs | None:
        """None if the unit is no longer due."""
        # Readings stored between the two queries are taken in early, and their own update follows.
        with self.db.connect() as connection:
            row = connection.execute(_INPUTS, {"unit_id": unit_id}).first()
            if row is None or not (row.channels or has_dates(row)):
                return None if row is None else UpdateInputs.read(connection, row)
        # But their cells could be under other channels than the row's, and their ages could count
        # from another date. So these need a snapshot.
        with self.db.read() as connection:
            row = connection.execute(_INPUTS, {"unit_id": unit_id}).first()
            return None if row is None else UpdateInputs.read(connection, row)

    def finish_update(self, result: UpdateResult | None) -> None:
        with self.db.write(durable=False) as connection:
            self._store(connection, [result])
            if result and result.failure:
                fail(connection, self.job, result.failure)
            else:
                succeed(connection, self.job)

    def count_due(self) -> int:
        with self.db.connect() as connection:
            return int(connection.execute(_DUE_COUNT, {"fleet_id": self.job.fleet_id}).scalar_one())

    def due_units(self, start: float, most: int) -> list[int]:
        """Their ids, from the fraction `start` of their range and round again. None that pause."""
        asked = {"fleet_id": self.job.fleet_id, "most": most, "now": time.time()}
        with self.db.connect() as connection:
            lowest, highest = connection.execute(_DUE_ENDS, asked).one()
            if lowest is None:
                return []
            first = lowest + int(start * (highest - lowest))
            ids = list(connection.scalars(_DUE_FROM, asked | {"first": first}))
            if len(ids) < most:
                ids += connection.scalars(_DUE_FROM, asked | {"first": lowest})
        return list(dict.fromkeys(ids))[:most]

    def finish_turn(
        self,
        results: Sequence[UpdateResult | None],
        suspects: Sequence[int],
        next_turn: dict[str, Any] | None,
        progress: float,
    ) -> None:
        """Gives each of the `suspects` a job of its own. With no `next_turn`, the catch-up ends.

        While one of the units pauses after an error, so does the catch-up.
        """
        with self.db.write(durable=False) as connection:
            self._store(connection, results)
            if suspects:
                self._split(connection, suspects)
            if next_turn:
                requeue(connection, self.job, attempts=0, progress=progress, payload=next_turn)
            elif retry_at := connection.scalar(_FIRST_RETRY, {"fleet_id": self.job.fleet_id}):
                requeue(connection, self.job, attempts=0, progress=progress, retry_at=retry_at)
            else:
                succeed(connection, self.job)

    def _store(self, connection: Connection, results: Sequence[UpdateResult | None]) -> None:
        if found := [result for result in results if result]:
            store_and_review(connection, self.job, found, self.db.settings.predictions_kept)

    def _split(self, connection: Connection, ids: Sequence[int]) -> None:
        fleet = read_fleet(connection, self.job)
        for unit in connection.execute(select(units).where(units.c.id.in_(ids))).all():
            if not has_update(connection, fleet, unit):
                add_job(connection, "update", "updates", fleet, unit, revision=unit.revision)
