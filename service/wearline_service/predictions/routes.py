from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import select

from prognostics import unit as statistics
from prognostics.fit import BAND_LEVELS
from wearline_service.fits.cache import cached_fit
from wearline_service.predictions import schemas
from wearline_service.predictions.dating import ISSUED, dated_figures
from wearline_service.predictions.status import NotYet, PredictionStatus, await_status, read_status
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, latest, predictions
from wearline_service.units.queries import find_with_fleet, issued_quantiles, load_live_unit
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.parameters import USUAL_LEVELS, AsOf, AtCycle, Draws, Levels, date_asked
from wearline_service.web.routing import UNIT, Db, FleetName, UnitName, Wait, api_router
from wearline_service.web.schemas import Page
from wearline_service.web.unknown import UNKNOWN_PARAMETERS
from wearline_service.web.waiting import Room

router = api_router("Predictions")
PENDING: dict[int | str, dict[str, Any]] = {
    202: {"model": schemas.Pending, "description": "Ask again after `Retry-After`."}
}


async def answer_not_yet(request: Request, error: Exception) -> Response:
    assert isinstance(error, NotYet)
    return Response(error.reply.model_dump_json(), 202, {"Retry-After": "1"}, "application/json")


@router.get(UNIT + "/rul", response_model=schemas.UnitRul, responses=PENDING)
async def get_rul(
    request: Request,
    db: Db,
    room: Room,
    fleet: FleetName,
    unit: UnitName,
    q: Levels = USUAL_LEVELS,
    wait: Wait = 0,
    at_cycle: AtCycle = None,
    as_of: AsOf = None,
) -> Response:
    """Quantiles of the remaining useful life. With `wait`, the reply is held until it covers all
    that is stored.
    """
    status = await await_status(db, room, fleet, unit, wait)
    date = date_asked(as_of)
    figures = dated_figures(status.rul, status.usage, q, status.counted_from(at_cycle, date))
    reply = schemas.UnitRul(**figures, **status.provenance(date), **status.row.reasons or {})
    body = reply.model_dump_json().encode()
    if as_of != "now" and not request.scope.get(UNKNOWN_PARAMETERS):
        request.app.state.polls.remember(request.scope, status, body)
    return Response(body, media_type="application/json")


@router.get(UNIT + "/rul/distribution", responses=PENDING)
async def get_rul_distribution(
    db: Db,
    room: Room,
    fleet: FleetName,
    unit: UnitName,
    q: Levels = USUAL_LEVELS,
    wait: Wait = 0,
    at_cycle: AtCycle = None,
    as_of: AsOf = None,
    draws: Draws = 1000,
) -> schemas.UnitDistribution:
    """The density, the CDF and draws of the RUL."""
    status = await await_status(db, room, fleet, unit, wait)
    date = date_asked(as_of)
    rul = status.counted_from(at_cycle, date)
    figures = dated_figures(status.rul, status.usage, q, rul)
    return schemas.UnitDistribution.of(rul, q, draws, **figures, **status.provenance(date))


def _as_issued(row: Record) -> schemas.PastPrediction:
    fields = row._asdict()
    fields["quantiles"] = issued_quantiles(row, ISSUED)
    fields["warning_codes"] = row.warning_codes.split()
    return schemas.PastPrediction(fit=row.fit_id, predicted_at=row.created_at, **fields)


@router.get(UNIT + "/rul/history")
def list_past_predictions(
    db: Db, fleet: FleetName, unit: UnitName, cursor: Cursor = None, limit: Limit = 1000
) -> Page[schemas.PastPrediction]:
    """Predictions as they were issued, oldest first. A retired unit keeps them."""
    with db.read() as connection:
        _, found = find_with_fleet(connection, fleet, unit)
        query = select(predictions).where(predictions.c.unit_id == found.id)
        return read_page(connection, query, predictions.c.revision, cursor, limit, _as_issued)


def _posterior(
    db: Database, fleet_name: str, name: str
) -> tuple[PredictionStatus, statistics.Unit, bytes]:
    """A unit's status, its readings and its model's state, from one snapshot."""
    with db.read() as connection:
        status = read_status(connection, fleet_name, name)
        status.require_prediction()
        _, row = find_with_fleet(connection, fleet_name, name)
        unit = load_live_unit(connection, row)
        query = select(latest.c.state).where(latest.c.unit_id == row.id)
        state = connection.execute(query).scalar_one()
    return status, unit, state


@router.get(UNIT + "/forecast", responses=PENDING)
async def get_unit_forecast(
    db: Db, room: Room, fleet: FleetName, unit: UnitName, q: Levels = BAND_LEVELS, wait: Wait = 0
) -> schemas.UnitForecast:
    """Bands of the unit's underlying condition, past and future."""

    def answer() -> schemas.UnitForecast:
        status, readings, state = _posterior(db, fleet, unit)
        fit = cached_fit(db, status.row.fit_id)
        index = fit.health_index(readings) if fit.summary.leans_on["health_index"] else None
        return schemas.UnitForecast.of(
            fit.bands(readings, state, q),
            quantity="value" if index is None else "health_index",
            readings=index and schemas.IndexReadings.of(*index),
            cycle=status.rul.cycle,
            **status.provenance(),
        )

    await await_status(db, room, fleet, unit, wait)
    return await run_in_threadpool(answer)


@router.get(UNIT + "/parameters", responses=PENDING)
async def get_unit_parameters(
    db: Db, room: Room, fleet: FleetName, unit: UnitName, wait: Wait = 0, draws: Draws = 1000
) -> schemas.UnitParameters:
    """The posterior of the unit's parameters, normalised and physical."""

    def answer() -> schemas.UnitParameters:
        status, readings, state = _posterior(db, fleet, unit)
        drawn = cached_fit(db, status.row.fit_id).parameters(readings, state)
        return schemas.UnitParameters.of(drawn, draws, **status.provenance())

    await await_status(db, room, fleet, unit, wait)
    return await run_in_threadpool(answer)
