"""How a life ended: given by retiring a unit, and corrected or withdrawn on a history."""

import time

from sqlalchemy import Connection

from prognostics.dates import ages, is_ahead
from wearline_service.errors import Problem, invalid_field
from wearline_service.fleets.queries import clock_of
from wearline_service.settings import Settings
from wearline_service.storage.tables import Record
from wearline_service.units import queries
from wearline_service.units.changes import make_history, set_facts
from wearline_service.units.schemas import EndOfLife, Retirement, SavedUnit
from wearline_service.units.service_dates import before_service, needs_clock, needs_service_date


def outcome_of_live_unit(name: str) -> Problem:
    detail = (
        f"{name!r} is sent as a live unit, and only a history has an outcome. If its life has "
        "ended, POST to its /retire, or post it to the fleet's /histories. If its part was "
        "replaced and it runs on, state `maintenance` instead."
    )
    return Problem(422, "outcome_of_live_unit", detail)


def retire_unit(
    connection: Connection, settings: Settings, fleet_name: str, name: str, retirement: Retirement
) -> SavedUnit:
    """A live unit, or a history that has no outcome yet."""
    fleet, unit = queries.find_with_fleet(connection, fleet_name, name, lock=True)
    if unit.outcome:
        detail = f"{name!r} is a history with an outcome already. To correct it, PUT its /outcome."
        raise Problem(409, "unit_is_history", detail)
    columns = _columns(fleet, unit, retirement)
    new_name = retirement.archive_as or name
    if new_name != name and queries.look_up_unit(connection, fleet, new_name):
        detail = f"archive_as: the fleet has a unit {new_name!r} already. Choose another name."
        raise Problem(409, "name_taken", detail)
    if unit.role == "history":
        return set_facts(connection, fleet, unit, name=new_name, **columns)
    return make_history(connection, settings, fleet, unit, name=new_name, **columns)


def set_outcome(connection: Connection, fleet_name: str, name: str, end: EndOfLife) -> SavedUnit:
    fleet, unit = lock_history(connection, fleet_name, name)
    return set_facts(connection, fleet, unit, **_columns(fleet, unit, end))


def withdraw_outcome(connection: Connection, fleet_name: str, name: str) -> None:
    fleet, unit = lock_history(connection, fleet_name, name)
    if not unit.outcome:
        raise Problem(404, "outcome_not_found", f"{name!r} has no outcome to withdraw.")
    set_facts(connection, fleet, unit, outcome=None, ended_at=None)


def lock_history(connection: Connection, fleet_name: str, name: str) -> tuple[Record, Record]:
    fleet, unit = queries.find_with_fleet(connection, fleet_name, name, lock=True)
    if unit.role != "history":
        raise queries.wrong_role(name, unit.role)
    return fleet, unit


def _columns(fleet: Record, unit: Record, end: EndOfLife) -> dict[str, object]:
    cycle = unit.ended_at if end.cycle is None else end.cycle
    if end.at:
        cycle = _age_on(fleet, unit, end.at.timestamp())
    if cycle is None:
        if not unit.measurements:
            remedy = "Give the `cycle` at which its life ended, or delete it."
            raise Problem(409, "no_measurements", f"{unit.name!r} has no readings. {remedy}")
        cycle = max([unit.last_cycle, *queries.stated_maintenance(unit)])
    return {"outcome": end.outcome, "ended_at": cycle}


def _age_on(fleet: Record, unit: Record, date: float) -> float:
    if not (clock := clock_of(fleet)):
        raise needs_clock("at")
    if unit.started_at is None:
        raise needs_service_date(unit.name)
    if is_ahead(date, time.time()):
        raise invalid_field("at", "it lies in the future. Check the year, the day and the month.")
    age = float(ages(date, unit.started_at, clock))
    if age < 0:
        raise before_service(unit.name, date, unit.started_at)
    return age
