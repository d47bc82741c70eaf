from dataclasses import replace
from typing import Annotated

import numpy as np
from fastapi import Query
from sqlalchemy import select

from prognostics.decisions import AgeReplacement
from prognostics.rul import finite
from prognostics.spares import failure_counts, shared_fit_correlation
from wearline_service.decisions import schemas
from wearline_service.decisions.risks import FleetRisks
from wearline_service.fits.queries import histories_used
from wearline_service.fleets.queries import clock_of, find_fleet, units_in
from wearline_service.predictions.routes import PENDING
from wearline_service.predictions.status import await_status
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, units
from wearline_service.units.queries import LISTED, describe_unit
from wearline_service.web.paging import Limit
from wearline_service.web.parameters import USUAL_LEVELS, AsOf, AtCycle, Levels, date_asked
from wearline_service.web.routing import (
    FLEET,
    UNIT,
    Db,
    FleetName,
    UnitName,
    Wait,
    api_router,
    example,
)
from wearline_service.web.schemas import in_calendar
from wearline_service.web.waiting import Room

router = api_router("Decisions")
WITHIN = Query(
    ge=0,
    allow_inf_nan=False,
    description="A number of cycles, from `as_of` or else from the last reading.",
    openapi_examples=example(20),
)
Within = Annotated[float, WITHIN]
MAX_RISK = Query(gt=0, lt=1, description="The chance of failure that you accept.")
UNPLANNED_COST = Query(
    gt=0, le=1e18, description="The whole cost after a failure.", openapi_examples=example(8000)
)
SEARCH = Query(max_length=128, description="A part of the name, in any letter case.")
RANK_CURSOR = Query(pattern="^[0-9]{0,9}$", description="The `next` of the page before.")
_CORRELATION = "Between units' lives; 0 takes them as independent. By default, the fit's."


def _counting_from(fleet: Record, as_of: str | None, at_cycle: float | None = None) -> float | None:
    """On a clock a unit ages whether or not it is read, so by default that is now."""
    by_default = "now" if clock_of(fleet) and at_cycle is None else None
    return date_asked(by_default if as_of is None else as_of)


@router.get(UNIT + "/risk", responses=PENDING)
async def get_unit_risk(
    db: Db,
    room: Room,
    fleet: FleetName,
    unit: UnitName,
    within: Annotated[float | None, WITHIN] = None,
    max_risk: Annotated[float, MAX_RISK] = 0.05,
    wait: Wait = 0,
    at_cycle: AtCycle = None,
    as_of: AsOf = None,
) -> schemas.UnitRisk:
    """The chance of failure `within` some cycles, and the latest cycle that keeps that chance at
    `max_risk`.
    """
    status = await await_status(db, room, fleet, unit, wait)
    date = _counting_from(status.row, as_of, at_cycle)
    latest = status.usage.latest_date(status.rul, max_risk) if status.usage else None
    rul = status.counted_from(at_cycle, date)
    dates = {"as_of": date, "latest_date": in_calendar(latest)}
    return schemas.UnitRisk.of(rul, within, max_risk, **dates, **status.provenance(date))


@router.get(UNIT + "/replacement", responses=PENDING)
async def get_replacement(
    db: Db,
    room: Room,
    fleet: FleetName,
    unit: UnitName,
    planned_cost: Annotated[float, Query(gt=0, le=1e18, openapi_examples=example(1000))],
    unplanned_cost: Annotated[float, UNPLANNED_COST],
    wait: Wait = 0,
    at_cycle: AtCycle = None,
    as_of: AsOf = None,
) -> schemas.Replacement:
    """The replacement time with the lowest long-run cost per cycle, and the cost of every other."""
    status = await await_status(db, room, fleet, unit, wait)
    date = _counting_from(status.row, as_of, at_cycle)
    policy = AgeReplacement(status.counted_from(at_cycle, date), planned_cost, unplanned_cost)
    cheapest = None
    if usage := status.usage:
        earliest = date if at_cycle is None else usage.at_cycle(at_cycle).date
        cheapest = usage.replacement_date(replace(policy, rul=status.rul), earliest)
    dates = {"as_of": date, "replace_date": in_calendar(cheapest)}
    return schemas.Replacement.of(policy, **dates, **status.provenance(date))


