"""The queue's promises, with each step taken by hand."""

import time

import pytest
from sqlalchemy import delete, func, select, update

from prognostics.notices import Refusal
from tests.support.fleets import finished, fitted, history_rows, ok, readings, refused
from wearline_service import take_back
from wearline_service.fleets.scheduling import CATCH_UP_JOBS, SINGLE_UPDATES
from wearline_service.jobs import leases
from wearline_service.storage.tables import fits, jobs
from wearline_service.work import sweeper
from wearline_worker import fitting, updating
from wearline_worker.heartbeat import Work


@pytest.fixture
def api(any_client, fleet):
    fitted(any_client, fleet)
    return any_client


def post(api, fleet, *cycles, unit="a"):
    return ok(api.post(f"{fleet}/units/{unit}/measurements", json=readings(*cycles)))["job"]


def post_many(api, fleet, count):
    rows = [{"unit": f"u{number}", "cycle": 100, "value": 0.1} for number in range(count)]
    return ok(api.post(f"{fleet}/measurements", json=rows))["job"]


def state(api, job):
    return ok(api.get(f"/v1/jobs/{job['id']}"))


def die_holding(api, job_id):
    assert leases.claim(api.db, job_id, "doomed")
    with api.db.write() as connection:
        connection.execute(
            update(jobs).where(jobs.c.id == job_id).values(lease_ends_at=time.time() - 1)
        )
    sweeper.sweep(api.db)


def meanwhile(monkeypatch, module, name, action):
    """Runs `action` once, after the job has read its inputs and before it stores anything."""
    original = getattr(module, name)

    def interrupted(*arguments, **options):
        monkeypatch.setattr(module, name, original)
        action()
        return original(*arguments, **options)

    monkeypatch.setattr(module, name, interrupted)


def refuse(*_, **__):
    raise Refusal("hopeless", "Try something else.")


def test_a_burst_coalesces_into_one_update(api, fleet):
    assert len({post(api, fleet, cycle)["id"] for cycle in (0, 100, 200)}) == 1
    api.drain()
    assert [
        past["measurements"] for past in ok(api.get(f"{fleet}/units/a/rul/history"))["items"]
    ] == [3]


def test_a_message_that_comes_twice_runs_once(api, fleet, monkeypatch):
    job = post(api, fleet, 0, 100)
    meanwhile(monkeypatch, updating, "predicted", lambda: api.worker.run(job["id"]))
    api.worker.run(job["id"])
    api.worker.run(job["id"])
    assert (state(api, job)["status"], state(api, job)["attempts"]) == ("succeeded", 1)
    assert len(ok(api.get(f"{fleet}/units/a/rul/history"))["items"]) == 1


def test_a_slow_update_does_not_overwrite_a_newer_one(api, fleet, monkeypatch):
    slow = post(api, fleet, 0, 100)
    meanwhile(
        monkeypatch, updating, "predicted", lambda: api.worker.run(post(api, fleet, 200)["id"])
    )
    api.worker.run(slow["id"])
    rul = ok(api.get(f"{fleet}/units/a/rul"))
    assert (rul["cycle"], rul["stale"], state(api, slow)["status"]) == (200, False, "succeeded")


def test_a_slow_fit_does_not_replace_a_newer_one(api, fleet, monkeypatch):
    def upload(count):
        return ok(api.post(f"{fleet}/histories", json=history_rows(count)))["job"]["id"]

    slow = upload(7)
    meanwhile(monkeypatch, fitting, "fit_fleet", lambda: api.worker.run(upload(8)))
    api.worker.run(slow)
    assert ok(api.get(f"{fleet}/fits/latest"))["histories"] == 8


@pytest.mark.parametrize("fate", ["deleted", "changed"])
def test_a_fleet_deleted_or_changed_in_mid_fit_gets_nothing_from_it(api, fleet, monkeypatch, fate):
    def interfere():
        if fate == "deleted":
            ok(api.delete(fleet))
        ok(api.put(fleet, json={"threshold": 0.5}))

    job = ok(api.post(f"{fleet}/fits"))
    meanwhile(monkeypatch, fitting, "fit_fleet", interfere)
    api.worker.run(job["id"])
    assert state(api, job)["status"] == "cancelled"
    assert len(ok(api.get(f"{fleet}/fits"))["items"]) == (fate == "changed")


def test_a_worker_that_lost_its_lease_stores_nothing(api, fleet):
    job = post(api, fleet, 0, 100)
    held = leases.claim(api.db, job["id"], "paused")
    take_back(api.db, held, blame=True)
    with pytest.raises(leases.LeaseLost):
        updating.update(Work(api.db, held))
    assert api.get(f"{fleet}/units/a/rul").status_code == 202
    assert finished(api, job)["attempts"] == 2


def test_a_job_that_always_kills_its_worker_fails_and_says_so(api, fleet):
    job = post(api, fleet, 0, 100)
    for _ in range(api.db.settings.max_attempts):
        die_holding(api, job["id"])
    assert state(api, job)["status"] == "failed"
    refused(api.get(f"{fleet}/units/a/rul"), 409, "worker_lost")
    finished(api, ok(api.post(f"{fleet}/fits")))
    assert not ok(api.get(f"{fleet}/units/a/rul"), 200)["stale"]


def test_after_a_death_in_a_catch_up_its_units_are_tried_one_by_one(api, fleet):
    job = post_many(api, fleet, 5)
    die_holding(api, job["id"])
    api.worker.run(job["id"])
    assert sorted(queued.unit for queued in api.queued() if queued.unit) == [
        f"u{number}" for number in range(5)
    ]
    assert finished(api, job)["status"] == "succeeded"


