"""A history's outcome: posted with its readings, or given, corrected and withdrawn later."""

import pytest

from tests.support.fleets import finished, fitted, history_rows, ok, readings, refused
from wearline_service.fleets.queries import find_fleet
from wearline_service.units.queries import load_histories

FAILED = {"unit": "a", "cycle": 300, "outcome": "failed"}


@pytest.fixture
def api(any_client, fleet):
    ok(any_client.put(fleet, json={"threshold": 1}))
    return any_client


def ends(api, fleet):
    """(failed_at, removed_at) by name, as a fit is given them."""
    with api.db.read() as connection:
        histories = load_histories(connection, find_fleet(connection, fleet.split("/")[-1]).id)
    return {unit.name: (unit.failed_at, unit.removed_at) for unit in histories}


def revision(api):
    """Of the only fleet. Each change that calls for a fit raises it."""
    with api.db.connect() as connection:
        return connection.exec_driver_sql("SELECT revision FROM fleets").scalar()


def test_outcomes_come_with_readings_or_alone_and_twice_is_once(api, fleet):
    rows = [FAILED, {"unit": "b", "cycle": 200, "value": 0.2, "outcome": "removed"}]
    rows.append({"unit": "c", "cycle": 100, "value": 0.1})
    first = ok(api.post(f"{fleet}/histories", json=rows))
    again = ok(api.post(f"{fleet}/histories", json=rows))
    assert (again["job"]["id"], again["added"], revision(api)) == (first["job"]["id"], 0, 1)
    assert ends(api, fleet) == {"a": (300, None), "b": (None, 200), "c": (None, None)}
    assert ok(api.post(f"{fleet}/histories?dry_run=true", json=rows))["rows"] == [
        FAILED | {"value": None},
        *rows[1:],
    ]
    ok(api.post(f"{fleet}/histories", json=[rows[2] | {"outcome": "failed"}]))
    assert (ends(api, fleet)["c"], revision(api)) == ((100, None), 2)


def test_a_log_marked_as_running_may_be_sent_again_as_it_grows(api, fleet):
    def send(*statuses):
        rows = (f"a,{100 * i},{i},{status}\n" for i, status in enumerate(statuses))
        ok(api.post(f"{fleet}/histories", content="unit,cycle,value,status\n" + "".join(rows)))
        return ends(api, fleet)["a"]

    assert send("running", "running") == (None, 100)
    assert send("running", "running", "running") == (None, 200)
    assert send("running", "running", "running", "failed") == (300, None)
    assert send("running", "running") == (300, None)


@pytest.mark.parametrize(
    ("change", "end"), [({"outcome": "removed"}, (None, 300)), ({"cycle": 400}, (400, None))]
)
def test_another_outcome_obeys_on_conflict(api, fleet, change, end):
    ok(api.post(f"{fleet}/histories", json=[FAILED]))
    other = [FAILED | change, FAILED | {"unit": "b"}]
    detail = refused(api.post(f"{fleet}/histories", json=other), 409, "conflicting_outcome")
    assert "on_conflict" in detail
    assert ends(api, fleet) == {"a": (300, None)}
    ok(api.post(f"{fleet}/histories?on_conflict=keep", json=other))
    assert ends(api, fleet) == {"a": (300, None), "b": (300, None)}
    ok(api.post(f"{fleet}/histories?on_conflict=replace", json=other))
    assert ends(api, fleet)["a"] == end


@pytest.mark.parametrize("query", ["", "?dry_run=true"])
def test_a_live_unit_has_no_outcome(api, fleet, query):
    detail = refused(api.post(f"{fleet}/measurements{query}", json=[FAILED]), 422)
    assert "retire" in detail.lower()
    assert "maintenance" in detail
    ok(api.put(f"{fleet}/units/a", json={}), 201)
    refused(api.put(f"{fleet}/units/a/outcome", json={"outcome": "failed"}), 409, "unit_is_live")
    refused(api.delete(f"{fleet}/units/a/outcome"), 409, "unit_is_live")


def test_an_outcome_is_given_corrected_and_withdrawn_and_each_calls_for_a_fit(api, fleet):
    path = f"{fleet}/units/a/outcome"
    ok(api.post(f"{fleet}/histories", json=[{"unit": "a"} | row for row in readings(0, 100, 200)]))
    refused(api.delete(path), 404, "outcome_not_found")
    for body, end in (
        ({"outcome": "removed"}, (None, 200)),
        ({"outcome": "removed", "cycle": 250}, (None, 250)),
        ({"outcome": "failed"}, (250, None)),
    ):
        before = revision(api)
        assert ok(api.put(path, json=body), 202)["job"]["kind"] == "fit"
        assert (ends(api, fleet)["a"], revision(api)) == (end, before + 1)
    assert ok(api.put(path, json={"outcome": "failed"}))["job"] is None
    ok(api.delete(path), 204)
    assert (ends(api, fleet)["a"], revision(api)) == ((None, None), 5)


def test_retiring_gives_an_uploaded_history_its_first_outcome(client, fleet):
    unit = f"{fitted(client, fleet, history_rows(3))}/units/linear-001"
    body = {"outcome": "removed", "cycle": 500, "archive_as": "old"}
    assert finished(client, ok(client.post(f"{unit}/retire", json=body))["job"])["error"] is None
    assert ends(client, fleet)["old"] == (None, 500)
    assert ok(client.get(fleet))["histories"] == 3
    again = client.post(f"{fleet}/units/old/retire", json={"outcome": "failed"})
    assert "/outcome" in refused(again, 409, "unit_is_history")


def test_a_unit_with_no_values_or_no_readings_is_retired(api, fleet):
    for name in "ab":
        ok(api.post(f"{fleet}/units/{name}/measurements", json={"cycle": 600}))
    ok(api.put(f"{fleet}/units/b/maintenance/700", json={"kind": "upkeep"}))
    for name in "ab":
        ok(api.post(f"{fleet}/units/{name}/retire", json={"outcome": "failed"}))
    ok(api.put(f"{fleet}/units/c", json={}))
    retire = f"{fleet}/units/c/retire"
    assert "cycle" in refused(api.post(retire, json={"outcome": "removed"}), 409, "no_measurements")
    ok(api.post(retire, json={"outcome": "removed", "cycle": 50}))
    assert ends(api, fleet) == {"a": (600, None), "b": (700, None), "c": (None, 50)}
