"""An error that may pass is tried again, with a pause and a limit. A refusal is final."""

import time

import pytest

from prognostics.notices import Refusal
from tests.support.fleets import finished, fitted, history_rows, ok, readings, refused
from wearline_service import cached_fit
from wearline_service.work import sweeper
from wearline_worker import evaluating, fitting, updating

ROWS = [{"unit": name, "cycle": 100, "value": 0.1} for name in "abc"]
# By kind of work: the request that queues it, and a call that it makes.
WORK = {
    "update": ("units/a/measurements", readings(100), updating, "cached_fit"),
    "catch-up": ("measurements", ROWS, updating, "cached_fit"),
    "fit": ("histories", history_rows(4), fitting, "fit_fleet"),
    "backtest": ("backtests", None, evaluating, "load_fit_inputs"),
}


@pytest.fixture
def api(any_client, fleet):
    fitted(any_client, fleet, history_rows(3))
    with any_client.settings(retry_seconds=1000):
        yield any_client


@pytest.fixture
def failing(api, fleet, monkeypatch):
    """Queues work in which a call raises these errors in turn, and gives its job."""

    def queue(kind, errors):
        path, body, module, name = WORK[kind]
        usual = getattr(module, name)

        def call(*arguments, **options):
            if errors:
                raise errors.pop(0)
            return usual(*arguments, **options)

        monkeypatch.setattr(module, name, call)
        reply = ok(api.post(f"{fleet}/{path}", json=body))
        return reply.get("job", reply)

    return queue


@pytest.mark.parametrize("kind", WORK)
def test_work_pauses_after_an_error_and_then_succeeds(api, fleet, failing, monkeypatch, kind):
    job, published = failing(kind, [MemoryError()]), []
    monkeypatch.setattr(api.db.bus, "publish", lambda job_id, _: published.append(job_id))
    while not api.queued()[0].retry_at:
        api.worker.run(job["id"])
    published.clear()
    api.worker.run(job["id"])  # a message that comes twice
    with api.settings(sweep_seconds=1e-6):
        sweeper.sweep(api.db)
    assert ([each.id for each in api.queued()], published) == ([job["id"]], [])
    api.end_pauses()
    sweeper.sweep(api.db)
    assert published == [job["id"]]
    assert finished(api, job)["status"] == "succeeded"
    assert ok(api.get(fleet))["error"] is None
    for unit in ok(api.get(f"{fleet}/units?role=live"))["items"]:
        assert (unit["cycle"], unit["stale"], unit["error"]) == (100, False, None)


def test_the_pauses_grow_and_the_last_error_is_final(api, fleet, failing):
    job, pauses = failing("update", [OSError()] * 3), []
    for _ in range(2):
        api.end_pauses()
        api.worker.run(job["id"])
        pauses.append(round(api.queued()[0].retry_at - time.time(), -3))
        assert api.get(f"{fleet}/units/a/rul").status_code == 202
    assert pauses == [1000, 4000]
    assert finished(api, job)["attempts"] == 3
    refused(api.get(f"{fleet}/units/a/rul"), 409, "update_failed")


def test_in_a_catch_up_one_units_errors_have_a_limit_and_hold_up_no_other(api, fleet, monkeypatch):
    tried, usual = [], updating.unit_seed

    def seed(fleet_seed, unit):
        tried.append(unit.name)
        return 1 / 0 if unit.name == "b" else usual(fleet_seed, unit)

    monkeypatch.setattr(updating, "unit_seed", seed)
    monkeypatch.setattr(updating, "TURN_UNITS", 1)
    job = ok(api.post(f"{fleet}/measurements", json=ROWS))["job"]
    for _ in range(5):
        api.worker.run(job["id"])
    assert sorted(tried) == ["a", "b", "c"]
    assert [api.get(f"{fleet}/units/{name}/rul").status_code for name in "abc"] == [200, 202, 200]
    assert finished(api, job)["status"] == "succeeded"
    assert tried.count("b") == 3
    refused(api.get(f"{fleet}/units/b/rul"), 409, "update_failed")


@pytest.mark.parametrize("kind", ["update", "catch-up"])
def test_a_new_reading_ends_the_pause(api, fleet, failing, kind):
    job = failing(kind, [MemoryError()] * (1 if kind == "update" else len(ROWS)))
    while not api.queued()[0].retry_at:
        api.worker.run(job["id"])
    path, body, *_ = WORK[kind]
    later = [row | {"cycle": 110} for row in body]
    assert ok(api.post(f"{fleet}/{path}", json=later))["job"]["id"] == job["id"]
    while api.queued() and not api.queued()[0].retry_at:
        api.worker.run(job["id"])
    assert ok(api.get(f"{fleet}/units/a/rul"), 200)["cycle"] == 110


@pytest.mark.parametrize("kind", WORK)
def test_a_refusal_is_not_tried_again(api, fleet, failing, kind):
    job = finished(api, failing(kind, [Refusal("hopeless", "Try something else.")]))
    subjects = [job, *ok(api.get(f"{fleet}/units?role=live"))["items"]]
    assert {each["error"]["code"] for each in subjects if each["error"]} == {"hopeless"}


def test_a_damaged_fit_in_the_shared_cache_is_replaced(api, fleet, monkeypatch):
    fit_id = ok(api.get(fleet))["fit"]
    cache = {f"fit:{fit_id}": b"damaged"}
    monkeypatch.setattr(api.db.bus, "recall", cache.get)
    monkeypatch.setattr(api.db.bus, "remember", cache.__setitem__)
    assert cached_fit(api.db, fit_id).summary.histories == 3
    assert cache[f"fit:{fit_id}"] != b"damaged"
