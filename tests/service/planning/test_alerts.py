"""Rules, and the one event that each change gives."""

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import func, select, update

from tests.support.dated import ago, by_date, counted, happened, post
from tests.support.fleets import finished, fitted, ok, readings, refused
from wearline_service.alerts import rules
from wearline_service.storage.tables import latest
from wearline_service.work import updates
from wearline_service.work.sweeper import prune, sweep

RAISED, CLEARED = ("risk.raised", "u"), ("risk.cleared", "u")


def watch(client, fleet, name="urgent", **rule):
    return ok(client.put(f"{fleet}/alerts/{name}", json={"within": 200} | rule))


def test_a_risk_is_raised_once_and_cleared_once(any_client, fleet):
    client = any_client
    watch(client, fitted(client, fleet, cycle_unit="hours"))
    post(client, fleet, "u", readings(0, 200, 400))
    assert happened(client, fleet) == []
    for cycle in (840, 860):
        post(client, fleet, "u", readings(cycle))
    (event,) = ok(client.get(f"{fleet}/events"))["items"]
    assert (event["rule"], event["data"]["cycle"], event["deliveries"]) == ("urgent", 840, [])
    assert event["data"]["p_failure"] > 0.05
    assert "within 200 hours" in event["message"]
    assert ok(client.get(f"{fleet}/alerts/urgent"))["units_at_risk"] == 1
    for cycle in (860, 840):
        ok(client.delete(f"{fleet}/units/u/measurements/{cycle}"))
        client.drain()
    assert happened(client, fleet) == [RAISED, CLEARED]
    assert happened(client, fleet, after=event["id"]) == [CLEARED]
    assert happened(client, fleet, order="newest", limit=1) == [CLEARED]
    assert happened(client, fleet, type="risk.raised") == [RAISED]
    assert happened(client, fleet, unit="other") == []
    refused(client.get(f"{fleet}/events?after=evt_0"), 404, "event_not_found")


def test_a_unit_at_the_edge_gives_one_event(client, fleet):
    fitted(client, fleet)
    post(client, fleet, "u", readings(*range(0, 701, 100)))
    edge = ok(client.get(f"{fleet}/units/u/rul?q=0.05"))["quantiles"][0]["rul"]
    watch(client, fleet, within=edge)
    above = []
    for step in range(10):
        correction = {"value": 0.7 + (0.01 if step % 2 else -0.01)}
        finished(
            client, ok(client.put(f"{fleet}/units/u/measurements/700", json=correction))["job"]
        )
        above.append(ok(client.get(f"{fleet}/units/u/risk?within={edge}"))["p_failure"] > 0.05)
    assert np.count_nonzero(np.diff(above)) == 9, "the unit must cross the level each time"
    assert happened(client, fleet) == [RAISED]


@pytest.mark.parametrize("clock", ["days", None])
def test_time_alone_raises_a_risk_on_the_day_that_it_passes(any_client, fleet, pass_days, clock):
    client = any_client
    watch(client, fitted(client, fleet, clock=clock))
    post(client, fleet, "u", by_date(600, every=200) if clock else counted(600, 1, every=200))
    for _ in range(40):
        pass_days(client, 10)
        risk = ok(client.get(f"{fleet}/units/u/risk?within=200&as_of=now"))["p_failure"]
        assert happened(client, fleet, type="risk.raised") == [RAISED] * (risk > 0.05)
    assert happened(client, fleet) == [RAISED, ("unit.overdue", "u")]


def test_a_unit_that_hovers_at_its_due_date_is_overdue_once(client, on_clock, pass_days):
    post(client, on_clock, "u", by_date(850))
    for value in (0.92, 0.95, 0.96):
        unit = ok(client.get(f"{on_clock}/units/u"))
        assert not unit["overdue"]
        pass_days(client, unit["quantiles"][0]["rul"] + 0.1)
        assert ok(client.get(f"{on_clock}/units/u"))["overdue"]
        post(client, on_clock, "u", [{"measured_at": ago(0), "value": value}])
    assert happened(client, on_clock) == [("unit.overdue", "u")]


def test_each_silence_gives_an_event_even_with_no_fit(client, fleet, pass_days):
    ok(client.put(fleet, json={"threshold": 1, "clock": "days"}))
    post(client, fleet, "u", by_date(100, every=10))
    for count in (1, 2):
        pass_days(client, 31 if count == 1 else 200)
        pass_days(client, 1)
        assert happened(client, fleet) == [("unit.overdue", "u")] * count
        post(client, fleet, "u", [{"measured_at": ago(0), "value": 0.2}])


def test_a_failed_unit_is_told_of_once_through_refits(client, fleet):
    fitted(client, fleet)
    post(client, fleet, "u", readings(*range(0, 1201, 100)))
    finished(client, ok(client.put(fleet, json={"threshold": 1.01}))["job"])
    assert happened(client, fleet) == [("unit.failed", "u")]
    assert ok(client.get(f"{fleet}/units/u"))["failed"]
    finished(client, ok(client.put(f"{fleet}/units/u", json={"threshold": 3}))["job"])
    assert not ok(client.get(f"{fleet}/units/u"))["failed"]


def test_a_failed_fit_is_told_of_once_and_clears_no_risk(any_client, fleet):
    client = any_client
    watch(client, fitted(client, fleet))
    post(client, fleet, "u", readings(0, 400, 900))
    for threshold in (1, 1.1):
        settings = {"threshold": threshold, "direction": "decreasing"}
        assert finished(client, ok(client.put(fleet, json=settings))["job"])["status"] == "failed"
    assert happened(client, fleet) == [RAISED, ("fit.failed", None)]


