"""Prometheus metrics. Requests are counted by each process; the rest is read from the database at each scrape."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import get_args

from prometheus_client import REGISTRY, Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from sqlalchemy import Connection, func, select

from wearline_service.errors import DatabaseAway
from wearline_service.storage.bus import Queue
from wearline_service.storage.database import Database
from wearline_service.storage.freshness import is_due
from wearline_service.storage.tables import jobs, units

RECENT_SECONDS = 300


def _gauge(name: str, meaning: str, labels: list[str], values: dict[tuple[str, ...], float]) -> Metric:
    family = GaugeMetricFamily(f"wearline_{name}", meaning, labels=labels)
    for key, value in values.items():
        family.add_metric(key, value)
    return family


def _queue_gauges(connection: Connection, now: float) -> Iterator[Metric]:
    active = select(jobs.c.queue, jobs.c.status, func.count(), func.min(jobs.c.queued_at))
    rows = connection.execute(active.where(jobs.c.status.in_(["queued", "running"])).group_by("queue", "status")).all()
    zero: dict[tuple[str, ...], float] = {(queue,): 0 for queue in get_args(Queue)}
    queued = {(queue,): count for queue, status, count, _ in rows if status == "queued"}
    running = {(queue,): count for queue, status, count, _ in rows if status == "running"}
    ages = {(queue,): now - oldest for queue, status, _, oldest in rows if status == "queued"}
    yield _gauge("queue_depth", "Jobs that wait for a worker.", ["queue"], zero | queued)
    yield _gauge("queue_age_seconds", "How long the oldest has waited.", ["queue"], zero | ages)
    yield _gauge("jobs_running", "Jobs that a worker holds.", ["queue"], zero | running)


def _job_gauges(connection: Connection, now: float) -> Iterator[Metric]:
    took = jobs.c.finished_at - func.coalesce(jobs.c.started_at, jobs.c.finished_at)
    rows = connection.execute(
        select(jobs.c.kind, jobs.c.status, func.count(), func.avg(took), func.max(took))
        .where(jobs.c.status.in_(["succeeded", "failed", "cancelled"]), jobs.c.finished_at > now - RECENT_SECONDS)
        .group_by("kind", "status")
    ).all()
    for column, name, meaning in (
        (2, "recent_jobs", "Jobs that ended in the last five minutes."),
        (3, "recent_job_seconds_mean", "Their mean running time."),
        (4, "recent_job_seconds_max", "Their longest running time."),
    ):
        yield _gauge(name, meaning, ["kind", "status"], {(row.kind, row.status): row[column] for row in rows})


@dataclass
class _Stored:
    db: Database
    waiting: int

    def collect(self) -> Iterator[Metric]:
        up = self.db.bus.health() | {"database": False}
        with suppress(DatabaseAway), self.db.read() as connection:
            yield from _queue_gauges(connection, time.time())
            yield from _job_gauges(connection, time.time())
            stale = connection.execute(select(func.count()).select_from(units).where(is_due(units.c))).scalar_one()
            yield _gauge("stale_units", "Live units that wait for an update.", [], {(): stale})
            up["database"] = True
        yield _gauge("up", "Whether a part answers.", ["part"], {(part,): state for part, state in up.items()})
        yield _gauge("waiting_requests", "Requests held by `wait` in this process.", [], {(): self.waiting})


def exposition(db: Database, waiting: int) -> bytes:
    return generate_latest(REGISTRY) + generate_latest(_Stored(db, waiting))
