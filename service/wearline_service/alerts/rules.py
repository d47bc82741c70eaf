"""Saving, finding and deleting a fleet's rules."""

import time

from sqlalchemy import ColumnElement, Connection, ScalarSelect, delete, func, insert, select, update

from wearline_service.alerts.hosts import allowed_url, without_path
from wearline_service.alerts.passing_time import UNITS_AT_ONCE, review_stored
from wearline_service.alerts.schemas import Rule, RuleSettings, SavedRule
from wearline_service.alerts.signing import new_secret
from wearline_service.errors import Problem
from wearline_service.fleets.queries import WAS_SEEN, find_fleet, lock_live_units, units_in
from wearline_service.settings import Settings
from wearline_service.storage.tables import Record, alert_rules, deliveries, raised_alerts, units

MOST_RULES = 100  # of a fleet, since each update weighs them all


def _count(rule_id: ColumnElement[int], *which: ColumnElement[bool]) -> ScalarSelect[int]:
    return select(func.count()).where(rule_id == alert_rules.c.id, *which).scalar_subquery()


RULES = select(
    *alert_rules.c["id", "name", "settings", "created_at"],
    _count(raised_alerts.c.rule_id).label("units_at_risk"),
    _count(deliveries.c.rule_id, deliveries.c.status == "pending").label("pending"),
    _count(deliveries.c.rule_id, deliveries.c.status == "failed").label("undelivered"),
)
"""Without their secrets."""


def _look_up(connection: Connection, fleet: Record, name: str) -> Record | None:
    own = (alert_rules.c.fleet_id == fleet.id, alert_rules.c.name == name)
    return connection.execute(RULES.where(*own)).first()


def find_rule(connection: Connection, fleet: Record, name: str) -> Record:
    rule = _look_up(connection, fleet, name)
    if rule is None:
        detail = f"This fleet has no alert {name!r}. Check the name, or create it with PUT."
        raise Problem(404, "alert_not_found", detail)
    return rule


def describe_rule(row: Record, *, is_admin: bool) -> Rule:
    """From a row of RULES."""
    rule = Rule.model_validate(row._asdict() | row.settings)
    if rule.url and not is_admin:
        rule.url = without_path(rule.url)
    return rule


def save_rule(
    connection: Connection,
    settings: Settings,
    fleet_name: str,
    name: str,
    new: RuleSettings,
    *,
    renew_secret: bool,
) -> tuple[SavedRule, bool]:
    """Creates a rule or replaces its settings, and says whether it was created."""
    fleet = find_fleet(connection, fleet_name, lock=True)
    if new.url is not None:
        allowed_url(settings, new.url)
    lock_live_units(connection, fleet.id)  # so that no update goes by the rules from before
    old = _look_up(connection, fleet, name)
    row: dict[str, object] = {"settings": new.model_dump()}
    if old is None or renew_secret:
        row["secret"] = new_secret()
    if old is None:
        _check_room(connection, fleet)
        saving = insert(alert_rules).values(fleet_id=fleet.id, name=name, created_at=time.time())
        secret = connection.scalar(saving.returning(alert_rules.c.secret), row)
    else:
        change = update(alert_rules).where(alert_rules.c.id == old.id)
        secret = connection.scalar(change.returning(alert_rules.c.secret), row)
        if new.url is None:
            unsent = (deliveries.c.rule_id == old.id, deliveries.c.status != "delivered")
            connection.execute(delete(deliveries).where(*unsent))
    if old is None or (old.settings["within"], old.settings["risk"]) != (new.within, new.risk):
        _review_all(connection, fleet)
    saved = describe_rule(find_rule(connection, fleet, name), is_admin=True)
    return SavedRule(**dict(saved), secret=secret), old is None


def _check_room(connection: Connection, fleet: Record) -> None:
    own = select(func.count()).where(alert_rules.c.fleet_id == fleet.id)
    if connection.execute(own).scalar_one() >= MOST_RULES:
        raise Problem(422, "too_many_alerts", f"A fleet holds {MOST_RULES} alerts. Delete one.")


def _review_all(connection: Connection, fleet: Record) -> None:
    """A small fleet at once. The sweepers do the rest of a large one."""
    seen = (units_in(fleet.id, "live"), WAS_SEEN)
    connection.execute(update(units).where(*seen).values(review_at=time.time()))
    first = connection.scalars(select(units.c.id).where(*seen).limit(UNITS_AT_ONCE)).all()
    review_stored(connection, fleet.id, first)


def delete_rule(connection: Connection, fleet_name: str, name: str) -> None:
    fleet = find_fleet(connection, fleet_name, lock=True)
    lock_live_units(connection, fleet.id)
    rule = find_rule(connection, fleet, name)
    connection.execute(delete(alert_rules).where(alert_rules.c.id == rule.id))


def redeliver(connection: Connection, fleet_name: str, name: str) -> Rule:
    fleet = find_fleet(connection, fleet_name, lock=True)
    own = deliveries.c.rule_id == find_rule(connection, fleet, name).id
    given_up = update(deliveries).where(own, deliveries.c.status == "failed")
    connection.execute(given_up.values(status="pending", attempts=0, retry_at=time.time()))
    return describe_rule(find_rule(connection, fleet, name), is_admin=True)
