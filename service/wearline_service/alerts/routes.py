from functools import partial
from typing import Annotated

from fastapi import Path, Query, Response
from sqlalchemy import select

from wearline_files import Name
from wearline_service.access.gate import IsAdmin, VisibleFleets
from wearline_service.alerts import rules
from wearline_service.alerts.attention import read_attention
from wearline_service.alerts.schemas import Attention, Rule, RuleSettings, SavedRule
from wearline_service.fleets.queries import find_fleet, no_such_fleet
from wearline_service.storage.tables import alert_rules, fleets
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.routing import FLEET, NAME, Db, FleetName, api_router, example
from wearline_service.web.schemas import Page

router = api_router("Alerts")
RULE = FLEET + "/alerts/{name}"
RuleName = Annotated[str, Path(openapi_examples=example("urgent")), NAME]
_NEW_SECRET = Query(description="Replaces the rule's secret, which otherwise stays.")


@router.put(RULE, responses={201: {"model": SavedRule, "description": "Created."}})
def put_alert(
    db: Db,
    fleet: FleetName,
    name: RuleName,
    rule: RuleSettings,
    response: Response,
    new_secret: Annotated[bool, _NEW_SECRET] = False,
) -> SavedRule:
    """Creates or replaces a rule: an event when a unit's chance of failing `within` a period passes
    `risk`, and another when that clears.
    """
    with db.write() as connection:
        saved, created = rules.save_rule(
            connection, db.settings, fleet, name, rule, renew_secret=new_secret
        )
    response.status_code = 201 if created else 200
    response.headers["Cache-Control"] = "no-store"
    return saved


@router.get(FLEET + "/alerts")
def list_alerts(
    db: Db, is_admin: IsAdmin, fleet: FleetName, cursor: Cursor = None, limit: Limit = 100
) -> Page[Rule]:
    """The fleet's rules by name, each with the state of its webhooks."""
    describe = partial(rules.describe_rule, is_admin=is_admin)
    with db.read() as connection:
        query = rules.RULES.where(alert_rules.c.fleet_id == find_fleet(connection, fleet).id)
        return read_page(connection, query, alert_rules.c.name, cursor, limit, describe)


@router.get(RULE)
def get_alert(db: Db, is_admin: IsAdmin, fleet: FleetName, name: RuleName) -> Rule:
    """A rule, without its secret."""
    with db.read() as connection:
        found = rules.find_rule(connection, find_fleet(connection, fleet), name)
    return rules.describe_rule(found, is_admin=is_admin)


@router.delete(RULE, status_code=204)
def delete_alert(db: Db, fleet: FleetName, name: RuleName) -> None:
    """Deletes a rule, and sends nothing more to its `url`. Its events stay."""
    with db.write() as connection:
        rules.delete_rule(connection, fleet, name)


@router.post(RULE + "/redeliver", status_code=202)
def redeliver_events(db: Db, fleet: FleetName, name: RuleName) -> Rule:
    """Sends again, under the same ids, the events whose delivery was given up."""
    with db.write() as connection:
        return rules.redeliver(connection, fleet, name)


@router.get("/attention")
def get_attention(
    db: Db,
    visible: VisibleFleets,
    fleet: Annotated[Name | None, Query(description="Only the fleet of this name.")] = None,
    limit: Annotated[int, Query(ge=0, le=1000, description="The most units to list.")] = 20,
) -> Attention:
    """The live units that have failed, are at risk or overdue, or cannot be predicted, in all the
    fleets that the key may see.
    """
    chosen = select(fleets) if visible is None else select(fleets).where(fleets.c.name.in_(visible))
    with db.read() as connection:
        if fleet is not None:
            chosen = chosen.where(fleets.c.name == fleet)
            if connection.execute(chosen).first() is None:  # else a typo would read as all well
                raise no_such_fleet(fleet)
        return read_attention(connection, chosen, limit)
