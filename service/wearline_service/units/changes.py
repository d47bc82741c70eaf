"""Creating, changing and deleting units, each with the job that follows from it."""

import time
from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, delete, insert, update

from wearline_service.channels.columns import columns_of
from wearline_service.channels.register import recount
from wearline_service.errors import Problem
from wearline_service.events.recording import clear_alerts
from wearline_service.fleets.queries import clock_of, find_fleet, was_seen
from wearline_service.fleets.scheduling import queue_fit, queue_update
from wearline_service.jobs.queue import cancel_jobs, delete_reports
from wearline_service.jobs.schemas import Job
from wearline_service.settings import Settings
from wearline_service.storage.bus import unit_topic
from wearline_service.storage.database import outbox
from wearline_service.storage.freshness import UNTRIED
from wearline_service.storage.tables import Record, fleets, jobs, latest, units
from wearline_service.units import queries
from wearline_service.units.schemas import Role, SavedUnit, UnitSettings
from wearline_service.units.service_dates import count_again, needs_clock
from wearline_service.web.schemas import seconds_of


def _count(connection: Connection, fleet: Record, role: Role, more: int) -> int:
    """Adds to the fleet's count of units in this role, and gives the new count."""
    column = fleets.c.live_units if role == "live" else fleets.c.histories
    counted = update(fleets).where(fleets.c.id == fleet.id).values({column: column + more})
    return int(connection.execute(counted.returning(column)).scalar_one())


def _admit(
    connection: Connection, settings: Settings, fleet: Record, role: Role, more: int
) -> None:
    """Counts `more` units in, or refuses them if the fleet would pass its limit."""
    most = settings.max_units if role == "live" else settings.max_histories
    if _count(connection, fleet, role, more) > most:
        what = "live units" if role == "live" else "histories"
        detail = f"A fleet holds at most {most:,} {what}. Delete some, or split the fleet."
        raise Problem(422, "too_many_units", detail)


def add_units(
    connection: Connection, settings: Settings, fleet: Record, names: Sequence[str], role: Role
) -> None:
    """To a locked fleet that has none of these names."""
    _admit(connection, settings, fleet, role, len(names))
    shared = {"fleet_id": fleet.id, "role": role, "changed_at": time.time()}
    connection.execute(insert(units), [shared | {"name": name} for name in names])


def change_units(
    connection: Connection, changes: Sequence[tuple[Record, dict[str, object]]]
) -> None:
    """Sets columns of each locked unit. A live unit becomes due."""
    now = time.time()
    by_columns = defaultdict(list)  # one statement serves the units that set the same
    for unit, values in changes:
        revision = unit.revision + 1 if unit.role == "live" else unit.revision
        changed = {"unit_id": unit.id, "changed_at": now, "revision": revision}
        by_columns[tuple(values)].append(changed | UNTRIED | values)
    for rows in by_columns.values():
        connection.execute(queries.UPDATE_BY_ID, rows)


def change_unit(connection: Connection, fleet: Record, unit: Record, **values: object) -> Job:
    """Changes a locked unit, and queues the update or fit that takes the change in."""
    change_units(connection, [(unit, values)])
    if unit.role == "history":
        return queue_fit(connection, fleet)
    return queue_update(connection, fleet, unit, unit.revision + 1)


def set_facts(connection: Connection, fleet: Record, unit: Record, **values: object) -> SavedUnit:
    """Sets columns of a locked unit. It queues a job if that changes a fit or a prediction."""
    job = None
    if any(value != getattr(unit, column) for column, value in values.items()):
        is_seen = was_seen(unit) or values.get("started_at") is not None
        if is_seen or unit.role == "history":
            job = change_unit(connection, fleet, unit, **values)
        else:
            connection.execute(queries.UPDATE_BY_ID, {"unit_id": unit.id, **values})
    return SavedUnit(**dict(queries.read_unit(connection, fleet, unit.id)), job=job)


