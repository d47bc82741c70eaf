from typing import Annotated

from fastapi import Path, Query

from prognostics.fit import BAND_LEVELS
from wearline_service.errors import invalid_field
from wearline_service.fits.cache import cached_fit
from wearline_service.fits.distributions import Distribution, FleetForecast
from wearline_service.fits.queries import SUMMARIES, find_fit, no_fit
from wearline_service.fits.schemas import Fit, Parameters, Samples, thinned
from wearline_service.fleets.queries import find_fleet
from wearline_service.fleets.scheduling import queue_fit
from wearline_service.jobs.schemas import Job
from wearline_service.storage.database import Database
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import Record, fits
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.parameters import Draws, Levels
from wearline_service.web.routing import FLEET, Db, FleetName, api_router, example
from wearline_service.web.schemas import Page

router = api_router("Fits")
_ID = Path(alias="id", description="A fit's id, or `latest`.", openapi_examples=example("latest"))
FitId = Annotated[str, _ID]
START_CYCLE = Query(ge=0, allow_inf_nan=False, description="Where a Paris path starts.")
START_VALUE = Query(allow_inf_nan=False, description="Its value there.")


def _find(db: Database, fleet: str, fit_id: str) -> Record:
    with db.read() as connection:
        return find_fit(connection, find_fleet(connection, fleet), fit_id)


@router.post(FLEET + "/fits", status_code=202)
def post_fit(db: Db, fleet: FleetName) -> Job:
    """Queues a fit. New histories and settings do so themselves; use this after a fit or an update
    has failed.
    """
    with db.write() as connection:
        found = find_fleet(connection, fleet, lock=True)
        if not found.revision:
            raise no_fit(found)
        return queue_fit(connection, found, changed=found.fit_id is None)


@router.get(FLEET + "/fits")
def list_fits(db: Db, fleet: FleetName, cursor: Cursor = None, limit: Limit = 100) -> Page[Fit]:
    """The fits that are kept, oldest first."""
    with db.read() as connection:
        query = SUMMARIES.where(fits.c.fleet_id == find_fleet(connection, fleet).id)
        return read_page(connection, query, fits.c.created_at, cursor, limit, Fit.of)


@router.get(FLEET + "/fits/{id}")
def get_fit(db: Db, fleet: FleetName, fit_id: FitId) -> Fit:
    """Its summary and diagnostics."""
    return Fit.of(_find(db, fleet, fit_id))


@router.get(FLEET + "/fits/{id}/samples")
def get_fit_samples(db: Db, fleet: FleetName, fit_id: FitId, draws: Draws = 20_000) -> Samples:
    """The hyperparameter draws."""
    fit_id = _find(db, fleet, fit_id).id
    drawn = cached_fit(db, fit_id).hyperparameter_draws()
    return Samples(fit=fit_id, draws={name: thinned(drawn[name], draws) for name in drawn})


@router.get(FLEET + "/fits/{id}/population")
def get_fit_population(db: Db, fleet: FleetName, fit_id: FitId, draws: Draws = 1000) -> Parameters:
    """The parameters of a new unit, before any reading of it."""
    fit_id = _find(db, fleet, fit_id).id
    return Parameters.of(cached_fit(db, fit_id).population(), draws, fit=fit_id)


@router.get(FLEET + "/forecast")
def get_fleet_forecast(
    db: Db,
    fleet: FleetName,
    q: Levels = BAND_LEVELS,
    cycle: Annotated[float | None, START_CYCLE] = None,
    value: Annotated[float | None, START_VALUE] = None,
    draws: Draws = 1000,
) -> FleetForecast:
    """The path and the life of a new unit, from the histories alone."""
    if value is None and cycle is not None:
        advice = "a start at `cycle` needs the value there. Give both, or neither."
        raise invalid_field("value", advice)
    with db.connect() as connection:
        found = find_fleet(connection, fleet)
    if found.fit_id is None:
        raise no_fit(found)
    start = None if value is None else (cycle or 0.0, value)
    fit = cached_fit(db, found.fit_id)
    forecast = fit.forecast(start, q)
    return FleetForecast.of(
        forecast.bands,
        quantity="health_index" if fit.summary.leans_on["health_index"] else "value",
        fit=found.fit_id,
        stale=is_due(found),
        life=Distribution.of(forecast.life, q, draws),
    )
