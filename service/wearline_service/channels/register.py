"""The names and categories that a fleet has in use, each with its number of units.

So one that no reading has any more counts against no limit, and may come again as another kind.
"""

from collections import Counter
from collections.abc import Iterable

from sqlalchemy import Connection, bindparam, select, update

from wearline_service.channels.columns import Column, Columns, check_limits, joined
from wearline_service.storage.database import upsert
from wearline_service.storage.tables import Record, channels

_USES = select(channels.c.uses).where(channels.c.fleet_id == bindparam("fleet"))
_SET_USES = update(channels).where(channels.c.fleet_id == bindparam("fleet"))


def fleet_columns(connection: Connection, fleet: Record) -> Columns:
    """In the order of their first coming."""
    return joined(_counted(connection.scalar(_USES, {"fleet": fleet.id})))


def recount(
    connection: Connection, fleet: Record, changes: Iterable[tuple[Columns, Columns]]
) -> None:
    """Takes in the columns of locked units, before and after. Refuses too many, or a mix."""
    steps = Counter[Column]()
    for (before, after), units in Counter(changes).items():
        if before != after:
            steps.update(dict.fromkeys(_singly(after), units))
            steps.subtract(dict.fromkeys(_singly(before), units))
    if not steps:
        return  # the everyday post, which so takes no lock that its fleet shares
    first = upsert(connection, channels).values(fleet_id=fleet.id, uses=[])
    connection.execute(first.on_conflict_do_nothing())
    uses = _counted(connection.scalar(_USES.with_for_update(), {"fleet": fleet.id})) + steps
    check_limits(joined(uses))
    connection.execute(_SET_USES, {"fleet": fleet.id, "uses": list(uses.items())})


def _singly(columns: Columns) -> list[Column]:
    """One for each category, and one for each column of numbers."""
    return [
        column._replace(categories=column.categories[place : place + 1])
        for column in columns
        for place in range(len(column.categories) or 1)
    ]


def _counted(stored: list[tuple[Column, int]] | None) -> Counter[Column]:
    counts = {
        Column(group, name, tuple(rest)): units for (group, name, rest), units in stored or ()
    }
    return Counter(counts)
