"""The table of deliveries as a queue: an attempt is claimed under a lease, and then settled."""

import time

from sqlalchemy import ColumnElement, exists, select, update

from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, alert_rules, deliveries, events, fleets
from wearline_service.web.schemas import Failure

GROWTH = 4  # of the pause at each attempt, from `retry_seconds`
MOST_GROWTHS = 20  # far past the longest pause; it only keeps the power from overflowing
LONGEST_PAUSE = 8 * 3600  # seconds. With the usual limit, attempts outlast a long weekend.

_NEXT = (
    select(
        events,
        *deliveries.c["rule_id", "attempts", "retry_at"],
        *alert_rules.c["settings", "secret"],
        alert_rules.c.name.label("rule_name"),
        fleets.c.name.label("fleet"),
    )
    .select_from(deliveries)
    .join(events, deliveries.c.event_id == events.c.id)
    .join(alert_rules, deliveries.c.rule_id == alert_rules.c.id)
    .join(fleets, events.c.fleet_id == fleets.c.id)
    .order_by(deliveries.c.retry_at, deliveries.c.event_id)
    .limit(1)
)


def rules_with_deliveries(db: Database) -> list[int]:
    """The ids of those that have one to attempt now."""
    ready = (deliveries.c.rule_id == alert_rules.c.id, deliveries.c.retry_at <= time.time())
    with db.connect() as connection:
        return list(connection.scalars(select(alert_rules.c.id).where(exists().where(*ready))))


def _own(delivery: Record, attempts: int) -> tuple[ColumnElement[bool], ...]:
    return (
        deliveries.c.event_id == delivery.id,
        deliveries.c.rule_id == delivery.rule_id,
        deliveries.c.status == "pending",
        deliveries.c.attempts == attempts,
    )


def claim_next(db: Database, rule_id: int, seconds: float) -> Record | None:
    """The rule's longest waiting event, with all that sending needs. None if another was quicker.

    If this process ends before it settles the attempt, the next may begin after `seconds`.
    """
    now = time.time()
    ready = _NEXT.where(deliveries.c.rule_id == rule_id, deliveries.c.retry_at <= now)
    # It waits for the disk, and so does the event with it: no receiver hears of one that is lost.
    with db.write() as connection:
        delivery = connection.execute(ready).first()
        if delivery is None:
            return None
        claim = update(deliveries).where(*_own(delivery, delivery.attempts))
        claim = claim.values(
            attempts=delivery.attempts + 1, attempted_at=now, retry_at=now + seconds
        )
        return delivery if connection.execute(claim).rowcount else None


def settle(db: Database, delivery: Record, failure: Failure | None) -> str:
    """Ends the attempt that `claim_next` began, and gives the delivery's status."""
    status, retry_at = "failed" if failure else "delivered", None
    if failure and delivery.attempts + 1 < db.settings.webhook_attempts:
        pause = db.settings.retry_seconds * GROWTH ** min(delivery.attempts, MOST_GROWTHS)
        status, retry_at = "pending", time.time() + min(pause, LONGEST_PAUSE)
    change = update(deliveries).where(*_own(delivery, delivery.attempts + 1))
    error = failure and failure.model_dump()
    with db.write(durable=False) as connection:  # at worst it is sent once more
        connection.execute(change.values(status=status, retry_at=retry_at, error=error))
    return status
