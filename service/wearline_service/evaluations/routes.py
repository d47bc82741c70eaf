"""Each of these is a job, and its report is read under the job's id."""

from typing import Annotated, Any

from fastapi import Path
from pydantic import ValidationError
from sqlalchemy import Connection, Select

from wearline_service.errors import Problem, invalid
from wearline_service.evaluations.scheduling import queue_evaluation
from wearline_service.evaluations.schemas import Backtest, Candidates, Comparison, Replay
from wearline_service.fits.queries import no_fit
from wearline_service.fleets.queries import find_fleet
from wearline_service.fleets.schemas import FleetSettings
from wearline_service.jobs.queue import JOBS
from wearline_service.jobs.schemas import ACTIVE, Job, Kind
from wearline_service.storage.database import Database
from wearline_service.storage.freshness import report_revisions
from wearline_service.storage.tables import Record, jobs
from wearline_service.units.queries import find_unit, no_readings
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.routing import FLEET, UNIT, Db, FleetName, UnitName, api_router, example
from wearline_service.web.schemas import Page

router = api_router("Evaluations")
_ID = Path(alias="id", description="Its job's id, or `latest`.", openapi_examples=example("latest"))
ReportId = Annotated[str, _ID]


def _lock_fleet_with_histories(connection: Connection, name: str) -> Record:
    fleet = find_fleet(connection, name, lock=True)
    if not fleet.histories:
        detail = "The fleet has no histories to test on. Post some to its /histories."
        raise Problem(409, "no_histories", detail)
    return fleet


def _find_jobs(
    connection: Connection, kind: Kind, fleet_name: str, unit_name: str | None
) -> tuple[Select[*tuple[Any, ...]], list[int | None]]:
    """A query for a fleet's or unit's jobs of this kind, and the revisions of a fresh report."""
    fleet = find_fleet(connection, fleet_name)
    unit = find_unit(connection, fleet, unit_name) if unit_name else None
    subject = (jobs.c.fleet_id == fleet.id) & (jobs.c.unit_id == (unit and unit.id))
    return JOBS.where(subject, jobs.c.kind == kind), report_revisions(fleet, unit)


def _jobs(
    db: Database, kind: Kind, fleet: str, unit: str | None, cursor: str | None, limit: int
) -> Page[Job]:
    with db.read() as connection:
        query, _ = _find_jobs(connection, kind, fleet, unit)
        key = jobs.c.created_at
        return read_page(connection, query, key, cursor, limit, Job.model_validate, descending=True)


def _report(db: Database, kind: Kind, report_id: str, fleet: str, unit: str | None = None) -> Any:
    chosen = jobs.c.status == "succeeded" if report_id == "latest" else jobs.c.id == report_id
    with db.read() as connection:
        query, revisions = _find_jobs(connection, kind, fleet, unit)
        query = query.add_columns(jobs.c.result).where(chosen).order_by(jobs.c.created_at.desc())
        job = report_id.isprintable() and connection.execute(query.limit(1)).first()
    if not job:
        detail = f"There is no such {kind} here. POST to /{kind}s to make one."
        raise Problem(404, f"{kind}_not_found", detail)
    if job.status in ACTIVE:
        detail = f"The {kind} is {job.status}. Wait for it at /v1/jobs/{job.id}?wait=30."
        raise Problem(409, "job_not_ended", detail)
    if job.error:
        raise Problem(409, job.error["code"], job.error["message"])
    stale = job.result["revisions"] != revisions
    return job.result["report"] | {"id": job.id, "created_at": job.finished_at, "stale": stale}


@router.post(FLEET + "/backtests", status_code=202)
def post_backtest(db: Db, fleet: FleetName) -> Job:
    """Queues a backtest: histories are left out in turn, and predicted along their lives from the
    others.
    """
    with db.write() as connection:
        found = _lock_fleet_with_histories(connection, fleet)
        return queue_evaluation(connection, db.settings, "backtest", found)


@router.get(FLEET + "/backtests")
def list_backtests(
    db: Db, fleet: FleetName, cursor: Cursor = None, limit: Limit = 100
) -> Page[Job]:
    """Their jobs, newest first."""
    return _jobs(db, "backtest", fleet, None, cursor, limit)


@router.get(FLEET + "/backtests/{id}")
def get_backtest(db: Db, fleet: FleetName, report_id: ReportId) -> Backtest:
    """Interval cover, scores and predictions, for each unit and overall."""
    return Backtest.model_validate(_report(db, "backtest", report_id, fleet))


@router.post(FLEET + "/comparisons", status_code=202)
def post_comparison(db: Db, fleet: FleetName, candidates: Candidates) -> Job:
    """Queues a comparison of models on the fleet's histories, by backtest and by evidence."""
    with db.write() as connection:
        found = _lock_fleet_with_histories(connection, fleet)
        settings = FleetSettings.model_validate(found.settings)
        for name, model in candidates.models.items():
            try:
                settings.setup(model=model)
            except ValidationError as error:
                place = {"loc": ("body", "models", name)}
                raise invalid([dict(each) | place for each in error.errors()]) from None
        payload = candidates.model_dump(mode="json", exclude_unset=True)
        return queue_evaluation(connection, db.settings, "comparison", found, payload=payload)


@router.get(FLEET + "/comparisons")
def list_comparisons(
    db: Db, fleet: FleetName, cursor: Cursor = None, limit: Limit = 100
) -> Page[Job]:
    """Their jobs, newest first."""
    return _jobs(db, "comparison", fleet, None, cursor, limit)


@router.get(FLEET + "/comparisons/{id}")
def get_comparison(db: Db, fleet: FleetName, report_id: ReportId) -> Comparison:
    """Each model's scores and evidence."""
    return Comparison.model_validate(_report(db, "comparison", report_id, fleet))


@router.post(UNIT + "/replays", status_code=202)
def post_replay(db: Db, fleet: FleetName, unit: UnitName) -> Job:
    """Queues a prediction at each past reading of a live unit, from the readings up to it and the
    present fit.
    """
    with db.write() as connection:
        found = find_fleet(connection, fleet, lock=True)
        its_unit = find_unit(connection, found, unit)
        if its_unit.role != "live":
            detail = f"{unit!r} is a history, which the fit has seen. Run a backtest."
            raise Problem(409, "unit_is_history", detail)
        if not its_unit.measurements:
            raise no_readings()
        if found.fit_id is None:
            raise no_fit(found)
        return queue_evaluation(connection, db.settings, "replay", found, its_unit)


@router.get(UNIT + "/replays")
def list_replays(
    db: Db, fleet: FleetName, unit: UnitName, cursor: Cursor = None, limit: Limit = 100
) -> Page[Job]:
    """Their jobs, newest first."""
    return _jobs(db, "replay", fleet, unit, cursor, limit)


@router.get(UNIT + "/replays/{id}")
def get_replay(db: Db, fleet: FleetName, unit: UnitName, report_id: ReportId) -> Replay:
    """The RUL against cycle, as it would have narrowed."""
    return Replay.model_validate(_report(db, "replay", report_id, fleet, unit))
