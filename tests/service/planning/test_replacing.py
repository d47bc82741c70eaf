"""Replacing a part, undoing a retirement, and batches that name retired parts."""

import pytest

from tests.support.dated import ago, by_date, days_until, happened, post
from tests.support.fleets import fitted, ok, readings, refused


def test_retiring_can_be_undone(any_client, fleet):
    client, unit = any_client, f"{fleet}/units/u"
    fitted(client, fleet)
    post(client, fleet, "u", readings(0, 200, 400))
    before = ok(client.get(unit)), ok(client.get(fleet))
    ok(client.post(f"{unit}/retire", json={"outcome": "failed"}))
    client.drain()
    ok(client.post(f"{unit}/restore"), 202)
    client.drain()
    assert ok(client.get(unit)) == before[0]
    assert ok(client.get(fleet)) | {"fit": None} == before[1] | {"fit": None}
    refused(client.post(f"{unit}/restore"), 409, "unit_is_live")


def test_a_part_is_replaced_in_one_step_and_that_is_undone_in_one(any_client, fleet):
    client, unit = any_client, f"{fleet}/units/u"
    fitted(client, fleet)
    ok(client.put(unit, json={"threshold": 0.9}))
    for number in (1, 2):
        post(client, fleet, "u", readings(0, 400, 800))
        done = ok(client.post(f"{unit}/replace", json={"outcome": "removed"}), 202)
        old, new = done["retired"], done["unit"]
        assert (old["name"], old["ended_at"], old["job"]["kind"]) == (f"u ({number})", 800, "fit")
        assert (new["name"], new["threshold"], new["measurements"]) == ("u", 0.9, 0)
    assert ok(client.post(f"{unit} (2)/restore", json={"name": "u"}))["measurements"] == 3
    refused(client.post(f"{unit} (1)/restore", json={"name": "u"}), 409, "name_taken")
    counts = ok(client.get(fleet))
    assert (counts["live_units"], counts["histories"]) == (1, 7)


def test_a_new_part_on_a_counter_that_runs_on_is_young(client, fleet):
    fitted(client, fleet)
    post(client, fleet, "u", readings(0, 400, 800))
    how = {"outcome": "removed", "counter": "continues"}
    ok(client.post(f"{fleet}/units/u/replace", json=how))
    post(client, fleet, "u", [{"cycle": 900, "value": 0.1}])
    post(client, fleet, "twin", readings(100))
    new, twin = (ok(client.get(f"{fleet}/units/{name}"))["quantiles"] for name in ("u", "twin"))
    assert new[1]["rul"] == pytest.approx(twin[1]["rul"], rel=0.05)


@pytest.mark.parametrize("stated", [True, False])
def test_on_a_clock_the_old_parts_log_is_not_taken_for_the_new_ones(client, on_clock, stated):
    log = [row | {"unit": "u"} for row in by_date(800, last_read=30)]
    ok(client.post(f"{on_clock}/measurements", json=log))
    how = {"outcome": "removed"} | ({"at": ago(20)} if stated else {})
    done = ok(client.post(f"{on_clock}/units/u/replace", json=how))
    assert done["retired"]["ended_at"] == pytest.approx(810 if stated else 800, abs=0.01)
    log.append({"unit": "u", "measured_at": ago(0), "value": 0.02})
    refused(client.post(f"{on_clock}/measurements", json=log), 422, "before_service")
    reply = ok(client.post(f"{on_clock}/measurements?on_retired=skip", json=log))
    assert reply["left_out"] == [{"unit": "u", "measurements": 17, "reason": "before_service"}]
    age = ok(client.get(f"{on_clock}/units/u"))["last_cycle"]
    assert age == pytest.approx(20 if stated else 30, abs=0.01)


def test_a_batch_with_a_retired_unit_is_refused_whole_unless_told_otherwise(any_client, fleet):
    client = any_client
    ok(client.put(fleet, json={"threshold": 1}))
    ok(client.post(f"{fleet}/units/old/measurements", json=readings(0)))
    ok(client.post(f"{fleet}/units/old/retire", json={"outcome": "removed"}))
    batch = [row | {"unit": unit} for unit in ("old", "new") for row in readings(5, 6)]
    refusal = client.post(f"{fleet}/measurements", json=batch)
    refused(refusal, 409, "unit_is_history")
    assert (refusal.json()["parameter"], refusal.json()["candidates"]) == ("on_retired", ["skip"])
    refused(client.get(f"{fleet}/units/new"), 404)
    batch[1]["outcome"] = "removed"  # as the plant's log has it by now
    reply = ok(client.post(f"{fleet}/measurements?on_retired=skip", json=batch))
    assert (reply["units"], reply["added"], reply["warnings"][-1]["code"]) == (1, 2, "left_out")
    assert reply["left_out"] == [{"unit": "old", "measurements": 2, "reason": "retired"}]
    assert ok(client.get(f"{fleet}/units/old"))["measurements"] == 1
    nothing = ok(client.post(f"{fleet}/measurements?on_retired=skip", json=batch[:2]))
    assert (nothing["units"], nothing["job"]) == (0, None)


def test_a_new_part_that_nobody_reads_falls_overdue(client, on_clock, pass_days):
    post(client, on_clock, "u", by_date(800))
    ok(client.post(f"{on_clock}/units/u/replace", json={"outcome": "removed"}))
    client.drain()
    assert days_until(ok(client.get(f"{on_clock}/units/u"))["quantiles"][0]["date"]) > 160
    for days, events in ((140, []), (20, [("unit.overdue", "u")])):
        pass_days(client, days)
        assert happened(client, on_clock) == events
    assert "Never read." in client.get(f"{on_clock}/calendar.ics").text
