import time

from sqlalchemy import Connection, bindparam, delete, select, update

from wearline_service.errors import Problem
from wearline_service.fleets.scheduling import queue_fit
from wearline_service.fleets.schemas import Fleet, FleetSettings, SavedFleet
from wearline_service.jobs.queue import cancel_jobs
from wearline_service.storage.bus import fleet_topic
from wearline_service.storage.database import outbox, upsert
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, fleets, jobs, units

_BY_NAME = select(fleets).where(fleets.c.name == bindparam("name"))
_LOCKED = _BY_NAME.with_for_update(key_share=True)


def no_such_fleet(name: str) -> Problem:
    return Problem(404, "fleet_not_found", f"There is no fleet {name!r}. Check the name, or create it with PUT.")


def find_fleet(connection: Connection, name: str, *, lock: bool = False) -> Record:
    fleet = connection.execute(_LOCKED if lock else _BY_NAME, {"name": name}).first()
    if fleet is None:
        raise no_such_fleet(name)
    return fleet


def lock_live_units(connection: Connection, fleet_id: int) -> None:
    """In the agreed order, which a statement that changes them all would not keep."""
    if connection.dialect.name != "sqlite":
        live = select(units.c.id).where(units.c.fleet_id == fleet_id, units.c.role == "live")
        connection.execute(live.order_by(units.c.id).with_for_update(key_share=True))


def describe_fleet(fleet: Record) -> Fleet:
    state = {"fit": fleet.fit_id, "stale": is_due(fleet)}
    return Fleet.model_validate({"direction": None, "model": "auto"} | dict(fleet._mapping) | fleet.settings | state)


def save_fleet(connection: Connection, name: str, new: FleetSettings) -> tuple[SavedFleet, bool]:
    """Creates a fleet or replaces its settings, and says whether it was created."""
    stored = new.model_dump(mode="json", exclude_unset=True)
    creation = upsert(connection, fleets).values(name=name, settings=stored, created_at=time.time())
    created = connection.execute(creation.on_conflict_do_nothing().returning(fleets.c.id)).first() is not None
    fleet, job = find_fleet(connection, name, lock=True), None
    this = update(fleets).where(fleets.c.id == fleet.id)
    connection.execute(this.values(settings=stored))
    changed = created or FleetSettings.model_validate(fleet.settings).bears_on_fit() != new.bears_on_fit()
    if changed and (new.has_prior or fleet.revision):
        connection.execute(this.values(settings_revision=fleet.revision + 1))
        superseded = (jobs.c.kind == "fit_share") | (jobs.c.kind == "fit") & (jobs.c.status == "running")
        cancel_jobs(connection, fleet.id, "The fleet's settings changed, and a new fit was queued.", superseded)
        job = queue_fit(connection, fleet)
    return SavedFleet(**dict(describe_fleet(find_fleet(connection, name))), job=job), created


def delete_fleet(connection: Connection, name: str) -> None:
    fleet = find_fleet(connection, name, lock=True)
    lock_live_units(connection, fleet.id)
    connection.execute(delete(fleets).where(fleets.c.id == fleet.id))
    connection.execute(delete(jobs).where(jobs.c.fleet_id == fleet.id, jobs.c.result.is_not(None)))
    cancel_jobs(connection, fleet.id, "The fleet was deleted.")
    outbox(connection).topics.append(fleet_topic(name))