def test_a_failed_update_hides_the_old_answer(api, fleet, monkeypatch):
    finished(api, post(api, fleet, 0, 100))
    ok(api.get(f"{fleet}/units/a/rul"), 200)
    monkeypatch.setattr(updating, "predicted", lambda *_, **__: 1 / 0)
    job = finished(api, post(api, fleet, 200))
    assert job["status"] == "failed"
    assert job["id"] in refused(api.get(f"{fleet}/units/a/rul"), 409, "update_failed")


def test_after_a_failed_fit_the_last_good_one_serves_only_the_same_settings(
    api, fleet, monkeypatch
):
    finished(api, post(api, fleet, 0, 100))
    monkeypatch.setattr(fitting, "fit_fleet", refuse)
    job = finished(api, ok(api.post(f"{fleet}/histories", json=history_rows(7)))["job"])
    assert job["error"] == {"code": "hopeless", "message": "Try something else."}
    assert "fit_failed" in [
        warning["code"] for warning in ok(api.get(f"{fleet}/units/a/rul"), 200)["warnings"]
    ]
    finished(api, ok(api.put(fleet, json={"threshold": 2}))["job"])
    refused(api.get(f"{fleet}/units/a/rul"), 409, "hopeless")


def test_a_flood_takes_turns_with_other_fleets(api, fleet, monkeypatch):
    monkeypatch.setattr(updating, "TURN_UNITS", 10)
    other = fitted(api, "/v1/fleets/other")
    for number in range(20):
        post(api, fleet, 100, unit=f"single{number}")
    flood = post_many(api, fleet, 200)
    assert len(api.queued()) == SINGLE_UPDATES + CATCH_UP_JOBS
    theirs = post_many(api, other, 2)
    while state(api, theirs)["status"] != "succeeded":
        api.worker.run(api.queued()[0].id)
    assert (
        sum(unit["stale"] for unit in ok(api.get(f"{fleet}/units?limit=1000"))["items"])
        >= 200 - 10 * CATCH_UP_JOBS
    )
    assert finished(api, flood)["status"] == "succeeded"
    live = ok(api.get(f"{fleet}/units?role=live&limit=1000"))["items"]
    assert [(unit["stale"], unit["cycle"]) for unit in live] == [(False, 100)] * 220


def test_a_unit_that_someone_waits_for_jumps_the_catch_up(api, fleet):
    post_many(api, fleet, 3)
    assert api.get(f"{fleet}/units/u1/rul?wait=1.5").status_code == 202
    assert [job.unit for job in api.queued()] == [None, "u1"]


def test_the_sweeper_publishes_what_nobody_claimed(api, fleet, monkeypatch):
    job, published = post(api, fleet, 0), []
    monkeypatch.setattr(api.db.bus, "publish", lambda *message: published.append(message))
    with api.settings(sweep_seconds=1e-6):
        sweeper.sweep(api.db)
        monkeypatch.setattr(api.db.bus, "backlog", lambda _: 1)
        sweeper.sweep(api.db)
    assert published == [(job["id"], "updates")]


def test_the_sweeper_finds_due_work_that_has_no_job(api, fleet):
    post(api, fleet, 0, 100)
    lost = post(api, fleet, 0, 100, unit="b")
    fit = ok(api.post(f"{fleet}/histories", json=history_rows(7)))["job"]
    sweeper.sweep(api.db)
    assert len(api.queued()) == 3
    with api.db.write() as connection:
        connection.execute(delete(jobs).where(jobs.c.id.in_([lost["id"], fit["id"]])))
    sweeper.sweep(api.db)
    sweeper.sweep(api.db)
    assert [job.queue for job in api.queued()] == ["updates", "fits", "catch-ups"]
    api.drain()
    assert not ok(api.get(f"{fleet}/units/b/rul"), 200)["stale"]
    assert ok(api.get(f"{fleet}/fits/latest"))["histories"] == 7
    sweeper.sweep(api.db)
    assert not api.queued()


@pytest.mark.parametrize("max_attempts", [1, 3])
def test_the_sweeper_leaves_a_lease_that_was_renewed_after_it_looked(
    api, fleet, monkeypatch, max_attempts
):
    job = post(api, fleet, 0, 100)
    with api.settings(lease_seconds=-1):
        held = leases.claim(api.db, job["id"], "slow")
    meanwhile(monkeypatch, sweeper, "take_back", lambda: leases.renew(api.db, held, 0.5))
    with api.settings(max_attempts=max_attempts):
        sweeper.sweep(api.db)
    assert (state(api, job)["status"], state(api, job)["progress"]) == ("running", 0.5)
    updating.update(Work(api.db, held))
    ok(api.get(f"{fleet}/units/a/rul"), 200)


def test_old_jobs_and_fits_are_forgotten(client, fleet, monkeypatch):
    fitted(client, fleet, history_rows(3))
    update = finished(client, post(client, fleet, 0))
    monkeypatch.setattr(sweeper, "JOBS_KEPT", 2)
    monkeypatch.setattr("wearline_service.fits.queries.FITS_KEPT", 3)
    refits = [finished(client, ok(client.post(f"{fleet}/fits")))["id"] for _ in range(4)]
    with client.settings(job_retention_seconds=1e-6):
        sweeper.prune(client.db)
    refused(client.get(f"/v1/jobs/{update['id']}"), 404)
    with client.db.connect() as connection:
        assert set(connection.scalars(select(jobs.c.id))) == set(refits[-2:])
        assert connection.scalar(select(func.count()).select_from(fits)) == 3
