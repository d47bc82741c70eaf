"""Finding, saving and deleting fleets."""

import time

from sqlalchemy import ColumnElement, Connection, bindparam, delete, or_, select, update

from prognostics.dates import Clock
from wearline_service.errors import Problem
from wearline_service.fleets.scheduling import queue_fit
from wearline_service.fleets.schemas import Fleet, FleetSettings, SavedFleet
from wearline_service.jobs.queue import cancel_jobs, delete_reports
from wearline_service.jobs.schemas import Job
from wearline_service.storage.bus import fleet_topic
from wearline_service.storage.database import outbox, upsert
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, fleets, jobs, units

FLEET_BY_ID = select(fleets).where(fleets.c.id == bindparam("id"))
_BY_NAME = select(fleets).where(fleets.c.name == bindparam("name"))
_LOCKED = _BY_NAME.with_for_update(key_share=True)
_DEFAULTS = FleetSettings().model_dump()


def no_such_fleet(name: str) -> Problem:
    detail = f"There is no fleet {name!r}. Check the name, or create it with PUT."
    return Problem(404, "fleet_not_found", detail)


def find_fleet(connection: Connection, name: str, *, lock: bool = False) -> Record:
    fleet = connection.execute(_LOCKED if lock else _BY_NAME, {"name": name}).first()
    if fleet is None:
        raise no_such_fleet(name)
    return fleet


def clock_of(fleet: Record) -> Clock | None:
    """From any row that has the fleet's `settings`."""
    clock: Clock | None = fleet.settings.get("clock")
    return clock


def units_in(fleet_id: int, role: str | None = None) -> ColumnElement[bool]:
    """The condition for a fleet's units, in one role or in both."""
    own = units.c.fleet_id == fleet_id
    return own & (units.c.role == role) if role else own


def has_dates(unit: Record) -> bool:
    return unit.last_measured_at is not None or unit.started_at is not None


def was_seen(unit: Record) -> bool:
    """Whether a unit can be predicted: it has a reading, or on a clock the date of its age 0."""
    return bool(unit.measurements) or unit.started_at is not None


WAS_SEEN = (units.c.measurements > 0) | units.c.started_at.is_not(None)
"""The same as SQL."""


def lock_live_units(connection: Connection, fleet_id: int) -> None:
    """By ascending id, against deadlocks. A statement that changes them all keeps no order."""
    if connection.dialect.name != "sqlite":
        live = select(units.c.id).where(units_in(fleet_id, "live"))
        connection.execute(live.order_by(units.c.id).with_for_update(key_share=True))


def describe_fleet(fleet: Record) -> Fleet:
    state = {"fit": fleet.fit_id, "stale": is_due(fleet)}
    return Fleet.model_validate(_DEFAULTS | fleet._asdict() | fleet.settings | state)


def save_fleet(connection: Connection, name: str, new: FleetSettings) -> tuple[SavedFleet, bool]:
    """Creates a fleet or replaces its settings, and says whether it was created."""
    stored = new.model_dump(mode="json", exclude_unset=True)
    creation = upsert(connection, fleets).values(name=name, settings=stored, created_at=time.time())
    creation = creation.on_conflict_do_nothing()
    created = connection.scalar(creation.returning(fleets.c.id)) is not None
    fleet = find_fleet(connection, name, lock=True)
    if new.clock != clock_of(fleet):
        _refuse_if_aged(connection, fleet)
    change = update(fleets).where(fleets.c.id == fleet.id)
    connection.execute(change.values(settings=stored))

    job = None
    old = FleetSettings.model_validate(fleet.settings)
    changed = created or old.fit_settings() != new.fit_settings()
    if changed and (new.has_prior or fleet.revision):  # else there is nothing to fit yet
        connection.execute(change.values(settings_revision=fleet.revision + 1))
        running_fit = (jobs.c.kind == "fit") & (jobs.c.status == "running")
        why = "The fleet's settings changed, and a new fit was queued."
        cancel_jobs(connection, fleet.id, why, (jobs.c.kind == "fit_share") | running_fit)
        job = queue_fit(connection, fleet)
    return read_saved_fleet(connection, name, job), created


def _refuse_if_aged(connection: Connection, fleet: Record) -> None:
    """Under another clock, the ages that are stored would silently mean something else."""
    lock_live_units(connection, fleet.id)
    facts = units.c["last_cycle", "ended_at", "started_at", "maintenance", "later_loadings"]
    aged = select(units.c.id).where(units_in(fleet.id), or_(*(c.is_not(None) for c in facts)))
    if connection.execute(aged.limit(1)).first():
        clock = clock_of(fleet)
        counted = f'on a clock: keep "clock": "{clock}"' if clock else "with no clock: leave it out"
        detail = f"The fleet's ages are counted {counted}, or upload its data to a new fleet."
        raise Problem(409, "clock_in_use", detail)


def read_saved_fleet(connection: Connection, name: str, job: Job | None) -> SavedFleet:
    return SavedFleet(**dict(describe_fleet(find_fleet(connection, name))), job=job)


def delete_fleet(connection: Connection, name: str) -> None:
    fleet = find_fleet(connection, name, lock=True)
    lock_live_units(connection, fleet.id)
    connection.execute(delete(fleets).where(fleets.c.id == fleet.id))
    delete_reports(connection, fleet.id)
    cancel_jobs(connection, fleet.id, "The fleet was deleted.")
    outbox(connection).topics.append(fleet_topic(name))
