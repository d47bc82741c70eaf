from urllib.parse import quote

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from tests.support.fleets import finished, fitted, ok, readings, refused
from wearline_service.errors import Problem
from wearline_service.measurements.readings import Readings
from wearline_service.measurements.storing import store_readings


@pytest.fixture
def api(any_client, fleet):
    ok(any_client.put(fleet, json={"threshold": 1}))
    return any_client


def stored(api, unit):
    return [(item["cycle"], item["value"]) for item in ok(api.get(f"{unit}/measurements"))["items"]]


def test_readings_come_back_in_cycle_order_with_their_times(api, fleet):
    path = f"{fleet}/units/a/measurements"
    ok(
        api.post(
            path,
            json={"cycle": 1e8 + 0.5, "value": 1e-7, "measured_at": "2031-05-17T10:30:00.25+02:00"},
        ),
        202,
    )
    ok(api.post(path, json=readings(*range(450, 0, -1))), 202)
    first = ok(api.get(path, params={"limit": 450}))
    (last,) = ok(api.get(path, params={"cursor": first["next"]}))["items"]
    assert [item["cycle"] for item in first["items"]] == list(range(1, 451))
    assert (last["cycle"], last["value"], last["measured_at"]) == (
        1e8 + 0.5,
        1e-7,
        "2031-05-17T08:30:00.250000Z",
    )
    assert first["items"][0]["measured_at"] is None
    assert first["items"][0]["received_at"] > last["received_at"]


def test_a_conflict_stores_nothing_of_its_list(api, fleet):
    unit = f"{fleet}/units/a"
    ok(api.post(f"{unit}/measurements", json={"cycle": 5, "value": 1}))
    clash = [{"cycle": 4, "value": 0}, {"cycle": 5, "value": 2}]
    assert "on_conflict" in refused(
        api.post(f"{unit}/measurements", json=clash), 409, "conflicting_measurement"
    )
    assert stored(api, unit) == [(5, 1)]


def test_a_refusal_creates_no_unit(api, fleet):
    ok(api.post(f"{fleet}/units/old/measurements", json={"cycle": 5, "value": 1}))
    rows = [{"unit": "new", "cycle": 1, "value": 0}, {"unit": "old", "cycle": 5, "value": 2}]
    refused(api.post(f"{fleet}/measurements", json=rows), 409)
    refused(api.get(f"{fleet}/units/new"), 404, "unit_not_found")
    assert ok(api.get(fleet))["live_units"] == 1


ROWS = st.lists(
    st.tuples(st.integers(0, 2), st.integers(0, 6), st.sampled_from([0, 1, 2, None])),
    min_size=1,
    max_size=14,
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=20)
@given(
    posts=st.lists(
        st.tuples(ROWS, st.sampled_from(["error", "keep", "replace"])), min_size=1, max_size=5
    )
)
def test_storing_behaves_like_a_dictionary(any_client, posts):
    api, expected = any_client, {}
    api.delete("/v1/fleets/f")
    ok(api.put("/v1/fleets/f", json={"threshold": 1}))
    for rows, on_conflict in posts:
        after, clashes = dict(expected), False
        for unit, cycle, value in rows:
            earlier = after.setdefault((unit, cycle), value)
            clashes |= earlier != value and None not in (earlier, value)
            if value is not None and (earlier is None or on_conflict == "replace"):
                after[unit, cycle] = value
        index, cycles, values = np.array(rows, dtype=float).T
        batch = Readings(["0", "1", "2"], index.astype(int), cycles, values)
        try:
            with api.db.write() as connection:
                outcome = store_readings(
                    connection, api.db.settings, "f", batch, role="live", on_conflict=on_conflict
                )
        except Problem:
            assert clashes
            assert on_conflict == "error"
        else:
            assert not (clashes and on_conflict == "error")
            assert outcome.added == len(after) - len(expected)
            expected = after
    for unit in ok(api.get("/v1/fleets/f/units"))["items"]:
        points = sorted(
            (cycle, value) for (name, cycle), value in expected.items() if str(name) == unit["name"]
        )
        assert stored(api, f"/v1/fleets/f/units/{unit['name']}") == points
        assert (unit["measurements"], unit["last_cycle"]) == (len(points), points[-1][0])


