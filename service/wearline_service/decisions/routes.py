from typing import Annotated

import numpy as np
from fastapi import Query

from prognostics.decisions import AgeReplacement
from prognostics.rul import finite
from prognostics.spares import failure_counts, shared_fit_correlation
from wearline_service.decisions import schemas
from wearline_service.decisions.risks import FleetRisks
from wearline_service.fits.queries import histories_used
from wearline_service.fleets.queries import find_fleet
from wearline_service.predictions.routes import PENDING
from wearline_service.predictions.status import await_status
from wearline_service.storage.tables import units
from wearline_service.units.queries import LISTED, describe_unit
from wearline_service.web.paging import Limit
from wearline_service.web.parameters import USUAL_LEVELS, AtCycle, Levels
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
from wearline_service.web.waiting import Room

router = api_router("Decisions")
WITHIN = Query(
    ge=0,
    allow_inf_nan=False,
    description="A number of cycles from now.",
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
) -> schemas.UnitRisk:
    """The chance of failure `within` some cycles, and the latest cycle that keeps that chance at
    `max_risk`.
    """
    status = await await_status(db, room, fleet, unit, wait)
    return schemas.UnitRisk.of(status.rul(at_cycle), within, max_risk, **status.provenance())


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
) -> schemas.Replacement:
    """The replacement time with the lowest long-run cost per cycle, and the cost of every other."""
    status = await await_status(db, room, fleet, unit, wait)
    policy = AgeReplacement(status.rul(at_cycle), planned_cost, unplanned_cost)
    return schemas.Replacement.of(policy, **status.provenance())


@router.get(FLEET + "/risks")
def list_units_by_risk(
    db: Db,
    fleet: FleetName,
    within: Within,
    search: Annotated[str, SEARCH] = "",
    cursor: Annotated[str, RANK_CURSOR] = "",
    limit: Limit = 100,
) -> schemas.Ranking:
    """Live units, the likeliest to fail `within` some cycles of its last reading first."""
    after = int(cursor or 0)
    wanted = search.casefold()
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        risks = FleetRisks.read(connection, found, within)
        ranked = enumerate(risks.by_risk().tolist(), 1)
        matches = [(rank, i) for rank, i in ranked if wanted in risks.names[i].casefold()]
        rest = [(rank, i) for rank, i in matches if rank > after]
        page = {risks.ids[i]: (rank, i) for rank, i in rest[:limit]}
        listed = {row.id: row for row in connection.execute(LISTED.where(units.c.id.in_(page)))}
    items = []
    for unit_id, (rank, i) in page.items():
        unit = describe_unit(found, listed[unit_id])
        chance, sudden = finite(risks.p_failure[i]), finite(risks.p_sudden_failure[i])
        items.append(
            schemas.RankedUnit(**dict(unit), rank=rank, p_failure=chance, p_sudden_failure=sudden)
        )
    following = str(items[-1].rank) if len(rest) > limit else None
    return schemas.Ranking(items=items, total=len(matches), next=following)


@router.get(FLEET + "/failures")
def get_failures(
    db: Db,
    fleet: FleetName,
    within: Within,
    q: Levels = USUAL_LEVELS,
    correlation: Annotated[float | None, Query(ge=0, le=0.9, description=_CORRELATION)] = None,
) -> schemas.Failures:
    """How many live units will have failed `within` some cycles of their last readings, if none is
    replaced.
    """
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        risks = FleetRisks.read(connection, found, within)
        histories = histories_used(connection, found)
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
        units=len(chances),
        mean=chances.sum(),
        failed=np.nansum(risks.p_failed),
        expected_sudden=np.nansum(risks.p_sudden_failure),
        quantiles=[schemas.CountQuantile(q=level, failures=count) for level, count in by_level],
        distribution=schemas.Counts.of(probabilities),
        correlation=correlation,
        explanation=explanation,
        stale=risks.stale,
        warnings=list(risks.gaps()),
    )
