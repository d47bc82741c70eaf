"""Replays, backtests and comparisons. Each ends with its report in the job's row."""

from typing import Any

from sqlalchemy import select

from prognostics.evaluation import backtest as backtesting, comparison, replay as replaying
from prognostics.notices import Refusal
from prognostics.seeds import unit_seed
from wearline_service.evaluations.schemas import Candidates
from wearline_service.fits.cache import cached_fit
from wearline_service.jobs.leases import succeed
from wearline_service.storage.tables import Record, units
from wearline_service.units.queries import load_unit
from wearline_service.work.inputs import read_fleet, read_lessons
from wearline_worker.heartbeat import Work


def _finish(work: Work, report: dict[str, Any], fleet: Record, unit: Record | None = None) -> None:
    with work.db.write() as connection:
        succeed(connection, work.job, {"revisions": [fleet.revision, unit and unit.revision], "report": report})


def replay(work: Work) -> None:
    with work.db.read() as connection:
        fleet = read_fleet(connection, work)
        row = connection.execute(select(units).where(units.c.id == work.job.unit_id, units.c.measurements > 0)).first()
        if row is None or fleet.fit_id is None:
            raise Refusal("nothing_to_replay", "The unit's readings or the fleet's fit are gone. Restore them first.")
        unit = load_unit(connection, row)
    fit = cached_fit(work.db, fleet.fit_id)
    points = replaying.replay(fit, unit, seed=unit_seed(fleet.settings.get("seed"), unit), progress=work.progress)
    _finish(work, {"fit": fleet.fit_id, "points": [point.model_dump(mode="json") for point in points]}, fleet, row)


def backtest(work: Work) -> None:
    lessons = read_lessons(work)
    report = backtesting.backtest(lessons.histories, lessons.setup, seed=lessons.seed, progress=work.progress)
    _finish(work, report.model_dump(mode="json"), lessons.fleet)


def compare(work: Work) -> None:
    lessons, models = read_lessons(work), Candidates.model_validate(work.job.payload).models
    report = comparison.compare(lessons.histories, lessons.setup, models, seed=lessons.seed, progress=work.progress)
    _finish(work, report.model_dump(mode="json"), lessons.fleet)
