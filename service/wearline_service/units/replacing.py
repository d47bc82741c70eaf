"""A new part under an old name, in one step; and undoing that, or a retirement."""

from itertools import count

from sqlalchemy import Connection

from prognostics.dates import usual_gap
from wearline_service.errors import Problem
from wearline_service.fleets.queries import clock_of
from wearline_service.settings import Settings
from wearline_service.storage.series import read_dates
from wearline_service.storage.tables import Record
from wearline_service.units import queries
from wearline_service.units.changes import add_units, delete_unit, make_live, set_facts
from wearline_service.units.maintenance import as_document
from wearline_service.units.outcomes import lock_history, retire_unit
from wearline_service.units.schemas import PartReplacement, SavedUnit
from wearline_service.units.service_dates import dates_of

_LONGEST_STEM = 118  # leaves room for a number in brackets, in a name of 128 characters


def replace_part(
    connection: Connection, settings: Settings, fleet_name: str, name: str, how: PartReplacement
) -> SavedUnit:
    """Retires a live unit under another name, and makes a new one. It gives the old."""
    fleet, unit = queries.find_with_fleet(connection, fleet_name, name, lock=True)
    if unit.role != "live":
        raise queries.wrong_role(name, unit.role)
    if how.archive_as == name:
        raise Problem(409, "name_taken", f"archive_as: the new part takes the name {name!r}.")
    archive_as = how.archive_as or _free_name(connection, fleet, name)
    named = how.model_copy(update={"archive_as": archive_as})
    retired = retire_unit(connection, settings, fleet_name, name, named)
    add_units(connection, settings, fleet, [name], "live")
    old, new = (queries.find_unit(connection, fleet, each) for each in (archive_as, name))
    set_facts(connection, fleet, new, **_inherited(old), **_start(connection, fleet, old, how))
    return retired


def _free_name(connection: Connection, fleet: Record, name: str) -> str:
    numbered = (f"{name[:_LONGEST_STEM]} ({number})" for number in count(1))
    return next(each for each in numbered if not queries.look_up_unit(connection, fleet, each))


def _inherited(old: Record) -> dict[str, object]:
    """What belongs to the place and not to the part: the threshold, and the loading in force."""
    begun = [each for each in old.later_loadings or () if each["from_cycle"] <= old.ended_at]
    return {"threshold": old.threshold, "loading": begun[-1]["loading"] if begun else old.loading}


def _start(
    connection: Connection, fleet: Record, old: Record, how: PartReplacement
) -> dict[str, object]:
    """The new part's life begins where the old one's ended."""
    clock = clock_of(fleet)
    if clock and old.started_at is not None:
        start = float(dates_of(old.ended_at, old.started_at, clock))
        if old.ended_at == old.last_cycle:
            start += 1  # so that the old part's last reading, if sent again, is not the new one's
        gap = usual_gap(read_dates(connection, old.id)[1])  # so that it can fall overdue unread
        return {"in_service_at": start, "started_at": start, "usual_gap": gap}
    if how.counter == "continues":
        return {"maintenance": as_document(old.name, {old.ended_at: "replaced"})}
    return {}


def restore_unit(
    connection: Connection, settings: Settings, fleet_name: str, name: str, new_name: str
) -> SavedUnit:
    """Makes a history live again. A successor that nobody has read yet gives way."""
    fleet, unit = lock_history(connection, fleet_name, name)
    holder = new_name != name and queries.look_up_unit(connection, fleet, new_name, lock=True)
    if holder:
        if holder.role != "live" or holder.measurements:
            detail = f"name: the fleet has a unit {new_name!r}. Delete it, or choose another name."
            raise Problem(409, "name_taken", detail)
        delete_unit(connection, fleet_name, new_name)
    return make_live(connection, settings, fleet, unit, new_name)