def test_a_prediction_that_is_undone_leaves_no_event(client, fleet, monkeypatch):
    watch(client, fitted(client, fleet))
    job = ok(client.post(f"{fleet}/units/u/measurements", json=readings(0, 400, 900)))["job"]
    with monkeypatch.context() as patch:
        patch.setattr(updates, "succeed", lambda *_: 1 / 0)
        client.worker.run(job["id"])
    assert happened(client, fleet) == []
    client.drain()
    assert happened(client, fleet) == [RAISED]


def test_a_new_or_changed_rule_goes_over_all_units(any_client, fleet, monkeypatch):
    client = any_client
    monkeypatch.setattr(rules, "UNITS_AT_ONCE", 2)
    fitted(client, fleet)
    rows = [row | {"unit": str(unit)} for unit in range(5) for row in readings(0, 400, 850)]
    finished(client, ok(client.post(f"{fleet}/measurements", json=rows))["job"])
    assert watch(client, fleet)["units_at_risk"] == 2
    sweep(client.db)
    assert watch(client, fleet)["units_at_risk"] == len(happened(client, fleet)) == 5
    watch(client, fleet, within=1)
    sweep(client.db)
    assert len(happened(client, fleet, type="risk.cleared")) == 5
    ok(client.delete(f"{fleet}/alerts/urgent"))
    refused(client.get(f"{fleet}/alerts/urgent"), 404, "alert_not_found")
    assert len(happened(client, fleet)) == 10
    with client.settings(event_retention_days=1e-12):
        prune(client.db)
    assert happened(client, fleet) == []


@pytest.mark.parametrize("ending", ["retire", "replace", "delete", "no readings"])
def test_an_alert_ends_with_its_unit(any_client, fleet, ending):
    client, unit = any_client, f"{fleet}/units/u"
    watch(client, fitted(client, fleet))
    post(client, fleet, "u", readings(900))
    if ending in ("retire", "replace"):
        ok(client.post(f"{unit}/{ending}", json={"outcome": "removed"}))
    else:
        ok(client.delete(unit if ending == "delete" else f"{unit}/measurements/900"))
    client.drain()
    assert happened(client, fleet) == [RAISED, CLEARED]
    assert ok(client.get("/v1/attention"))["total"] == 0


def test_attention_and_the_metrics_count_across_fleets(any_client, fleet):
    client, odd = any_client, 'a "quoted" fleet'
    ok(client.put(f"/v1/fleets/{odd}", json={}))
    watch(client, fitted(client, fleet, clock="days"))
    watch(client, fleet, "soon", within=250)
    post(client, fleet, "well", by_date(300))
    post(client, fleet, "worn", by_date(850))
    post(client, fleet, "silent", by_date(100, last_read=200))
    post(client, fleet, "broken", by_date(1200))
    found = ok(client.get("/v1/attention?limit=2"))
    listed = [(unit["name"], unit["alerts"]) for unit in found["units"]]
    assert listed == [("broken", ["soon", "urgent"]), ("worn", ["soon", "urgent"])]
    counts = [
        [each[state] for state in ("failed", "at_risk", "overdue")] for each in found["fleets"]
    ]
    assert (found["total"], counts) == (3, [[0, 0, 0], [1, 2, 2]])
    assert [each["rules"] for each in found["fleets"]] == [0, 2]
    assert ok(client.get("/v1/attention", params={"fleet": odd}))["units"] == []
    gauges = {
        family.name: {sample.labels.get("fleet"): sample.value for sample in family.samples}
        for family in text_string_to_metric_families(client.get("/metrics").text)
    }
    for state, count in (("failed", 1), ("at_risk", 2), ("overdue", 2)):
        assert gauges[f"wearline_units_{state}"] == {odd: 0, fleet.rpartition("/")[2]: count}


def test_a_review_that_breaks_holds_up_no_other(client, on_clock, pass_days, caplog):
    for name in ("damaged", "u"):
        post(client, on_clock, name, by_date(100))
    with client.db.write() as connection:
        first = select(func.min(latest.c.unit_id)).scalar_subquery()
        connection.execute(update(latest).where(latest.c.unit_id == first).values(rul=b"?"))
    pass_days(client, 200)
    assert happened(client, on_clock) == [("unit.overdue", "u")]
    assert "review crashed" in caplog.text


def test_a_unit_that_was_silent_is_told_of_again_when_it_is_due(client, on_clock, pass_days):
    post(client, on_clock, "u", by_date(300, every=100, last_read=310))
    post(client, on_clock, "u", [{"measured_at": ago(0), "value": 0.85}])
    assert 0 < ok(client.get(f"{on_clock}/units/u"))["quantiles"][0]["rul"] < 100
    pass_days(client, 200)
    events = ok(client.get(f"{on_clock}/events"))["items"]
    assert [event["data"]["reason"] for event in events] == ["silent", "due"]


def test_a_unit_stays_due_while_it_has_no_prediction(client, on_clock):
    post(client, on_clock, "u", by_date(900, every=300, last_read=300))
    for direction in ("decreasing", None):
        ok(client.put(on_clock, json={"threshold": 1, "clock": "days", "direction": direction}))
        client.drain()
        assert ok(client.get(f"{on_clock}/units/u"))["overdue_reason"] == "due"
    assert happened(client, on_clock) == [("unit.overdue", "u"), ("fit.failed", None)]
