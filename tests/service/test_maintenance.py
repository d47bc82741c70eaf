"""Replacements and upkeep: stated, found and overruled."""

import pytest

from tests.support.fleets import finished, fitted, ok, readings, refused

# A typical unit whose part was replaced between 800 and 850.
LOG = readings(*range(0, 801, 50)) + [
    row | {"cycle": row["cycle"] + 850} for row in readings(*range(0, 301, 50))
]


def listed(api, unit):
    return [tuple(item.values()) for item in ok(api.get(f"{unit}/maintenance"))["items"]]


def median(api, unit):
    api.drain()
    return ok(api.get(f"{unit}/rul?q=0.5"), 200)["quantiles"][0]["rul"]


def test_what_is_stated_is_kept_by_cycle_and_obeys_on_conflict(any_client, fleet):
    api, unit = any_client, f"{fleet}/units/a"
    ok(api.put(fleet, json={"threshold": 1}))
    post = f"{unit}/measurements"
    ok(api.post(post, json={"cycle": 9, "value": 0.1, "maintenance": "upkeep"}))
    api.drain()
    assert ok(api.post(post, json={"cycle": 9, "maintenance": "upkeep"}))["job"] is None
    other = {"cycle": 9, "maintenance": "replaced"}
    assert "upkeep" in refused(api.post(post, json=other), 409, "conflicting_maintenance")
    assert ok(api.post(f"{post}?on_conflict=keep", json=other))["job"] is None
    assert ok(api.post(f"{post}?on_conflict=replace", json=other))["job"]["kind"] == "update"
    ok(api.put(f"{unit}/maintenance/4.5", json={"kind": "none"}), 202)
    ok(api.put(unit, json={"threshold": 2}))
    assert listed(api, unit) == [(4.5, "none", True), (9, "replaced", True)]
    assert ok(api.get(unit))["maintenance"] == ok(api.get(f"{unit}/maintenance"))["items"]
    ok(api.delete(f"{unit}/maintenance/9"), 204)
    assert "none" in refused(api.delete(f"{unit}/maintenance/9"), 404, "maintenance_not_found")
    assert listed(api, unit) == [(4.5, "none", True)]


def test_a_unit_holds_only_so_much(client, fleet, monkeypatch):
    monkeypatch.setattr("wearline_service.units.maintenance.MOST_MAINTENANCE", 2)
    ok(client.put(fleet, json={}))
    rows = [{"cycle": cycle, "maintenance": "upkeep"} for cycle in range(3)]
    refused(client.post(f"{fleet}/units/a/measurements", json=rows), 422, "too_much_maintenance")
    refused(client.get(f"{fleet}/units/a"), 404)


def test_a_replacement_is_found_and_can_be_overruled(client, fleet):
    unit = f"{fitted(client, fleet)}/units/a"
    ok(client.post(f"{unit}/measurements", json=LOG))
    found = median(client, unit)
    assert found == pytest.approx(700, rel=0.2)
    assert listed(client, unit) == [(850, "replaced", False)]
    ok(client.put(f"{unit}/maintenance/850", json={"kind": "none"}))
    assert listed(client, unit) == [(850, "none", True)]
    assert median(client, unit) != found
    ok(client.delete(f"{unit}/maintenance/850"))
    assert median(client, unit) == found
    finished(client, ok(client.put(fleet, json={"threshold": 1, "find_maintenance": False}))["job"])
    assert listed(client, unit) == []


def test_a_part_that_was_replaced_after_the_last_reading_is_new(client, fleet):
    unit = f"{fitted(client, fleet)}/units/a"
    ok(client.post(f"{unit}/measurements", json=readings(*range(0, 801, 100))))
    ok(client.put(f"{unit}/maintenance/820", json={"kind": "replaced"}))
    assert median(client, unit) == pytest.approx(1000, rel=0.25)


def test_the_replacement_advice_counts_the_parts_own_age(client, fleet):
    fitted(client, fleet)
    ok(client.post(f"{fleet}/units/second/measurements", json=LOG))
    ok(client.post(f"{fleet}/units/first/measurements", json=readings(*range(0, 301, 50))))
    client.drain()
    first, second = (
        ok(client.get(f"{fleet}/units/{name}/replacement?planned_cost=1&unplanned_cost=9"))
        for name in ("first", "second")
    )
    assert second["cost_rate"] == pytest.approx(first["cost_rate"], rel=0.05)


def test_stating_a_historys_maintenance_refits_the_fleet(client, fleet):
    unit = f"{fitted(client, fleet)}/units/linear-001"
    job = ok(client.put(f"{unit}/maintenance/500", json={"kind": "upkeep"}))["job"]
    assert finished(client, job)["kind"] == "fit"
    stated = {"unit": "linear-001", "cycle": 500, "kind": "upkeep", "stated": True}
    assert stated in ok(client.get(f"{fleet}/fits/latest"))["diagnostics"]["maintenance"]