def test_a_value_fills_in_a_reading_that_had_none_and_keeps_its_time(api, fleet):
    unit = f"{fleet}/units/a"
    bare = [{"cycle": cycle, "measured_at": "2031-05-17T08:30:00Z"} for cycle in range(12)]
    ok(api.post(f"{unit}/measurements", json=bare))
    assert stored(api, unit) == [(cycle, None) for cycle in range(12)]
    filled = ok(api.post(f"{unit}/measurements", json={"cycle": 3, "value": 0.5}))
    assert (filled["added"], filled["replaced"]) == (0, 1)
    assert ok(api.get(f"{unit}/measurements"))["items"][3]["measured_at"] == bare[3]["measured_at"]
    ok(api.put(f"{unit}/measurements/4", json={"value": 0.6}))
    ok(api.put(f"{unit}/measurements/3", json={"value": None}))
    ok(api.delete(f"{unit}/measurements/2"))
    assert stored(api, unit)[2:4] == [(3, None), (4, 0.6)]
    assert "value" in refused(api.put(f"{unit}/measurements/4", json={}), 422)
    (series,) = ok(api.get(f"{fleet}/series?role=live"))["items"]
    assert (series["cycles"], series["values"], series["last_cycle"]) == ([4], [0.6], 11)


def test_a_unit_knows_when_it_was_last_measured(api, fleet):
    path = f"{fleet}/units/a/measurements"

    def at(seconds):
        return {"measured_at": f"1970-01-01T00:00:{seconds}Z"}

    def last_measured_at(reply):
        ok(reply)
        with api.db.connect() as connection:
            return connection.exec_driver_sql("SELECT last_measured_at FROM units").scalar()

    assert last_measured_at(api.post(path, json={"cycle": 0})) is None
    assert last_measured_at(api.post(path, json=[{"cycle": 2} | at(40), {"cycle": 3}])) == 40
    assert last_measured_at(api.post(path, json={"cycle": 1} | at(10))) == 40
    assert last_measured_at(api.post(path, json={"cycle": 2, "value": 1} | at(30))) == 30
    assert last_measured_at(api.put(f"{path}/2", json={"value": 1} | at(20))) == 20
    assert last_measured_at(api.delete(f"{path}/2")) == 10


def test_a_reading_is_corrected_and_deleted_and_the_prediction_follows(any_client, fleet):
    api, unit = any_client, f"{fitted(any_client, fleet)}/units/a"
    finished(api, ok(api.post(f"{unit}/measurements", json=readings(0, 100, 200, 300)))["job"])
    before = ok(api.get(f"{unit}/rul"))
    assert ok(api.post(f"{unit}/measurements", json=readings(300)), 202)["job"] is None
    finished(api, ok(api.put(f"{unit}/measurements/300", json={"value": 0.33}), 202)["job"])
    assert ok(api.get(f"{unit}/rul"))["quantiles"][1]["rul"] < before["quantiles"][1]["rul"]
    ok(api.delete(f"{unit}/measurements/300"), 204)
    refused(api.delete(f"{unit}/measurements/300"), 404, "measurement_not_found")
    api.drain()
    after = ok(api.get(f"{unit}/rul"))
    assert (after["cycle"], after["measurements"], after["stale"]) == (200, 3, False)


@pytest.mark.parametrize(
    "name",
    ["Pump 7/B", "100%", "a%2Fb", "<b>'\"; --", "a/rul", "../x", " ", "泵\u00a0१", "x" * 128],
)
def test_a_name_is_matched_exactly(api, fleet, name):
    ok(api.post(f"{fleet}/units/{quote(name, safe='')}/measurements", json=readings(1)))
    assert [unit["name"] for unit in ok(api.get(f"{fleet}/units"))["items"]] == [name]
