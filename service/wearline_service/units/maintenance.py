"""Replacements and upkeep within a unit's log: what users state, and what the fit finds."""

from collections.abc import Mapping

from sqlalchemy import Connection

from prognostics.unit import MaintenanceKind
from wearline_service.errors import Problem
from wearline_service.fits.cache import cached_fit
from wearline_service.storage.database import Database
from wearline_service.units.changes import set_facts
from wearline_service.units.queries import find_with_fleet, load_unit, stated_maintenance
from wearline_service.units.schemas import MOST_MAINTENANCE, Maintenance, MaintenanceLog, SavedUnit


def as_document(name: str, stated: Mapping[float, str]) -> list[dict[str, object]] | None:
    """The column `maintenance` of the unit of this name, from kinds by cycle."""
    if len(stated) > MOST_MAINTENANCE:
        detail = (
            f"{name!r} would have maintenance at {len(stated):,} cycles, and a unit holds "
            f"{MOST_MAINTENANCE:,}. State it only where work was done, or split the log."
        )
        raise Problem(422, "too_much_maintenance", detail)
    return [{"cycle": cycle, "kind": stated[cycle]} for cycle in sorted(stated)] or None


def read_log(db: Database, fleet_name: str, name: str) -> MaintenanceLog:
    with db.read() as connection:
        fleet, row = find_with_fleet(connection, fleet_name, name)
        unit = load_unit(connection, row)
    fit_id = fleet.fit_id if unit.readings else None
    done = cached_fit(db, fit_id).maintenance(unit) if fit_id else unit.maintenance
    return MaintenanceLog(items=[Maintenance(**each._asdict()) for each in done], fit=fit_id)


def state(
    connection: Connection, fleet_name: str, name: str, cycle: float, kind: MaintenanceKind
) -> SavedUnit:
    fleet, unit = find_with_fleet(connection, fleet_name, name, lock=True)
    stated = stated_maintenance(unit) | {cycle: kind}
    return set_facts(connection, fleet, unit, maintenance=as_document(name, stated))


def withdraw(connection: Connection, fleet_name: str, name: str, cycle: float) -> None:
    fleet, unit = find_with_fleet(connection, fleet_name, name, lock=True)
    stated = stated_maintenance(unit)
    if stated.pop(cycle, None) is None:
        detail = (
            f"No maintenance of {name!r} is stated at cycle {cycle:.15g}. To overrule what was "
            'found there, PUT {"kind": "none"}.'
        )
        raise Problem(404, "maintenance_not_found", detail)
    set_facts(connection, fleet, unit, maintenance=as_document(name, stated))
