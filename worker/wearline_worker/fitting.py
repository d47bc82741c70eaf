"""The fit of a fleet. Stage one is stored for each history, so it is done once and other workers can share it."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError

from prognostics.fitting import HistoryTask, fit_fleet, history_tasks
from prognostics.threads import CORES
from wearline_service.fits.queries import store_fit
from wearline_service.jobs.leases import LeaseLost, succeed
from wearline_service.jobs.queue import add_job, cancel_jobs
from wearline_service.storage.database import batches, upsert
from wearline_service.storage.tables import history_draws, jobs
from wearline_service.work.inputs import Lessons, read_lessons
from wearline_worker.heartbeat import Work

MOST_SHARES = 8
WORTH_A_SECOND_PROCESS = 16  # histories
STAGE_ONE = 0.6  # of the progress bar


def fit(work: Work) -> None:
    lessons = read_lessons(work)
    fleet, tasks = lessons.fleet, history_tasks(lessons.histories, lessons.setup, seed=lessons.seed)
    finished = _stage_one(work, lessons, tasks) if tasks else {}
    before = work.done
    fitted = fit_fleet(
        lessons.histories,
        lessons.setup,
        seed=lessons.seed,
        progress=lambda fraction: work.progress(before + (1 - before) * fraction),
        finished=finished,
    )
    summary, draws = fitted.summary, fitted.to_bytes()
    with work.db.write() as connection:
        if store_fit(connection, fleet.id, fleet.revision, lessons.seed, summary, draws):
            own = history_draws.c.fleet_id == fleet.id
            unused = set(connection.scalars(select(history_draws.c.key).where(own))) - {task.key for task in tasks}
            for keys in batches(sorted(unused)):
                connection.execute(delete(history_draws).where(own, history_draws.c.key.in_(keys)))
        succeed(connection, work.job)


def share(work: Work) -> None:
    """Helps another worker's fit with the histories that nobody has begun."""
    lessons = read_lessons(work)
    _run_unclaimed(work, history_tasks(lessons.histories, lessons.setup, seed=lessons.seed)[::-1])
    with work.db.write(durable=False) as connection:
        succeed(connection, work.job)


def _stage_one(work: Work, lessons: Lessons, tasks: Sequence[HistoryTask]) -> dict[str, bytes]:
    """Never waits for a helper: what one has begun and not ended is done here too."""
    own, shares = history_draws.c.fleet_id == lessons.fleet.id, jobs.c.kind == "fit_share"
    with work.db.write(durable=False) as connection:
        connection.execute(delete(history_draws).where(own, history_draws.c.draws.is_(None)))
        known = set(connection.scalars(select(history_draws.c.key).where(own)))
        missing = [task for task in tasks if task.key not in known]
        for _ in range(_helpers(work, len(missing))):
            add_job(connection, "fit_share", "fits", lessons.fleet)
    _run_unclaimed(work, missing)
    with work.db.write(durable=False) as connection:
        cancel_jobs(connection, lessons.fleet.id, "The fit needed no more help.", shares, jobs.c.status == "queued")
    with work.db.connect() as connection:
        stored = connection.execute(select(*history_draws.c["key", "draws"]).where(own)).all()
    wanted = {task.key for task in tasks}
    return {key: draws for key, draws in stored if draws is not None and key in wanted}


def _helpers(work: Work, histories: int) -> int:
    """Embedded, there is one other process for fits. It helps too, since short histories keep threads at the GIL."""
    if work.db.settings.broker_url:
        return min(MOST_SHARES, (histories - 1) // CORES)
    return int(histories >= WORTH_A_SECOND_PROCESS)


def _run_unclaimed(work: Work, tasks: Sequence[HistoryTask]) -> None:
    def run(task: HistoryTask) -> None:
        work.progress(0)
        if _put(work, task, None):
            _put(work, task, task.run())

    pool = ThreadPoolExecutor(CORES)
    try:
        for done, _ in enumerate(pool.map(run, tasks), 1):
            work.progress(STAGE_ONE * done / len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def _put(work: Work, task: HistoryTask, draws: bytes | None) -> bool:
    """Without draws it claims the task, and says whether it was the first to."""
    try:
        with work.db.write(durable=False) as connection:
            row = upsert(connection, history_draws).values(fleet_id=work.job.fleet_id, key=task.key, draws=draws)
            if draws is None:
                statement = row.on_conflict_do_nothing()
            else:
                statement = row.on_conflict_do_update(index_elements=["fleet_id", "key"], set_={"draws": draws})
            return connection.execute(statement.returning(history_draws.c.key)).first() is not None
    except IntegrityError:
        raise LeaseLost from None  # the fleet was deleted
