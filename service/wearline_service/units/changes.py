"""Creating, changing, retiring and deleting units, each with the job that follows from it."""

import time
from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, bindparam, delete, insert, update

from wearline_service.errors import Problem
from wearline_service.fleets.queries import find_fleet
from wearline_service.fleets.scheduling import queue_fit, queue_update
from wearline_service.jobs.queue import cancel_jobs
from wearline_service.jobs.schemas import Job
from wearline_service.settings import Settings
from wearline_service.storage.bus import unit_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.tables import Record, fleets, jobs, latest, units
from wearline_service.units.queries import find_unit, look_up_unit, read_unit, wrong_role
from wearline_service.units.schemas import Retirement, Role, SavedUnit, UnitSettings

_BY_ID = update(units).where(units.c.id == bindparam("unit_id"))


def _count(connection: Connection, settings: Settings, fleet: Record, role: Role, more: int) -> None:
    column, most = (
        (fleets.c.live_units, settings.max_units) if role == "live" else (fleets.c.histories, settings.max_histories)
    )
    counted = update(fleets).where(fleets.c.id == fleet.id).values({column: column + more}).returning(column)
    if connection.execute(counted).scalar_one() > most and more > 0:
        what = "live units" if role == "live" else "histories"
        raise Problem(422, "too_many_units", f"A fleet holds at most {most:,} {what}. Delete some, or split the fleet.")


def add_units(connection: Connection, settings: Settings, fleet: Record, names: Sequence[str], role: Role) -> None:
    """To a locked fleet that has none of these names."""
    _count(connection, settings, fleet, role, len(names))
    shared = {"fleet_id": fleet.id, "role": role, "changed_at": time.time()}
    connection.execute(insert(units), [shared | {"name": name} for name in names])


def change_units(connection: Connection, changes: Sequence[tuple[Record, dict[str, object]]]) -> None:
    """Sets the same columns of each locked unit. A live unit becomes due."""
    now = time.time()
    rows = [
        {"unit_id": unit.id, "changed_at": now, "revision": unit.revision + (unit.role == "live"), **values}
        for unit, values in changes
    ]
    connection.execute(_BY_ID, rows)


def change_unit(connection: Connection, fleet: Record, unit: Record, **values: object) -> Job:
    """Changes a locked unit, and queues the update or fit that takes the change in."""
    change_units(connection, [(unit, values)])
    if unit.role == "history":
        return queue_fit(connection, fleet)
    return queue_update(connection, fleet, unit, unit.revision + 1)


def save_unit(
    connection: Connection, settings: Settings, fleet_name: str, name: str, new: UnitSettings
) -> tuple[SavedUnit, bool]:
    """Creates a live unit or replaces its settings, and says whether it was created."""
    fleet = find_fleet(connection, fleet_name, lock=True)
    if created := look_up_unit(connection, fleet, name) is None:
        add_units(connection, settings, fleet, [name], "live")
    unit, job = find_unit(connection, fleet, name, lock=True), None
    if unit.role != "live":
        raise wrong_role(name, unit.role)
    values = {"threshold": new.threshold, "loading": new.model_dump()["loading"] or None}
    if values != {"threshold": unit.threshold, "loading": unit.loading}:
        if unit.measurements:
            job = change_unit(connection, fleet, unit, **values)
        else:
            connection.execute(_BY_ID, {"unit_id": unit.id, **values})
    return SavedUnit(**dict(read_unit(connection, fleet, unit.id)), job=job), created


def retire_unit(
    connection: Connection, settings: Settings, fleet_name: str, name: str, retirement: Retirement
) -> SavedUnit:
    fleet = find_fleet(connection, fleet_name, lock=True)
    unit = find_unit(connection, fleet, name, lock=True)
    if unit.role != "live":
        raise Problem(409, "unit_is_history", f"{name!r} is a history already, so there is nothing to retire.")
    if not unit.measurements:
        raise Problem(409, "no_measurements", f"{name!r} has no readings to learn from. Delete it instead.")
    new_name = retirement.archive_as or name
    if new_name != name and look_up_unit(connection, fleet, new_name):
        raise Problem(409, "name_taken", f"archive_as: the fleet has a unit {new_name!r} already. Choose another name.")
    ended_at = unit.last_cycle if retirement.cycle is None else retirement.cycle
    history = {"name": new_name, "role": "history", "outcome": retirement.outcome, "ended_at": ended_at, "error": None}
    change_units(connection, [(unit, history | {"settled": unit.revision + 1})])
    connection.execute(delete(latest).where(latest.c.unit_id == unit.id))
    _count(connection, settings, fleet, "live", -1)
    _count(connection, settings, fleet, "history", 1)
    _dismiss(connection, fleet, unit, "The unit was retired.", jobs.c.kind == "update")
    return SavedUnit(**dict(read_unit(connection, fleet, unit.id)), job=queue_fit(connection, fleet))


def delete_unit(connection: Connection, settings: Settings, fleet_name: str, name: str) -> None:
    fleet = find_fleet(connection, fleet_name, lock=True)
    unit = find_unit(connection, fleet, name, lock=True)
    connection.execute(delete(units).where(units.c.id == unit.id))
    _count(connection, settings, fleet, unit.role, -1)
    _dismiss(connection, fleet, unit, "The unit was deleted.")
    connection.execute(
        delete(jobs).where(jobs.c.fleet_id == fleet.id, jobs.c.unit_id == unit.id, jobs.c.result.is_not(None))
    )
    if unit.role == "history":
        queue_fit(connection, fleet)


def _dismiss(connection: Connection, fleet: Record, unit: Record, why: str, *which: ColumnElement[bool]) -> None:
    cancel_jobs(connection, fleet.id, why, jobs.c.unit_id == unit.id, *which)
    outbox(connection).topics.append(unit_topic(fleet.name, unit.name))
