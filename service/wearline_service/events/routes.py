from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Literal

from fastapi import Query
from sqlalchemy import Connection, select

from wearline_files import Name
from wearline_service.errors import Problem
from wearline_service.events.recording import describe_event
from wearline_service.events.schemas import Delivery, EventType, ListedEvent
from wearline_service.fleets.queries import find_fleet
from wearline_service.storage.tables import alert_rules, deliveries, events
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.routing import FLEET, Db, FleetName, api_router
from wearline_service.web.schemas import Page

router = api_router("Alerts")
_AFTER = Query(description="Only those after the event of this id.")
_DELIVERIES = (
    select(deliveries, events.c.public_id, alert_rules.c.name.label("rule"))
    .select_from(
        deliveries.join(events).join(alert_rules, deliveries.c.rule_id == alert_rules.c.id)
    )
    .order_by(alert_rules.c.name)
)


@router.get(FLEET + "/events")
def list_events(
    db: Db,
    fleet: FleetName,
    after: Annotated[Name | None, _AFTER] = None,
    unit: Annotated[Name | None, Query(description="Only those of this unit.")] = None,
    kind: Annotated[EventType | None, Query(alias="type")] = None,
    order: Literal["oldest", "newest"] = "oldest",
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[ListedEvent]:
    """Risks that passed a rule's level or cleared, units that failed or fell overdue, and fits that
    failed. Each has the state of its webhooks.
    """
    with db.read() as connection:
        fleet_id = find_fleet(connection, fleet).id
        query = select(events).where(events.c.fleet_id == fleet_id)
        if after:
            query = query.where(events.c.id > _place_of(connection, fleet_id, after))
        if unit:
            query = query.where(events.c.unit == unit)
        if kind:
            query = query.where(events.c.type == kind)
        describe, newest = partial(describe_event, fleet), order == "newest"
        page = read_page(connection, query, events.c.id, cursor, limit, describe, descending=newest)
        sent = _deliveries_of(connection, [event.id for event in page.items])
    items = [ListedEvent(**dict(event), deliveries=sent[event.id]) for event in page.items]
    return Page(items=items, next=page.next)


def _place_of(connection: Connection, fleet_id: int, public_id: str) -> int:
    own = (events.c.fleet_id == fleet_id, events.c.public_id == public_id)
    place: int | None = connection.scalar(select(events.c.id).where(*own))
    if place is None:
        detail = "after: the fleet has no such event, or no longer. Leave it out, to list them all."
        raise Problem(404, "event_not_found", detail)
    return place


def _deliveries_of(connection: Connection, ids: Sequence[str]) -> dict[str, list[Delivery]]:
    by_event = defaultdict(list)
    for row in connection.execute(_DELIVERIES.where(events.c.public_id.in_(ids))):
        by_event[row.public_id].append(Delivery.model_validate(row))
    return by_event
