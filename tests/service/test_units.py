from sqlalchemy import select

from tests.support.fleets import finished, fitted, ok, readings, refused
from wearline_service.storage.tables import units
from wearline_service.units.queries import load_unit


def test_a_unit_has_its_own_threshold(any_client, fleet):
    api, unit = any_client, f"{fitted(any_client, fleet)}/units/a"
    ok(api.put(unit, json={}), 201)
    refused(api.get(f"{unit}/rul"), 409, "no_measurements")
    finished(api, ok(api.post(f"{unit}/measurements", json=readings(0, 100, 200, 300)))["job"])
    usual = ok(api.get(unit))["quantiles"][1]["rul"]
    finished(api, ok(api.put(unit, json={"threshold": 0.6}), 200)["job"])
    assert ok(api.get(unit))["quantiles"][1]["rul"] < 0.6 * usual
    assert ok(api.put(unit, json={"threshold": 0.6}))["job"] is None


def test_later_loadings_are_kept_in_turn_and_reach_the_model(client, fleet):
    unit = f"{fleet}/units/a"
    ok(client.put(fleet, json={}))
    early, late = (
        {"from_cycle": cycle, "loading": [{"stress_range": cycle / 10, "cycles": 5}]}
        for cycle in (600, 900)
    )
    ok(client.post(f"{unit}/measurements", json=readings(0)))
    saved = ok(client.put(unit, json={"later_loadings": [late, early]}))
    assert (saved["later_loadings"], saved["job"]["kind"]) == ([early, late], "update")
    assert ok(client.put(unit, json={"later_loadings": [early, late]}))["job"] is None
    with client.db.read() as connection:
        loaded = load_unit(connection, connection.execute(select(units)).one())
    assert loaded.later_loadings == ((600, ((60, 5),)), (900, ((90, 5),)))
    assert "from_cycle" in refused(client.put(unit, json={"later_loadings": [late, late]}), 422)
    assert ok(client.put(unit, json={}))["later_loadings"] == []


def test_a_name_is_live_or_a_history(client, fleet):
    history = f"{fitted(client, fleet)}/units/linear-001"
    refused(client.post(f"{history}/measurements", json=readings(5000)), 409, "unit_is_history")
    refused(client.put(history, json={}), 409, "unit_is_history")
    refused(client.get(f"{history}/rul"), 409, "unit_is_history")
    ok(client.put(f"{fleet}/units/a", json={}))
    refused(
        client.post(f"{fleet}/histories", json=[{"unit": "a", "cycle": 0, "value": 0}]),
        409,
        "unit_is_live",
    )


def test_the_list_carries_the_quantiles_that_the_rul_route_gives(any_client, fleet):
    api = any_client
    fitted(api, fleet)
    finished(api, ok(api.post(f"{fleet}/units/a/measurements", json=readings(0, 100, 200)))["job"])
    (listed,) = ok(api.get(f"{fleet}/units?role=live"))["items"]
    assert listed["quantiles"] == ok(api.get(f"{fleet}/units/a/rul"))["quantiles"]
    assert len(ok(api.get(f"{fleet}/units"))["items"]) == 7


def test_retiring_makes_a_history_and_frees_the_name(any_client, fleet):
    api, unit = any_client, f"{fitted(any_client, fleet)}/units/a"
    finished(api, ok(api.post(f"{unit}/measurements", json=readings(*range(0, 1001, 100))))["job"])
    refused(
        api.post(f"{unit}/retire", json={"outcome": "failed", "archive_as": "linear-001"}),
        409,
        "name_taken",
    )
    retired = ok(
        api.post(f"{unit}/retire", json={"outcome": "failed", "archive_as": "a (old)"}), 202
    )
    assert (retired["role"], retired["ended_at"], retired["warnings"]) == ("history", 1000, [])
    ok(api.post(f"{unit}/measurements", json=readings(0)))
    finished(api, retired["job"])
    assert ok(api.get(f"{fleet}/fits/latest"))["histories"] == ok(api.get(fleet))["histories"] == 7
    assert ok(api.get(f"{unit}/rul"))["measurements"] == 1
    assert len(ok(api.get(f"{fleet}/units/a (old)/rul/history"))["items"]) == 1


def test_a_failure_far_from_the_threshold_is_a_warning(client, fleet):
    unit = f"{fitted(client, fleet)}/units/a"
    ok(client.post(f"{unit}/measurements", json=readings(0, 100, 200)))
    retired = ok(client.post(f"{unit}/retire", json={"outcome": "failed", "cycle": 210}))
    assert retired["ended_at"] == 210
    assert retired["warnings"]
    refused(client.post(f"{unit}/retire", json={"outcome": "failed"}), 409, "unit_is_history")


def test_without_its_histories_a_fleet_predicts_no_more(any_client, fleet):
    api, unit = any_client, f"{fitted(any_client, fleet)}/units/a"
    finished(api, ok(api.post(f"{unit}/measurements", json=readings(0, 100)))["job"])
    for history in ok(api.get(f"{fleet}/units?role=history"))["items"]:
        ok(api.delete(f"{fleet}/units/{history['name']}"), 204)
    assert ok(api.get(f"{unit}/rul"))["stale"]
    api.drain()
    refused(api.get(f"{unit}/rul"), 409, "no_histories")
    assert ok(api.get(unit))["quantiles"] is None
