from tests.support.fleets import finished, fitted, history_rows, ok, readings, refused
from wearline_service.evaluations.scheduling import QUICK_READINGS
from wearline_worker.processes import slots


def test_a_backtest_is_queued_read_and_outdated(any_client, fleet):
    api = any_client
    fitted(api, fleet)
    refused(api.get(f"{fleet}/backtests/latest"), 404, "backtest_not_found")
    job = ok(api.post(f"{fleet}/backtests"), 202)
    assert ok(api.post(f"{fleet}/backtests"))["id"] == job["id"]
    refused(api.get(f"{fleet}/backtests/{job['id']}"), 409, "job_not_ended")
    assert finished(api, job)["progress"] == 1
    report = ok(api.get(f"{fleet}/backtests/latest"))
    assert (report["id"], report["stale"], len(report["units"])) == (job["id"], False, 6)
    ok(api.post(f"{fleet}/histories", json=history_rows(7)))
    assert ok(api.get(f"{fleet}/backtests/{job['id']}")) == report | {"stale": True}
    newer = ok(api.post(f"{fleet}/backtests"))
    first = ok(api.get(f"{fleet}/backtests?limit=1"))
    second = ok(api.get(f"{fleet}/backtests?cursor={first['next']}"))
    assert [each["id"] for each in first["items"] + second["items"]] == [newer["id"], job["id"]]


def test_a_comparison_scores_each_model(client, fleet):
    fitted(client, fleet)
    job = ok(client.post(f"{fleet}/comparisons", json={"models": {"default": "auto"}}), 202)
    assert finished(client, job)["status"] == "succeeded"
    (model,) = ok(client.get(f"{fleet}/comparisons/latest"))["models"]
    assert model["name"] == "default"
    assert model["scores"]["predictions"] > 0


def test_a_model_that_cannot_go_with_the_fleet_is_refused_at_once(client, fleet):
    ok(client.put(fleet, json={"threshold": -1}))
    refused(client.post(f"{fleet}/backtests"), 409, "no_histories")
    ok(client.post(f"{fleet}/histories", json=history_rows()))
    models = {"logs": {"path": {"kind": "linear"}, "noise": "lognormal"}}
    assert "models.logs" in refused(
        client.post(f"{fleet}/comparisons", json={"models": models}), 422
    )


def test_a_replay_predicts_at_each_past_reading(client, fleet):
    unit = f"{fitted(client, fleet)}/units/a"
    ok(client.post(f"{unit}/measurements", json=readings(0, 200, 400, 600)))
    finished(client, ok(client.post(f"{unit}/replays"), 202))
    points = ok(client.get(f"{unit}/replays/latest"))["points"]
    assert [point["cycle"] for point in points] == [0, 200, 400, 600]
    assert points[-1]["quantiles"][0]["rul"] < points[1]["quantiles"][-1]["rul"]
    refused(client.post(f"{fleet}/units/linear-001/replays"), 409, "unit_is_history")


def test_only_a_long_replay_waits_for_a_backtest(client, fleet):
    fitted(client, fleet)
    for name, count in (("short", QUICK_READINGS), ("long", QUICK_READINGS + 1)):
        ok(client.post(f"{fleet}/units/{name}/measurements", json=readings(*range(count))))
    client.drain()
    for route in ("backtests", "units/short/replays", "units/long/replays", "units/short/replays"):
        ok(client.post(f"{fleet}/{route}"))
    backtest, short, long = (job.queue for job in client.queued())
    assert long == backtest
    for duties in (["fits"], ["updates", "fits"]):
        (own,) = [queues for queues in slots(duties, 1) if short in queues]
        assert not {backtest, "updates"} & set(own)
    with client.settings(max_queued_jobs=3):
        refused(client.post(f"{fleet}/comparisons", json={"models": {"a": "auto"}}), 429)
