"""Reviews the units whose time has come, from their stored predictions."""

import logging
import time
from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, select, update

from prognostics.dates import Timing
from prognostics.rul import Rul
from wearline_service.alerts.review import Subject, review
from wearline_service.errors import DatabaseAway
from wearline_service.fleets.queries import FLEET_BY_ID, clock_of
from wearline_service.predictions.dating import USAGE, date_columns, read_timing, stored_usage
from wearline_service.predictions.draws import unpack_rul
from wearline_service.predictions.grid import pack_grid
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, latest, predictions, units
from wearline_service.units.queries import LOCK_BY_IDS, REVIEW_INPUTS, UPDATE_BY_ID, WITH_PREDICTION

UNITS_AT_ONCE = 50  # in one transaction, for which an update on SQLite has to wait
BREATH_SECONDS = 0.02  # between two, or SQLite's other writers would never find the lock free
PUT_OFF_SECONDS = 600  # soon enough for a fault that passes, and seldom enough for the log
log = logging.getLogger(__name__)
_WAITING = select(units.c.fleet_id, units.c.id).order_by(units.c.review_at).limit(UNITS_AT_ONCE)
_SUBJECTS = (
    select(
        *REVIEW_INPUTS,
        units.c.changed_at,
        *USAGE,
        predictions.c.date05,
        *latest.c["revision", "rul"],
    )
    .select_from(WITH_PREDICTION)
    .where(units.c.role == "live")
    .order_by(units.c.name)
)


def review_waiting(db: Database, seconds: float) -> None:
    """For about so many `seconds` at most. Any number of processes may do this at once."""
    deadline = time.monotonic() + seconds
    while True:
        with db.connect() as connection:
            waiting = connection.execute(_WAITING.where(units.c.review_at <= time.time())).all()
        by_fleet = defaultdict(list)
        for fleet_id, unit_id in waiting:
            by_fleet[fleet_id].append(unit_id)
        for fleet_id, ids in by_fleet.items():
            _review_or_put_off(db, fleet_id, ids)
        if len(waiting) < UNITS_AT_ONCE or time.monotonic() >= deadline:
            return
        time.sleep(BREATH_SECONDS)


def _review_or_put_off(db: Database, fleet_id: int, ids: Sequence[int]) -> None:
    """A unit whose review breaks must not keep the others from theirs."""
    try:
        with db.write() as connection:
            review_stored(connection, fleet_id, ids)
    except DatabaseAway:
        raise
    except Exception:
        if len(ids) > 1:
            for unit_id in ids:
                _review_or_put_off(db, fleet_id, [unit_id])
            return
        log.exception("review crashed", extra={"unit_id": ids[0]})
        with db.write() as connection:
            later = time.time() + PUT_OFF_SECONDS
            connection.execute(UPDATE_BY_ID, {"unit_id": ids[0], "review_at": later})


def review_stored(connection: Connection, fleet_id: int, ids: Sequence[int]) -> None:
    connection.execute(LOCK_BY_IDS.with_only_columns(units.c.id), {"ids": ids})
    rows = connection.execute(_SUBJECTS.where(units.c.id.in_(ids))).all()
    review(connection, fleet_id, [_subject(connection, fleet_id, row) for row in rows])


def _subject(connection: Connection, fleet_id: int, row: Record) -> Subject:
    rul = unpack_rul(row.rul) if row.rul else None
    timing = Timing(stored_usage(row, rul), row.usual_gap)
    if row.last_measured_at is not None and timing == Timing():
        return _with_dates_added(connection, fleet_id, row, rul)
    return Subject(row, rul, timing, row.date05)


def _with_dates_added(
    connection: Connection, fleet_id: int, row: Record, rul: Rul | None
) -> Subject:
    """Stores the dates of a prediction that may be of release 0.1.0, which worked out none."""
    clock = clock_of(connection.execute(FLEET_BY_ID, {"id": fleet_id}).one())
    timing = read_timing(connection, row, clock)
    if rul is None or timing.usage is None:
        return Subject(row, rul, timing, None)
    dates = date_columns(rul, timing.usage)
    own = (predictions.c.unit_id == row.id, predictions.c.revision == row.revision)
    change = update(predictions).where(*own).values(dates).returning(predictions)
    grid = pack_grid(rul, connection.execute(change).one()._asdict())
    connection.execute(update(latest).where(latest.c.unit_id == row.id).values(grid=grid))
    # So that no poll is answered from memory without them.
    connection.execute(UPDATE_BY_ID, {"unit_id": row.id, "changed_at": row.changed_at + 1e-3})
    return Subject(row, rul, timing, dates["date05"])
