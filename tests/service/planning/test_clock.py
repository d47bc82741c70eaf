"""Readings that have dates for ages."""

import numpy as np
import pytest

from tests.support.dated import ago, by_date, days_until, post
from tests.support.fleets import finished, fitted, history_rows, ok, readings, refused


def on(day, value=None, **more):
    """A reading on this day of January 2020."""
    return {"measured_at": f"2020-01-{day:02}T00:00:00Z", "value": value or day / 100} | more


@pytest.fixture
def unit(any_client, fleet):
    ok(any_client.put(fleet, json={"threshold": 1, "clock": "days"}))
    return f"{fleet}/units/u"


def stored(client, unit):
    """Each reading's age, and its day of the month."""
    rows = ok(client.get(f"{unit}/measurements"))["items"]
    return [(row["cycle"], row["measured_at"] and int(row["measured_at"][8:10])) for row in rows]


def test_age_counts_from_the_first_reading_also_when_that_comes_late(any_client, unit):
    ok(any_client.post(f"{unit}/measurements", json=[on(20), on(10, maintenance="upkeep")]))
    assert stored(any_client, unit) == [(0, 10), (10, 20)]
    ok(any_client.post(f"{unit}/measurements", json=on(3)))
    assert stored(any_client, unit) == [(0, 3), (7, 10), (17, 20)]
    found = ok(any_client.get(unit))
    assert (found["last_cycle"], found["maintenance"][0]["cycle"]) == (17, 7)
    assert (found["in_service_at"], found["last_measured_at"]) == (None, "2020-01-20T00:00:00Z")
    ok(any_client.delete(f"{unit}/measurements/0"))
    assert stored(any_client, unit) == [(0, 10), (10, 20)]


def test_the_date_of_service_moves_the_ages_and_stays_until_it_is_named(any_client, unit):
    ok(any_client.post(f"{unit}/measurements", json=[on(10), on(11), on(12)]))
    ok(any_client.put(unit, json={"in_service_at": "2020-01-09"}))
    assert ok(any_client.put(unit, json={"threshold": 2}))["in_service_at"][:10] == "2020-01-09"
    assert stored(any_client, unit) == [(1, 10), (2, 11), (3, 12)]
    refused(any_client.put(unit, json={"in_service_at": "2020-01-11"}), 422, "before_service")
    refused(any_client.post(f"{unit}/measurements", json=on(8)), 422, "before_service")
    assert ok(any_client.put(unit, json={"in_service_at": None}))["threshold"] == 2
    assert stored(any_client, unit) == [(0, 10), (1, 11), (2, 12)]


def test_one_moment_in_two_zones_is_one_reading(any_client, unit):
    times = ["2020-01-10T00:00:00Z", "2020-01-10T09:00:00+09:00", "2020-01-09T19:00:00-05:00"]
    replies = [any_client.post(f"{unit}/measurements", json=on(10, measured_at=t)) for t in times]
    assert [ok(reply)["added"] for reply in replies] == [1, 0, 0]
    clash = any_client.post(f"{unit}/measurements", json=on(10, 0.9))
    assert "2020-01-10" in refused(clash, 409, "conflicting_measurement")


def test_the_order_and_batches_of_readings_make_no_difference(client, fleet):
    ok(client.put(fleet, json={"threshold": 1, "clock": "hours"}))
    rng = np.random.default_rng(0)
    stamps = np.datetime64("2020-01-01") + rng.integers(0, 10**13, 12).astype("timedelta64[us]")
    rows = [{"measured_at": str(at), "value": 0.1, "maintenance": "upkeep"} for at in stamps]
    results = []
    for name in range(4):
        for batch in np.array_split(rng.permutation(rows), 1 + 3 * name):
            ok(client.post(f"{fleet}/units/{name}/measurements", json=list(batch)))
        assert ok(client.post(f"{fleet}/units/{name}/measurements", json=rows))["added"] == 0
        unit = f"{fleet}/units/{name}"
        done = [each["cycle"] for each in ok(client.get(unit))["maintenance"]]
        assert done == [cycle for cycle, _ in stored(client, unit)]
        results.append(done)
    assert all(each == results[0] for each in results)


