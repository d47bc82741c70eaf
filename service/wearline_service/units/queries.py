"""Finding units, and loading them as the statistics take them."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import starmap

import numpy as np
from sqlalchemy import Connection, bindparam, select, update

from prognostics import unit as statistics
from prognostics.dates import is_ahead
from wearline_service.channels.cells import Cells
from wearline_service.channels.columns import columns_of
from wearline_service.errors import Problem
from wearline_service.fleets.queries import find_fleet, units_in
from wearline_service.storage.freshness import is_stale
from wearline_service.storage.series import read_series
from wearline_service.storage.tables import IS_LATEST, Record, latest, predictions, units
from wearline_service.units.schemas import Role, Unit

_BY_NAME = select(units).where(
    units.c.fleet_id == bindparam("fleet_id"), units.c.name == bindparam("name")
)
_LOCKED = _BY_NAME.with_for_update(key_share=True)
_BY_IDS = select(units).where(units.c.id.in_(bindparam("ids", expanding=True)))
LOCK_BY_IDS = _BY_IDS.order_by(units.c.id).with_for_update(key_share=True)
UPDATE_BY_ID = update(units).where(units.c.id == bindparam("unit_id"))
REVIEW_STATE = ("usual_gap", "overdue_at", "review_at", "failed_since", "overdue_told")
"""The columns that a review of a live unit keeps."""
REVIEW_INPUTS = units.c[
    ("id", "name", "measurements", "started_at", "last_measured_at", *REVIEW_STATE)
]
"""Those that it needs."""

WITH_PREDICTION = units.outerjoin(latest).outerjoin(predictions, IS_LATEST)
"""Units, each with its latest prediction if it has one."""
_SHOWN = predictions.c["cycle", "q05", "q50", "q95", "p_failed", "warning_codes"]
_DATES = predictions.c["date05", "date50", "date95"]
LISTED = select(units, *_SHOWN, *_DATES).select_from(WITH_PREDICTION)


def no_such_unit(name: str) -> Problem:
    detail = f"This fleet has no unit {name!r}. Check the name, or post a reading of it."
    return Problem(404, "unit_not_found", detail)


def no_readings() -> Problem:
    detail = "The unit has no readings yet. Post one to its /measurements."
    return Problem(409, "no_measurements", detail)


def wrong_role(name: str, role: Role) -> Problem:
    """`role` is what the unit is."""
    if role == "history":
        detail = "is a history, not a live unit. Use another name, or restore or delete it."
    else:
        detail = "is a live unit, not a history. Retire it to make it one, or use another name."
    return Problem(409, f"unit_is_{role}", f"{name!r} {detail}")


def look_up_unit(
    connection: Connection, fleet: Record, name: str, *, lock: bool = False
) -> Record | None:
    query = _LOCKED if lock else _BY_NAME
    return connection.execute(query, {"fleet_id": fleet.id, "name": name}).first()


def find_unit(connection: Connection, fleet: Record, name: str, *, lock: bool = False) -> Record:
    unit = look_up_unit(connection, fleet, name, lock=lock)
    if unit is None:
        raise no_such_unit(name)
    return unit


def find_with_fleet(
    connection: Connection, fleet_name: str, name: str, *, lock: bool = False
) -> tuple[Record, Record]:
    """The fleet and its unit."""
    fleet = find_fleet(connection, fleet_name, lock=lock)
    return fleet, find_unit(connection, fleet, name, lock=lock)


def issued_quantiles(row: Record, percents: Sequence[int]) -> list[dict[str, object]]:
    """From a row that has these columns of `predictions`, as `DatedQuantile`s."""
    return [
        {"q": p / 100, "rul": getattr(row, f"q{p:02}"), "date": getattr(row, f"date{p:02}")}
        for p in percents
    ]


def why_overdue(listed: Record, now: float) -> str | None:
    """From a row of LISTED."""
    if listed.overdue_at is None or listed.overdue_at > now:
        return None
    is_due = listed.overdue_told == "due" if listed.date05 is None else listed.date05 <= now
    return "due" if is_due else "silent"


def describe_unit(fleet: Record, listed: Record) -> Unit:
    """From a row of LISTED."""
    fields, now = listed._asdict(), time.time()
    fields["quantiles"] = None if listed.cycle is None else issued_quantiles(listed, (5, 50, 95))
    fields["failed"] = listed.failed_since is not None
    fields["overdue_reason"] = why_overdue(listed, now)
    fields["overdue"] = fields["overdue_reason"] is not None
    fields["stale"] = listed.role == "live" and is_stale(listed, fleet)
    fields["warning_codes"] = (listed.warning_codes or "").split()
    if listed.date05 is not None and is_ahead(listed.last_measured_at, now):
        fields["warning_codes"].append("dated_in_future")
    return Unit.model_validate(fields)


def read_unit(connection: Connection, fleet: Record, unit_id: int) -> Unit:
    return describe_unit(fleet, connection.execute(LISTED.where(units.c.id == unit_id)).one())


def stated_maintenance(unit: Record) -> dict[float, statistics.MaintenanceKind]:
    """By cycle, ascending."""
    return {each["cycle"]: each["kind"] for each in unit.maintenance or ()}


def load_unit(connection: Connection, unit: Record) -> statistics.Unit:
    """From a row of `units`. If that has `channels`, it must be of this snapshot."""
    columns = columns_of(unit)
    series = read_series(connection, unit.id, width=len(columns))
    cycles, values, cells = series[0], series[1], Cells(columns, series[2:].T)
    unmeasured = np.isnan(values)
    return statistics.Unit(
        unit.name,
        cycles[~unmeasured],
        values[~unmeasured],
        threshold=unit.threshold,
        loading=_blocks(unit.loading),
        failed_at=unit.ended_at if unit.outcome == "failed" else None,
        removed_at=unit.ended_at if unit.outcome == "removed" else None,
        unmeasured=cycles[unmeasured],
        maintenance=tuple(starmap(statistics.Maintenance, stated_maintenance(unit).items())),
        later_loadings=tuple(
            statistics.Loading(each["from_cycle"], _blocks(each["loading"]))
            for each in unit.later_loadings or ()
        ),
        signals=cells.channels("signals", cycles),
        conditions=cells.channels("conditions", cycles),
    )


def load_live_unit(connection: Connection, unit: Record) -> statistics.Unit:
    """To predict. A part ages though nobody reads it, so its fitting stands for a first reading."""
    loaded = load_unit(connection, unit)
    is_unread = not loaded.readings and unit.started_at is not None
    return replace(loaded, unmeasured=np.zeros(1)) if is_unread else loaded


def _blocks(stored: list[dict[str, float]] | None) -> tuple[statistics.Block, ...]:
    return tuple(statistics.Block(**block) for block in stored or ())


def load_histories(connection: Connection, fleet_id: int) -> list[statistics.Unit]:
    """By name, so that a fit does not depend on the order in which they came."""
    tells_something = (units.c.measurements > 0) | units.c.outcome.is_not(None)
    query = select(units).where(units_in(fleet_id, "history"), tells_something)
    rows = connection.execute(query.order_by(units.c.name)).all()
    return [load_unit(connection, row) for row in rows]
