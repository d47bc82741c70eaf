import pytest

from tests.support.fleets import finished, fitted, history_rows, ok, readings, refused

PUBLISHED = {
    "threshold": 1,
    "direction": "increasing",
    "model": {
        "path": {"kind": "formula", "formula": "rate * t"},
        "prior": {"rate": {"mean": 0.001, "sd": 0.0002}},
        "parameters": {"sigma": {"bounds": [0.005, 0.05]}},
    },
}


def test_a_fleet_is_created_replaced_read_and_deleted(any_client, fleet):
    api = any_client
    assert ok(api.put(fleet, json={"threshold": 1.4, "value_unit": "Ah"}), 201)["job"] is None
    ok(api.put(fleet, json={"threshold": 1.5}), 200)
    found = ok(api.get(fleet))
    assert (found["threshold"], found["value_unit"], found["model"], found["fit"]) == (
        1.5,
        None,
        "auto",
        None,
    )
    ok(api.delete(fleet), 204)
    refused(api.get(fleet), 404, "fleet_not_found")
    refused(api.delete(fleet), 404)


def test_fleets_are_paged_in_the_same_order_on_any_database(any_client):
    names = ["B", "a", "a b", "ab", "é"]
    for name in reversed(names):
        ok(any_client.put(f"/v1/fleets/{name}", json={"threshold": 1}))
    seen, query = [], {"limit": 2}
    while True:
        page = ok(any_client.get("/v1/fleets", params=query))
        seen += [item["name"] for item in page["items"]]
        if page["next"] is None:
            break
        query["cursor"] = page["next"]
    assert seen == names


def test_only_a_change_that_bears_on_the_fit_queues_one(any_client, fleet):
    api = any_client
    fitted(api, fleet)
    assert (
        ok(api.put(fleet, json={"threshold": 1, "model": "auto", "cycle_unit": "h"}))["job"] is None
    )
    for settings in ({"threshold": 0.9}, {"threshold": 0.9, "seed": 4}):
        before = ok(api.get(fleet))["fit"]
        changed = ok(api.put(fleet, json=settings))
        assert changed["stale"]
        assert finished(api, changed["job"])["status"] == "succeeded"
        assert ok(api.get(fleet))["fit"] != before


def test_deleting_a_fleet_leaves_nothing_but_its_cancelled_jobs(any_client, fleet):
    api = any_client
    fitted(api, fleet)
    finished(api, ok(api.post(f"{fleet}/units/a/measurements", json=readings(0, 100)))["job"])
    job = ok(api.post(f"{fleet}/fits"), 202)
    ok(api.delete(fleet))
    assert ok(api.get(f"/v1/jobs/{job['id']}"))["status"] == "cancelled"
    with api.db.connect() as connection:
        for table in ("units", "measurements", "fits", "predictions", "latest_predictions"):
            assert connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar() == 0


def test_a_published_prior_serves_a_fleet_without_histories(client, fleet):
    job = ok(client.put(fleet, json=PUBLISHED), 201)["job"]
    ok(client.post(f"{fleet}/units/a/measurements", json=readings(0, 100, 200, 300)))
    assert finished(client, job)["status"] == "succeeded"
    assert ok(client.get(f"{fleet}/fits/latest"))["histories"] == 0
    assert ok(client.get(f"{fleet}/units/a/rul"))["quantiles"][1]["rul"] == pytest.approx(
        700, rel=0.15
    )


def test_a_fit_is_read_by_id_with_its_draws(client, fleet):
    fitted(client, fleet)
    fit = ok(client.get(f"{fleet}/fits/latest"))
    assert (fit["histories"], fit["direction"]) == (6, "increasing")
    assert (
        ok(client.get(f"{fleet}/fits/{fit['id']}"))
        == fit
        == ok(client.get(f"{fleet}/fits"))["items"][0]
    )
    draws = ok(client.get(f"{fleet}/fits/{fit['id']}/samples?draws=50"))["draws"]
    assert {name: len(values) for name, values in draws.items()} == dict.fromkeys(
        fit["hyperparameters"], 50
    )
    population = ok(client.get(f"{fleet}/fits/latest/population?draws=10"))
    assert {len(parameter["draws"]) for parameter in population["physical"].values()} == {10}
    ok(client.put("/v1/fleets/other", json={"threshold": 1}))
    refused(client.get(f"/v1/fleets/other/fits/{fit['id']}"), 404, "fit_not_found")


def test_the_forecast_of_a_new_unit_spans_the_simulated_life(client, fleet):
    ok(client.put(fleet, json={"threshold": 1}))
    refused(client.get(f"{fleet}/forecast"), 409, "no_histories")
    refused(client.post(f"{fleet}/fits"), 409, "no_histories")
    fitted(client, fleet)
    forecast = ok(client.get(f"{fleet}/forecast?q=0.05&q=0.95"))
    low, high = (row["rul"] for row in forecast["life"]["quantiles"])
    assert low < 1000 < high
    assert [len(band["values"]) for band in forecast["bands"]] == [len(forecast["cycles"])] * 2


def test_the_same_histories_again_change_nothing(any_client, fleet):
    fitted(any_client, fleet)
    again = ok(any_client.post(f"{fleet}/histories", json=history_rows()), 202)
    assert (again["added"], again["job"]["status"]) == (0, "succeeded")
    assert not any_client.queued()


def test_histories_are_read_in_bulk_for_plotting(any_client, fleet):
    rows = history_rows()
    fitted(any_client, fleet, rows)
    series = ok(any_client.get(f"{fleet}/series"))["items"]
    assert [
        [each["unit"], *point]
        for each in series
        for point in zip(each["cycles"], each["values"], strict=True)
    ] == [list(row.values()) for row in rows]
    thinned = ok(any_client.get(f"{fleet}/series?points=2"))["items"][0]
    assert thinned["cycles"] == [series[0]["cycles"][0], series[0]["cycles"][-1]]