def test_bare_ages_get_dates_once_the_date_of_service_is_known(any_client, unit):
    ok(any_client.post(f"{unit}/measurements", json=readings(4)))
    refused(any_client.post(f"{unit}/measurements", json=on(9)), 422, "service_date_needed")
    ok(any_client.post(f"{unit}/measurements", json=on(9, in_service_at="2020-01-01")))
    ok(any_client.post(f"{unit}/measurements", json=readings(10)))
    assert stored(any_client, unit) == [(4, 5), (8, 9), (10, 11)]
    other = on(12, in_service_at="2019-01-01")
    refused(any_client.post(f"{unit}/measurements", json=other), 409, "conflicting_service_date")
    ok(any_client.post(f"{unit}/measurements?on_conflict=replace", json=other))
    assert stored(any_client, unit)[-1] == (376, 12)


def test_cycles_beside_dates_state_the_age_or_are_warned_of(client, on_clock):
    assert post(client, on_clock, "a", [on(10, cycle=5), on(12, cycle=7)])["warnings"] == []
    assert stored(client, f"{on_clock}/units/a") == [(5, 10), (7, 12)]
    (warning,) = post(client, on_clock, "b", [on(10, cycle=50), on(12, cycle=98)])["warnings"]
    assert warning["code"] == "cycle_not_used"
    assert stored(client, f"{on_clock}/units/b") == [(0, 10), (2, 12)]


def test_correcting_a_date_moves_the_reading(any_client, unit):
    ok(any_client.post(f"{unit}/measurements", json=[on(10), on(20), on(30)]))
    ok(any_client.put(f"{unit}/measurements/10", json={"measured_at": "2020-01-02"}))
    assert stored(any_client, unit) == [(0, 2), (8, 10), (28, 30)]
    taken = any_client.put(f"{unit}/measurements/8", json={"measured_at": "2020-01-30"})
    refused(taken, 409, "conflicting_measurement")
    assert stored(any_client, unit) == [(0, 2), (8, 10), (28, 30)]


def test_a_history_is_dated_as_a_live_unit_is(client, fleet):
    ok(client.put(fleet, json={"threshold": 1, "clock": "days"}))
    rows = [on(10, unit="h"), on(20, unit="h", outcome="failed")]
    ok(client.post(f"{fleet}/histories", json=rows))
    unit = f"{fleet}/units/h"
    saved = ok(client.put(unit, json={"in_service_at": "2020-01-01"}))
    assert (saved["ended_at"], saved["job"]["kind"]) == (19, "fit")
    assert ok(client.post(f"{fleet}/histories", json=rows))["added"] == 0
    outcome = {"outcome": "failed", "at": "2020-01-25"}
    assert ok(client.put(f"{unit}/outcome", json=outcome))["ended_at"] == 24
    refused(client.put(unit, json={"threshold": 2}), 409, "unit_is_history")


def test_dates_give_the_same_rul_as_the_ages_do(client, fleet):
    rows = [row | {"cycle": round(row["cycle"])} for row in history_rows()]
    plain = fitted(client, f"{fleet}-plain", rows)
    dated = [{**row, "measured_at": ago(-row["cycle"], 1e9), "cycle": None} for row in rows]
    first = [{"unit": row["unit"], "in_service_at": ago(0, 1e9)} | row for row in dated]
    fitted(client, fleet, first, clock="days")
    post(client, plain, "u", readings(*range(0, 501, 50)))
    post(client, fleet, "u", by_date(500, last_read=10))
    by_age, on_clock = (ok(client.get(f"{each}/units/u/rul")) for each in (plain, fleet))
    for bare, quantile in zip(by_age["quantiles"], on_clock["quantiles"], strict=True):
        assert (bare["rul"], bare["date"]) == (quantile["rul"], None)
        assert days_until(quantile["date"]) == pytest.approx(quantile["rul"] - 10, abs=0.01)