@router.get(FLEET + "/risks")
def list_units_by_risk(
    db: Db,
    fleet: FleetName,
    within: Within,
    as_of: AsOf = None,
    search: Annotated[str, SEARCH] = "",
    cursor: Annotated[str, RANK_CURSOR] = "",
    limit: Limit = 100,
) -> schemas.Ranking:
    """Live units, the likeliest to fail `within` some cycles first."""
    after = int(cursor or 0)
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        date = _counting_from(found, as_of)
        risks = FleetRisks.read(connection, found, within, date)
        order = risks.by_risk(connection, found)
        ranks = np.arange(1, len(order) + 1)
        if search:
            ranks = ranks[risks.named_like(connection, found, search)[order]]
        rest = ranks[ranks > after]
        shown = zip(rest[:limit].tolist(), order[rest[:limit] - 1].tolist(), strict=True)
        page = {int(risks.ids[i]): (rank, i) for rank, i in shown}
        listed = {row.id: row for row in connection.execute(LISTED.where(units.c.id.in_(page)))}
    items = []
    for unit_id, (rank, i) in page.items():
        unit = describe_unit(found, listed[unit_id])
        chance, sudden = finite(risks.p_failure[i]), finite(risks.p_sudden_failure[i])
        items.append(
            schemas.RankedUnit(**dict(unit), rank=rank, p_failure=chance, p_sudden_failure=sudden)
        )
    following = str(items[-1].rank) if len(rest) > limit else None
    return schemas.Ranking(
        items=items, total=len(ranks), next=following, as_of=date, warnings=list(risks.undated())
    )


@router.get(FLEET + "/failures")
def get_failures(
    db: Db,
    fleet: FleetName,
    within: Within,
    as_of: AsOf = None,
    q: Levels = USUAL_LEVELS,
    correlation: Annotated[float | None, Query(ge=0, le=0.9, description=_CORRELATION)] = None,
) -> schemas.Failures:
    """How many live units will have failed `within` some cycles, if none is replaced."""
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        date = _counting_from(found, as_of)
        risks = FleetRisks.read(connection, found, within, date, with_failed=True)
        histories = histories_used(connection, found)
        waiting = select(units.c.id).where(units_in(found.id), is_due(units.c)).limit(1)
        stale = is_due(found) or connection.execute(waiting).first() is not None
    if correlation is None:
        correlation = shared_fit_correlation(histories)
        explanation = (
            "The units share one fit, so they tend to be early or late together. Their lives are "
            f"given a correlation of {correlation:.2g}, which falls as histories are added."
        )
    elif correlation:
        explanation = f"The units' lives are given a correlation of {correlation:g}, as you asked."
    else:
        explanation = "The units' lives are taken as independent, as you asked."
    chances = risks.p_failure[~np.isnan(risks.p_failure)]
    probabilities = failure_counts(chances, correlation)
    counts = np.searchsorted(probabilities.cumsum(), q).clip(max=len(chances)).tolist()
    by_level = zip(q, counts, strict=True)
    return schemas.Failures(
        within=within,
        as_of=date,
        units=len(chances),
        mean=chances.sum(),
        failed=np.nansum(risks.p_failed),
        expected_sudden=np.nansum(risks.p_sudden_failure),
        quantiles=[schemas.CountQuantile(q=level, failures=count) for level, count in by_level],
        distribution=schemas.Counts.of(probabilities),
        correlation=correlation,
        explanation=explanation,
        stale=stale,
        warnings=[*risks.gaps(), *risks.undated()],
    )
