"""Finding units, and loading them as the statistics take them."""

from sqlalchemy import Connection, bindparam, select

from prognostics import unit as statistics
from prognostics.evaluation.results import RulQuantile
from wearline_service.errors import Problem
from wearline_service.storage.freshness import is_stale
from wearline_service.storage.series import read_series
from wearline_service.storage.tables import Record, latest, predictions, units
from wearline_service.units.schemas import Role, Unit

_BY_NAME = select(units).where(units.c.fleet_id == bindparam("fleet_id"), units.c.name == bindparam("name"))
_LOCKED = _BY_NAME.with_for_update(key_share=True)

WITH_PREDICTION = units.outerjoin(latest).outerjoin(
    predictions, (predictions.c.unit_id == units.c.id) & (predictions.c.revision == latest.c.revision)
)
"""Units, each with its latest prediction if it has one."""
LISTED = select(units, *predictions.c["cycle", "q05", "q50", "q95", "p_failed", "warning_codes"]).select_from(
    WITH_PREDICTION
)


def no_such_unit(name: str) -> Problem:
    return Problem(404, "unit_not_found", f"This fleet has no unit {name!r}. Check the name, or post a reading of it.")


def wrong_role(name: str, role: Role) -> Problem:
    """`role` is what the unit is."""
    if role == "history":
        detail = f"{name!r} is a history, not a live unit. Use another name, or delete the history first."
    else:
        detail = f"{name!r} is a live unit, not a history. Retire it to make it one, or use another name."
    return Problem(409, f"unit_is_{role}", detail)


def look_up_unit(connection: Connection, fleet: Record, name: str, *, lock: bool = False) -> Record | None:
    return connection.execute(_LOCKED if lock else _BY_NAME, {"fleet_id": fleet.id, "name": name}).first()


def find_unit(connection: Connection, fleet: Record, name: str, *, lock: bool = False) -> Record:
    if (unit := look_up_unit(connection, fleet, name, lock=lock)) is None:
        raise no_such_unit(name)
    return unit


def describe_unit(fleet: Record, listed: Record) -> Unit:
    """From a row of LISTED."""
    quantiles = None
    if listed.cycle is not None:
        quantiles = [
            RulQuantile(q=q, rul=rul) for q, rul in ((0.05, listed.q05), (0.5, listed.q50), (0.95, listed.q95))
        ]
    stale = listed.role == "live" and is_stale(listed, fleet)
    derived = {"quantiles": quantiles, "stale": stale, "warning_codes": (listed.warning_codes or "").split()}
    return Unit.model_validate(dict(listed._mapping) | derived)


def read_unit(connection: Connection, fleet: Record, unit_id: int) -> Unit:
    return describe_unit(fleet, connection.execute(LISTED.where(units.c.id == unit_id)).one())


def load_unit(connection: Connection, unit: Record) -> statistics.Unit:
    """From a row of `units`."""
    cycles, values = read_series(connection, unit.id)
    loading = tuple(statistics.Block(**block) for block in unit.loading or ())
    failed_at = unit.ended_at if unit.outcome == "failed" else None
    return statistics.Unit(unit.name, cycles, values, unit.threshold, loading, failed_at)


def threshold_of(fleet: Record, unit: statistics.Unit) -> float:
    return float(fleet.settings["threshold"] if unit.threshold is None else unit.threshold)


def load_histories(connection: Connection, fleet_id: int) -> list[statistics.Unit]:
    """By name, so that a fit does not depend on the order in which they came."""
    found = select(units).where(units.c.fleet_id == fleet_id, units.c.role == "history", units.c.measurements > 0)
    return [load_unit(connection, unit) for unit in connection.execute(found.order_by(units.c.name)).all()]
