from typing import Annotated

from fastapi import Path
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import bindparam

from wearline_service.access.gate import VisibleFleets
from wearline_service.errors import Problem
from wearline_service.jobs.queue import JOBS
from wearline_service.jobs.schemas import ACTIVE, Job
from wearline_service.storage.bus import job_topic
from wearline_service.storage.database import Database
from wearline_service.storage.tables import jobs
from wearline_service.web.routing import Db, Wait, api_router
from wearline_service.web.waiting import Room

router = api_router("Jobs")
JobId = Annotated[str, Path(alias="id")]
_BY_ID = JOBS.where(jobs.c.id == bindparam("id"))


def find_job(db: Database, job_id: str, visible: frozenset[str] | None) -> Job:
    with db.connect() as connection:
        found = job_id.isprintable() and connection.execute(_BY_ID, {"id": job_id}).first()
    if not found or (visible is not None and found.fleet not in visible):
        detail = "There is no such job. Check the id; ended jobs are forgotten in time."
        raise Problem(404, "job_not_found", detail)
    return Job.model_validate(found)


@router.get("/jobs/{id}")
async def get_job(db: Db, room: Room, visible: VisibleFleets, job_id: JobId, wait: Wait = 0) -> Job:
    """A job's state. With `wait`, the reply is held until it has ended."""
    async with room.enter(wait, job_topic(job_id)) as waiter:
        job = await run_in_threadpool(find_job, db, job_id, visible)
        while job.status in ACTIVE and await waiter.look_again():
            job = await run_in_threadpool(find_job, db, job_id, visible)
    return job