def save_unit(
    connection: Connection, settings: Settings, fleet_name: str, name: str, new: UnitSettings
) -> tuple[SavedUnit, bool]:
    """Creates a live unit or replaces its settings, and says whether it was created.

    `in_service_at` alone changes nothing else, and is all that a history takes.
    """
    fleet = find_fleet(connection, fleet_name, lock=True)
    created = queries.look_up_unit(connection, fleet, name) is None
    if created:
        add_units(connection, settings, fleet, [name], "live")
    unit = queries.find_unit(connection, fleet, name, lock=True)
    facts = {}
    if new.model_fields_set != {"in_service_at"}:
        if unit.role != "live":
            raise queries.wrong_role(name, unit.role)
        facts = as_columns(new.model_dump(exclude={"in_service_at"}))
    in_service_at = seconds_of(new.in_service_at)
    if "in_service_at" in new.model_fields_set and in_service_at != unit.in_service_at:
        if not (clock := clock_of(fleet)):
            raise needs_clock("in_service_at")
        facts = count_again(connection, unit, clock, in_service_at) | facts
    return set_facts(connection, fleet, unit, **facts), created


def as_columns(fields: dict[str, object]) -> dict[str, object]:
    """An empty list is stored as null, so that it has one form."""
    return {name: None if value == [] else value for name, value in fields.items()}


def make_history(
    connection: Connection, settings: Settings, fleet: Record, unit: Record, **values: object
) -> SavedUnit:
    """Of a locked live unit, whose other columns are set to `values`."""
    # That is the revision which this change gives it, so no update is due.
    as_history = {"role": "history", "error": None, "settled": unit.revision + 1}
    change_units(connection, [(unit, as_history | dict.fromkeys(queries.REVIEW_STATE) | values)])
    clear_alerts(connection, unit, "was retired")
    connection.execute(delete(latest).where(latest.c.unit_id == unit.id))
    _count(connection, fleet, "live", -1)
    _admit(connection, settings, fleet, "history", 1)
    own_updates = (jobs.c.unit_id == unit.id) & (jobs.c.kind == "update")
    cancel_jobs(connection, fleet.id, "The unit was retired.", own_updates)
    outbox(connection).topics.append(unit_topic(fleet.name, unit.name))
    retired = queries.read_unit(connection, fleet, unit.id)
    return SavedUnit(**dict(retired), job=queue_fit(connection, fleet))


def make_live(
    connection: Connection, settings: Settings, fleet: Record, unit: Record, name: str
) -> SavedUnit:
    """Of a locked history, which loses its outcome and takes this `name`."""
    revision = unit.revision + 1
    as_live: dict[str, object] = {"role": "live", "outcome": None, "ended_at": None}
    change_units(connection, [(unit, as_live | {"name": name, "revision": revision})])
    _count(connection, fleet, "history", -1)
    _admit(connection, settings, fleet, "live", 1)
    job = queue_fit(connection, fleet)
    queue_update(connection, fleet, queries.find_unit(connection, fleet, name), revision)
    return SavedUnit(**dict(queries.read_unit(connection, fleet, unit.id)), job=job)


def delete_unit(connection: Connection, fleet_name: str, name: str) -> None:
    fleet, unit = queries.find_with_fleet(connection, fleet_name, name, lock=True)
    recount(connection, fleet, [(columns_of(unit), ())])
    clear_alerts(connection, unit, "was deleted")
    connection.execute(delete(units).where(units.c.id == unit.id))
    _count(connection, fleet, unit.role, -1)
    cancel_jobs(connection, fleet.id, "The unit was deleted.", jobs.c.unit_id == unit.id)
    delete_reports(connection, fleet.id, jobs.c.unit_id == unit.id)
    outbox(connection).topics.append(unit_topic(fleet_name, name))
    if unit.role == "history":
        queue_fit(connection, fleet)
