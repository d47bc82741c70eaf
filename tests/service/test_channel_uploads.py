"""Files with signals and conditions, from the route to what is stored."""

import pytest

from tests.support.files import lines

F = "/v1/fleets/pumps"
PUMPS = lines("unit,cycle,foo,vib,make/A,0,0.1,2,X/A,10,,2.5,/B,0,0.2,,Y/B,10,0.3,3,")
NAMED = {"signal_columns": "vib", "condition_columns": "make"}
CELLS = [({"vib": 2}, {"make": "X"}), ({"vib": 2.5}, {})]


def cells(rows):
    return [(row.get("signals") or {}, row.get("conditions") or {}) for row in rows]


def stored(client, fleet=F):
    return client.get(f"{fleet}/units/A/measurements").json()["items"]


@pytest.mark.parametrize("route", ["histories", "measurements"])
@pytest.mark.parametrize(("settings", "value"), [({"threshold": 1}, 0.1), ({}, None)])
def test_only_a_fleet_with_a_threshold_takes_a_value_unasked(client, route, settings, value):
    client.put(F, json=settings).raise_for_status()
    dry = client.post(f"{F}/{route}", params=NAMED | {"dry_run": True}, content=PUMPS).json()
    reply = client.post(f"{F}/{route}", params=NAMED, content=PUMPS).json()
    for each in (dry, reply):
        assert (each["signal_columns"], each["condition_columns"]) == (["vib"], ["make"])
        assert each["unused_columns"] == ([] if value else [{"name": "foo", "kind": "number"}])
    for rows in (dry["rows"][:2], stored(client)):
        assert (rows[0]["value"], cells(rows)) == (value, CELLS)
    assert client.post(f"{F}/{route}", params=NAMED, content=PUMPS).json()["added"] == 0


def test_columns_may_be_repeated_and_a_dry_run_needs_no_fleet(client):
    query = "dry_run=true&signal_columns=3&signal_columns=vib"
    reply = client.post(f"{F}/histories?{query}", content=PUMPS).json()
    assert reply["rows"][0]["signals"] == {"foo": 0.1, "vib": 2}


def test_the_question_of_the_sensors_and_its_answer(client):
    client.put(F, json={"threshold": 9}).raise_for_status()
    text = lines("asset,hours,sensor,value/A,0,vib,2/A,0,oil,50/A,10,vib,3/A,10,oil,51")
    question = client.post(f"{F}/histories", content=text).json()
    assert (question["parameter"], question["candidates"]) == ("value_sensor", ["vib", "oil"])
    client.post(f"{F}/histories?value_sensor=vib", content=text).raise_for_status()
    found = [(row["value"], row["signals"]) for row in stored(client)]
    assert found == [(2, {"oil": 50}), (3, {"oil": 51})]


def test_the_csv_export_uploads_again(client):
    copy = "/v1/fleets/copy"
    for fleet in (F, copy):
        client.put(fleet, json={}).raise_for_status()
    client.post(f"{F}/histories", params=NAMED, content=PUMPS).raise_for_status()
    export = client.get(f"{F}/export/measurements?role=history").content
    reply = client.post(f"{copy}/histories", content=export).json()
    assert (reply["unused_columns"], reply["warnings"]) == ([], [])
    assert cells(stored(client, copy)) == CELLS


def test_too_many_signals_are_refused_and_nothing_is_stored(client):
    client.put(F, json={}).raise_for_status()
    reply = client.post(f"{F}/histories?signal_columns=3-100000000", content=PUMPS)
    assert (reply.status_code, reply.json()["code"]) == (422, "too_many_signals")
    assert client.get(f"{F}/units").json()["items"] == []


def test_categories_that_look_like_numbers_are_asked_about_once(client):
    client.put(F, json={"threshold": 1}).raise_for_status()
    past = lines("unit,cycle,value,lot/G,0,0,7/G,10,1,7/H,0,0,B2/H,10,1,B2")
    lot = {"condition_columns": "lot"}
    otherwise = client.post(f"{F}/histories", params=lot, content=past).json()["otherwise"]
    reply = client.post(f"{F}/histories", params=lot | otherwise, content=past).json()
    assert reply["category_columns"] == ["lot"]
    live = lines("unit,cycle,value,lot/A,0,0,7/A,5,0.4,8")
    client.post(f"{F}/measurements", params=lot, content=live).raise_for_status()
    assert cells(stored(client)) == [({}, {"lot": "7"}), ({}, {"lot": "8"})]
