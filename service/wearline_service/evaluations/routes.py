"""Each of these is a job, and its report is read under the job's id."""

from typing import Annotated, Any

from fastapi import Path
from pydantic import ValidationError
from sqlalchemy import ColumnElement, Connection, and_, select

from prognostics.setup import Setup
from wearline_service.errors import Problem, invalid
from wearline_service.evaluations.scheduling import queue_evaluation
from wearline_service.evaluations.schemas import Backtest, Candidates, Comparison, Replay
from wearline_service.fits.queries import no_fit
from wearline_service.fleets.queries import find_fleet
from wearline_service.jobs.queue import JOB_COLUMNS
from wearline_service.jobs.schemas import ACTIVE, Job, Kind
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, jobs
from wearline_service.units.queries import find_unit
from wearline_service.web.paging import Cursor, Limit, read_page
from wearline_service.web.routing import FLEET, UNIT, Db, FleetName, UnitName, api_router, example
from wearline_service.web.schemas import Page

router = api_router("Evaluations")
ReportId = Annotated[
    str, Path(alias="id", description="Its job's id, or `latest`.", openapi_examples=example("latest"))
]


def _lock_fleet_with_histories(connection: Connection, name: str) -> Record:
    fleet = find_fleet(connection, name, lock=True)
    if not fleet.histories:
        raise Problem(409, "no_histories", "The fleet has no histories to test on. Post some to its /histories.")
    return fleet


def _of(kind: Kind, fleet: Record, unit: Record | None) -> ColumnElement[bool]:
    return and_(jobs.c.fleet_id == fleet.id, jobs.c.kind == kind, jobs.c.unit_id == (unit and unit.id))


def _jobs(db: Database, kind: Kind, fleet: str, unit: str | None, cursor: str | None, limit: int) -> Page[Job]:
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        query = select(*JOB_COLUMNS).where(_of(kind, found, find_unit(connection, found, unit) if unit else None))
        rows, after = read_page(connection, query, jobs.c.created_at, cursor, limit, descending=True)
    return Page(items=[Job.model_validate(row) for row in rows], next=after)


def _report(connection: Connection, kind: Kind, report_id: str, fleet: Record, unit: Record | None = None) -> Any:
    query = select(jobs).where(_of(kind, fleet, unit))
    query = query.where(jobs.c.status == "succeeded" if report_id == "latest" else jobs.c.id == report_id)
    job = report_id.isprintable() and connection.execute(query.order_by(jobs.c.created_at.desc()).limit(1)).first()
    if not job:
        raise Problem(404, f"{kind}_not_found", f"There is no such {kind} here. POST to /{kind}s to make one.")
    if job.status in ACTIVE:
        raise Problem(409, "job_not_ended", f"The {kind} is {job.status}. Wait for it at /v1/jobs/{job.id}?wait=30.")
    if job.error:
        raise Problem(409, job.error["code"], job.error["message"])
    stale = job.result["revisions"] != [fleet.revision, unit and unit.revision]
    return job.result["report"] | {"id": job.id, "created_at": job.finished_at, "stale": stale}


@router.post(FLEET + "/backtests", status_code=202)
def post_backtest(db: Db, fleet: FleetName) -> Job:
    """Queues a backtest: histories are left out in turn, and predicted along their lives from the others."""
    with db.write() as connection:
        return queue_evaluation(connection, db.settings, "backtest", _lock_fleet_with_histories(connection, fleet))


@router.get(FLEET + "/backtests")
def list_backtests(db: Db, fleet: FleetName, cursor: Cursor = None, limit: Limit = 100) -> Page[Job]:
    """Their jobs, newest first."""
    return _jobs(db, "backtest", fleet, None, cursor, limit)


@router.get(FLEET + "/backtests/{id}")
def get_backtest(db: Db, fleet: FleetName, report_id: ReportId) -> Backtest:
    """Interval cover, scores and predictions, for each unit and overall."""
    with db.read() as connection:
        return Backtest.model_validate(_report(connection, "backtest", report_id, find_fleet(connection, fleet)))


@router.post(FLEET + "/comparisons", status_code=202)
def post_comparison(db: Db, fleet: FleetName, candidates: Candidates) -> Job:
    """Queues a comparison of models on the fleet's histories, by backtest and by evidence."""
    with db.write() as connection:
        found = _lock_fleet_with_histories(connection, fleet)
        for name, model in candidates.models.items():
            try:
                Setup(threshold=found.settings["threshold"], direction=found.settings.get("direction"), model=model)
            except ValidationError as error:
                raise invalid([{**each, "loc": ("body", "models", name)} for each in error.errors()]) from None
        payload = candidates.model_dump(mode="json", exclude_unset=True)
        return queue_evaluation(connection, db.settings, "comparison", found, payload=payload)


@router.get(FLEET + "/comparisons")
def list_comparisons(db: Db, fleet: FleetName, cursor: Cursor = None, limit: Limit = 100) -> Page[Job]:
    """Their jobs, newest first."""
    return _jobs(db, "comparison", fleet, None, cursor, limit)


@router.get(FLEET + "/comparisons/{id}")
def get_comparison(db: Db, fleet: FleetName, report_id: ReportId) -> Comparison:
    """Each model's scores and evidence."""
    with db.read() as connection:
        return Comparison.model_validate(_report(connection, "comparison", report_id, find_fleet(connection, fleet)))


@router.post(UNIT + "/replays", status_code=202)
def post_replay(db: Db, fleet: FleetName, unit: UnitName) -> Job:
    """Queues a prediction at each past reading of a live unit, from the readings up to it and the present fit."""
    with db.write() as connection:
        found = find_fleet(connection, fleet, lock=True)
        its_unit = find_unit(connection, found, unit)
        if its_unit.role != "live":
            raise Problem(409, "unit_is_history", f"{unit!r} is a history, which the fit has seen. Run a backtest.")
        if not its_unit.measurements:
            raise Problem(409, "no_measurements", "The unit has no readings yet. Post one to its /measurements.")
        if found.fit_id is None:
            raise no_fit(found)
        return queue_evaluation(connection, db.settings, "replay", found, its_unit)


@router.get(UNIT + "/replays")
def list_replays(db: Db, fleet: FleetName, unit: UnitName, cursor: Cursor = None, limit: Limit = 100) -> Page[Job]:
    """Their jobs, newest first."""
    return _jobs(db, "replay", fleet, unit, cursor, limit)


@router.get(UNIT + "/replays/{id}")
def get_replay(db: Db, fleet: FleetName, unit: UnitName, report_id: ReportId) -> Replay:
    """The RUL against cycle, as it would have narrowed."""
    with db.read() as connection:
        found = find_fleet(connection, fleet)
        return Replay.model_validate(
            _report(connection, "replay", report_id, found, find_unit(connection, found, unit))
        )
