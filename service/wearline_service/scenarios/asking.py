"""A scenario as a job. Its id follows from the question, so whoever asks again finds it."""

import hashlib
import json
from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from prognostics.channels import Setting
from wearline_service.errors import Problem
from wearline_service.fits.queries import no_fit
from wearline_service.fleets.queries import find_fleet
from wearline_service.jobs.queue import add_job, queued_jobs
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record, jobs
from wearline_service.units.queries import find_unit

_BY_ID = select(*jobs.c["status", "error", "result", "finished_at"]).where(
    jobs.c.id == bindparam("id")
)


class Asked(NamedTuple):
    job_id: str
    fleet: Record


def ask(
    db: Database, fleet_name: str, name: str | None, conditions: Mapping[str, Setting]
) -> Asked:
    """Queues the job, unless this was asked before and nothing has changed since."""
    with db.write(durable=False) as connection:
        fleet = find_fleet(connection, fleet_name, lock=True)
        unit = find_unit(connection, fleet, name) if name else None
        if fleet.fit_id is None:
            raise no_fit(fleet)
        job_id = _job_id(fleet, unit, conditions)
        if connection.execute(_BY_ID, {"id": job_id}).first() is None:
            _check_room(connection, fleet, db.settings.max_queued_jobs)
            payload = {"conditions": conditions}
            add_job(connection, "scenario", "scenarios", fleet, unit, payload=payload, id=job_id)
    return Asked(job_id, fleet)


def _job_id(fleet: Record, unit: Record | None, conditions: Mapping[str, Setting]) -> str:
    """`settled` says from which prediction's state the job goes on."""
    subject = unit and (unit.id, unit.revision, unit.settled)
    question = json.dumps([fleet.fit_id, subject, conditions], sort_keys=True)
    return hashlib.blake2b(question.encode(), digest_size=12).hexdigest()


def _check_room(connection: Connection, fleet: Record, most: int) -> None:
    if len(queued_jobs(connection, fleet, "scenario")) >= most:
        detail = f"This fleet has {most} scenarios queued. Ask again when some are done."
        raise Problem(429, "too_many_jobs", detail)


def read_job(db: Database, job_id: str) -> Record | None:
    """None if it was forgotten meanwhile, as with a deleted unit."""
    with db.connect() as connection:
        return connection.execute(_BY_ID, {"id": job_id}).first()
