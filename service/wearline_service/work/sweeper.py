"""Mends what faults leave behind: expired leases and lost messages. Any number may run."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import delete, func, select

from wearline_service.errors import DatabaseAway
from wearline_service.jobs.schemas import ENDED
from wearline_service.storage.bus import Queue
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, fleets, jobs
from wearline_service.work.failures import take_back

JOBS_KEPT = 10
"""Of each kind but updates, for each fleet or unit, whatever their age: they hold the reports."""
SWEEPS_BETWEEN_PRUNING = 20  # pruning takes the write lock, and is in no hurry
log = logging.getLogger(__name__)


def sweep(db: Database) -> None:
    now = time.time()
    overrun = select(jobs).where(jobs.c.status == "running", jobs.c.lease_ends_at < now)
    waiting = select(*jobs.c["id", "queue", "queued_at"]).where(jobs.c.status == "queued")
    queued: defaultdict[Queue, list[Record]] = defaultdict(list)
    with db.connect() as connection:
        expired = connection.execute(overrun).all()
        for job in connection.execute(waiting.order_by(jobs.c.queued_at)):
            queued[job.queue].append(job)
    for queue, its_jobs in queued.items():
        overdue = [job for job in its_jobs if job.queued_at < now - db.settings.sweep_seconds]
        # While there is a message for every job, the workers are merely busy.
        if overdue and db.bus.backlog(queue) < len(its_jobs):
            for job in overdue:
                db.bus.publish(job.id, queue)
    for job in expired:
        take_back(db, job, blame=True)


def prune(db: Database) -> None:
    """Forgets jobs that ended long ago."""
    cutoff = time.time() - db.settings.job_retention_seconds
    old = jobs.c.status.in_(ENDED) & (jobs.c.finished_at < cutoff)
    routine = jobs.c.kind.in_(["update", "fit_share"])
    orphaned = jobs.c.fleet_id.not_in(select(fleets.c.id))
    alike = tuple(jobs.c["fleet_id", "unit_id", "kind", "status"])
    rank = func.row_number().over(partition_by=alike, order_by=jobs.c.created_at.desc())
    ranked = select(jobs.c.id, rank.label("place")).where(old).subquery()
    surplus = select(ranked.c.id).where(ranked.c.place > JOBS_KEPT)
    with db.write(durable=False) as connection:
        connection.execute(delete(jobs).where(old, routine | orphaned))
        connection.execute(delete(jobs).where(jobs.c.id.in_(surplus)))


@contextmanager
def sweeping(db: Database) -> Iterator[None]:
    stopped = threading.Event()

    def run() -> None:
        sweeps = 0
        while not stopped.is_set():
            try:
                sweep(db)
                sweeps += 1
                if sweeps % SWEEPS_BETWEEN_PRUNING == 0:
                    prune(db)
            except DatabaseAway as error:
                error.log()
            except Exception:
                log.exception("sweep crashed")
            stopped.wait(db.settings.sweep_seconds)

    threading.Thread(target=run, name="sweeper", daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
