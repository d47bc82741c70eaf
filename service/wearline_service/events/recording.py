"""Writes events in the transaction that causes them, so none is lost or tells of what is undone."""

import secrets
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, insert, select

from wearline_service.events.schemas import Event, EventType
from wearline_service.storage.tables import Record, alert_rules, deliveries, events, raised_alerts

_ADD = insert(events).returning(events.c.id, events.c.public_id)


class Change(NamedTuple):
    """An event that is yet to be written."""

    type: EventType
    message: str
    data: dict[str, Any]
    unit: str | None = None
    rule: str | None = None


def record(connection: Connection, fleet_id: int, changes: Sequence[Change]) -> None:
    """With a delivery for each rule that has a webhook for them."""
    if not changes:
        return
    if connection.dialect.name != "sqlite":
        # Else a later id could commit first, and whoever reads on from it would miss the earlier.
        connection.execute(select(func.pg_advisory_xact_lock(fleet_id)))
    now = time.time()
    by_public_id = {f"evt_{secrets.token_hex(12)}": change for change in changes}
    shared = {"fleet_id": fleet_id, "created_at": now}
    rows = [shared | each._asdict() | {"public_id": key} for key, each in by_public_id.items()]
    added = connection.execute(_ADD, rows).all()
    # The lock keeps a rule from being deleted under its new deliveries.
    own = select(*alert_rules.c["id", "name", "settings"]).where(alert_rules.c.fleet_id == fleet_id)
    rules = connection.execute(own.with_for_update(read=True, key_share=True)).all()
    waiting = [
        {"event_id": event.id, "rule_id": rule.id, "status": "pending", "retry_at": now}
        for event in added
        for rule in rules
        if _is_sent(by_public_id[event.public_id], rule)
    ]
    if waiting:
        connection.execute(insert(deliveries), waiting)


def _is_sent(change: Change, rule: Record) -> bool:
    """A rule's webhook gets the rule's own events, and those that are of no rule."""
    wanted = rule.settings["url"] and change.type in rule.settings["events"]
    return bool(wanted) and change.rule in (None, rule.name)


def clear_alerts(connection: Connection, unit: Record, why: str) -> None:
    """For a locked unit that is live no more. `why` completes "The unit …"."""
    own = raised_alerts.c.unit_id == unit.id
    raised = select(alert_rules).join(raised_alerts).where(own).order_by(alert_rules.c.name)
    changes = []
    for rule in connection.execute(raised):
        message = f"Unit “{unit.name}” {why}, so the alert “{rule.name}” has ended."
        levels = {name: rule.settings[name] for name in ("within", "risk")}
        changes.append(Change("risk.cleared", message, levels, unit.name, rule.name))
    if changes:
        connection.execute(delete(raised_alerts).where(own))
        record(connection, unit.fleet_id, changes)


def describe_event(fleet: str, row: Record) -> Event:
    """From a row of `events`."""
    named = {"id": row.public_id, "timestamp": row.created_at, "fleet": fleet}
    return Event.model_validate(row._asdict() | named)
