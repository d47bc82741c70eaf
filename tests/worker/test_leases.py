"""A worker that no longer holds its lease changes nothing, whatever its job and however it ends."""

import pytest
from sqlalchemy import select

from tests.support.fleets import finished, fitted, history_rows, ok, readings
from tests.support.servers import eventually
from wearline_service import Failure, LeaseLost, claim, fail_job, renew, take_back
from wearline_service.jobs.queue import cancel_jobs
from wearline_service.storage.tables import jobs, metadata
from wearline_worker import updating
from wearline_worker.heartbeat import Heartbeat, Work
from wearline_worker.running import KINDS

MANY_UNITS = [{"unit": name, "cycle": 100, "value": 0.1} for name in "bcd"]
REQUESTS = {
    "update": ("units/a/measurements", readings(200)),
    "catch-up": ("measurements", MANY_UNITS),
    "fit": ("fits", None),
    "backtest": ("backtests", None),
    "replay": ("units/a/replays", None),
}


@pytest.fixture
def db(any_client):
    return any_client.db


@pytest.fixture
def claimed(any_client, fleet):
    """Queues a job by a request, and gives it as the worker that claimed it holds it."""
    fitted(any_client, fleet, history_rows(3))
    first = ok(any_client.post(f"{fleet}/units/a/measurements", json=readings(0, 100)))
    finished(any_client, first["job"])

    def queue_and_claim(kind):
        path, body = REQUESTS[kind]
        reply = ok(any_client.post(f"{fleet}/{path}", json=body))
        return claim(any_client.db, reply.get("job", reply)["id"], "first")

    return queue_and_claim


def give_to_another(db, job):
    """The job is running again, so only its worker's name tells the two claims apart."""
    take_back(db, job, blame=True)
    assert claim(db, job.id, "second").status == "running"


def cancel(db, job):
    """The job keeps its worker's name, so only its status tells that the lease is gone."""
    with db.write() as connection:
        cancel_jobs(connection, job.fleet_id, "No longer needed.", jobs.c.id == job.id)
    assert stored(db, job).worker == job.worker


@pytest.fixture(params=[give_to_another, cancel])
def lose(request, db):
    """Takes a job's lease away, and checks that nothing is stored from then to the test's end."""
    snapshots = []

    def lose_lease(job):
        request.param(db, job)
        snapshots.append(everything(db))
        return job

    yield lose_lease
    assert snapshots == [everything(db)]


def stored(db, job):
    with db.connect() as connection:
        return connection.execute(select(jobs).where(jobs.c.id == job.id)).one()


def everything(db):
    with db.read() as connection:
        return {
            name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for name, table in metadata.tables.items()
        }


@pytest.mark.parametrize("kind", REQUESTS)
def test_a_result_is_not_stored(db, claimed, lose, kind):
    job = lose(claimed(kind))
    with pytest.raises(LeaseLost):
        KINDS[job.kind](Work(db, job))


def test_a_catch_up_with_turns_to_go_is_not_queued_again(db, claimed, lose, monkeypatch):
    monkeypatch.setattr(updating, "TURN_UNITS", 1)
    job = lose(claimed("catch-up"))
    with pytest.raises(LeaseLost):
        updating.update(Work(db, job))


@pytest.mark.parametrize("kind", ["update", "fit"])
def test_a_failure_is_not_stored(db, claimed, lose, kind):
    job = lose(claimed(kind))
    with pytest.raises(LeaseLost):
        fail_job(db, job, Failure(code="hopeless", message="Try something else."))


def test_a_late_sweeper_takes_nothing_back(db, claimed, lose):
    take_back(db, lose(claimed("update")), blame=True)


def test_the_heartbeat_renews_nothing_and_ends_the_work(db, claimed, lose, monkeypatch):
    monkeypatch.setattr("wearline_worker.heartbeat.BEAT_SECONDS", 0.01)
    work = Work(db, lose(claimed("fit")))
    with pytest.raises(LeaseLost):
        renew(db, work.job, 0.5)
    with Heartbeat(db).beating_for(work):
        eventually(lambda: work.lost)
    with pytest.raises(LeaseLost):
        work.progress(0.5)


def test_the_heartbeat_extends_a_lease_that_is_held(db, claimed, monkeypatch):
    monkeypatch.setattr("wearline_worker.heartbeat.BEAT_SECONDS", 0.01)
    work = Work(db, claimed("fit"), done=0.5)
    with Heartbeat(db).beating_for(work):
        eventually(lambda: stored(db, work.job).progress == 0.5)
    assert stored(db, work.job).lease_ends_at > work.job.lease_ends_at
    assert not work.lost