@pytest.mark.parametrize("path", ["export", "export/measurements?role=live"])
def test_an_export_reads_back_with_its_dates(client, on_clock, path):
    post(client, on_clock, "stated", [on(10, in_service_at="2020-01-02"), on(20)])
    post(client, on_clock, "first", [on(10), on(20)])
    ok(client.put(f"{on_clock}/units/first/maintenance/4", json={"kind": "upkeep"}))
    exported, copy = client.get(f"{on_clock}/{path}").content, f"{on_clock}-copy"
    ok(client.put(copy, json={"threshold": 1, "clock": "days"}))
    job = ok(
        client.post(f"{copy}/{'import' if path == 'export' else 'measurements'}", content=exported)
    )
    finished(client, job["job"])
    for name in ("stated", "first"):
        old, new = (ok(client.get(f"{each}/units/{name}")) for each in (on_clock, copy))
        same = ("in_service_at", "last_measured_at", "last_cycle", "maintenance")
        assert [new[field] for field in same] == [old[field] for field in same]


def test_a_date_in_the_future_is_warned_of(client, on_clock):
    (warning,) = post(client, on_clock, "u", by_date(100, last_read=-300))["warnings"]
    rul, unit = (ok(client.get(f"{on_clock}/units/u{path}")) for path in ("/rul", ""))
    assert warning["code"] == "dated_in_future" == rul["warnings"][-1]["code"]
    assert "dated_in_future" in unit["warning_codes"]


def test_what_needs_a_clock_or_another_one_is_refused(client, fleet):
    ok(client.put(fleet, json={"threshold": 1, "clock": "hours"}))
    unit = f"{fleet}/units/u"
    assert "measured_at" in refused(client.post(f"{unit}/measurements", json={"value": 1}), 422)
    ok(client.put(fleet, json={"threshold": 1}))
    assert "`clock`" in refused(client.post(f"{unit}/measurements", json=on(1)), 422)
    assert "`clock`" in refused(client.put(unit, json={"in_service_at": "2020-01-01"}), 422)
    ok(client.post(f"{unit}/measurements", json=readings(1)))
    retirement = {"outcome": "failed", "at": "2020-01-01"}
    assert "`clock`" in refused(client.post(f"{unit}/retire", json=retirement), 422)
    refused(client.put(fleet, json={"threshold": 1, "clock": "days"}), 409, "clock_in_use")


def test_an_age_past_the_calendar_is_refused(client, on_clock):
    post(client, on_clock, "u", [on(1)])
    reply = client.post(f"{on_clock}/units/u/measurements", json={"cycle": 1e300})
    assert "calendar" in refused(reply, 422)


def test_an_outcome_and_maintenance_move_with_their_readings(any_client, fleet, unit):
    rows = [on(5), on(10, maintenance="upkeep"), on(30, outcome="failed")]
    ok(any_client.post(f"{fleet}/histories", json=[row | {"unit": "u"} for row in rows]))
    ok(any_client.put(f"{unit}/measurements/25", json={"measured_at": "2020-01-20"}))
    ok(any_client.put(f"{unit}/measurements/5", json={"measured_at": "2020-01-02"}))
    found = ok(any_client.get(unit))
    assert (found["maintenance"][0]["cycle"], found["ended_at"], found["last_cycle"]) == (0, 18, 18)
    ahead = {"outcome": "failed", "at": ago(-30)}
    assert "future" in refused(any_client.put(f"{unit}/outcome", json=ahead), 422)


def test_the_dates_stay_while_an_update_waits_for_ages_that_moved(client, on_clock):
    post(client, on_clock, "u", by_date(500))
    before = ok(client.get(f"{on_clock}/units/u/risk?within=400"))
    ok(client.put(f"{on_clock}/units/u", json={"in_service_at": ago(900)}))
    stale = ok(client.get(f"{on_clock}/units/u/risk?within=400"))
    assert stale["stale"]
    assert stale["latest_date"] == before["latest_date"]


def test_a_mistyped_year_breaks_no_list(client, on_clock):
    post(client, on_clock, "u", [on(1), {"measured_at": "6020-01-01", "value": 0.02}])
    for path in ("units", "risks?within=1", "calendar.ics", "export/predictions", "units/u/risk"):
        assert client.get(f"{on_clock}/{path}").is_success
