"""The live units that need someone's attention, across fleets."""

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Select, func, select, union

from wearline_service.alerts.schemas import Attention, FleetAttention, UrgentUnit
from wearline_service.fleets.queries import clock_of
from wearline_service.storage.tables import (
    Record,
    alert_rules,
    deliveries,
    predictions,
    raised_alerts,
    units,
)
from wearline_service.units.queries import LISTED, describe_unit


def _states(fleet_ids: Select[Any]) -> dict[str, Select[Any]]:
    """For each state, the fleets' units that are in it. Each reads only those, by an index."""
    own = select(units.c.fleet_id, units.c.id).where(units.c.fleet_id.in_(fleet_ids))
    raised = select(alert_rules.c.fleet_id, raised_alerts.c.unit_id.label("id")).distinct()
    raised = raised.select_from(raised_alerts.join(alert_rules))
    return {
        "failed": own.where(units.c.failed_since.is_not(None)),
        "at_risk": raised.where(alert_rules.c.fleet_id.in_(fleet_ids)),
        "overdue": own.where(units.c.overdue_at <= time.time()),
        "unpredicted": own.where(units.c.error.is_not(None)),
    }


def count_states(connection: Connection, fleet_ids: Select[Any]) -> dict[str, dict[int, int]]:
    """By state and fleet id, where that is not 0. Also of its rules and given-up webhooks."""
    given_up = select(alert_rules.c.fleet_id).select_from(deliveries.join(alert_rules))
    given_up = given_up.where(
        deliveries.c.status == "failed", alert_rules.c.fleet_id.in_(fleet_ids)
    )
    rules = select(alert_rules.c.fleet_id).where(alert_rules.c.fleet_id.in_(fleet_ids))
    counts = {}
    for state, query in (_states(fleet_ids) | {"undelivered": given_up, "rules": rules}).items():
        fleet_id = query.subquery().c.fleet_id
        rows = connection.execute(select(fleet_id, func.count().label("total")).group_by(fleet_id))
        counts[state] = {row.fleet_id: row.total for row in rows}
    return counts


def read_attention(connection: Connection, chosen: Select[Any], limit: int) -> Attention:
    """Of the `chosen` rows of `fleets`."""
    by_id = {fleet.id: fleet for fleet in connection.execute(chosen.order_by("name"))}
    fleet_ids = select(chosen.subquery().c.id)
    counts = count_states(connection, fleet_ids)
    urgent = select(union(*_states(fleet_ids).values()).subquery().c.id)
    order = (units.c.failed_since.is_(None), predictions.c.date05.nulls_last(), predictions.c.q05)
    first = LISTED.where(units.c.id.in_(urgent)).order_by(*order, units.c.id).limit(limit)
    rows = connection.execute(first).all()
    alerts = _alerts_of(connection, rows)
    return Attention(
        fleets=[_summary(fleet, counts) for fleet in by_id.values()],
        units=[
            UrgentUnit(
                **dict(describe_unit(by_id[row.fleet_id], row)),
                fleet=by_id[row.fleet_id].name,
                alerts=alerts[row.id],
            )
            for row in rows
        ],
        total=connection.execute(select(func.count()).select_from(urgent.subquery())).scalar_one(),
    )


def _summary(fleet: Record, counts: dict[str, dict[int, int]]) -> FleetAttention:
    own = {state: by_fleet.get(fleet.id, 0) for state, by_fleet in counts.items()}
    labels = {"clock": clock_of(fleet), "cycle_unit": fleet.settings.get("cycle_unit")}
    return FleetAttention.model_validate(fleet._asdict() | labels | own)


def _alerts_of(connection: Connection, rows: Sequence[Record]) -> dict[int, list[str]]:
    query = select(raised_alerts.c.unit_id, alert_rules.c.name).join(alert_rules)
    query = query.where(raised_alerts.c.unit_id.in_([row.id for row in rows]))
    names = defaultdict(list)
    for unit_id, name in connection.execute(query.order_by(alert_rules.c.name)):
        names[unit_id].append(name)
    return names
