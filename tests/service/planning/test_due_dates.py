"""Dates of RULs and decisions, risk as of a date, overdue units, and their exports."""

import csv
import io
from datetime import UTC, datetime
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pytest
from icalendar import Calendar
from sqlalchemy import select, update

from tests.support.dated import ago, by_date, counted, days_until, happened, post
from tests.support.fleets import fitted, ok, readings, refused
from wearline_service.storage.tables import latest, predictions, units
from wearline_service.units.queries import REVIEW_STATE
from wearline_service.work.sweeper import sweep


def ranked(client, fleet, **query):
    reply = ok(client.get(f"{fleet}/risks", params={"within": 30} | query))
    return {unit["name"]: unit for unit in reply["items"]}


@pytest.mark.parametrize("imported", [False, True])
def test_a_part_that_nobody_has_read_is_due_by_its_age(any_client, fleet, imported):
    client, start = any_client, ago(900)
    fitted(client, fleet, clock="days")
    post(client, fleet, "seen new", [{"measured_at": start, "in_service_at": start}])
    ok(client.put(f"{fleet}/units/unread", json={"in_service_at": start}))
    if imported:
        archive, fleet = ok(client.get(f"{fleet}/export")), f"{fleet}-copy"
        ok(client.post(f"{fleet}/import", json=archive))
    ok(client.put(f"{fleet}/alerts/month", json={"within": 30}))
    client.drain()
    unread, twin = map(ranked(client, fleet).get, ("unread", "seen new"))
    assert (unread["measurements"], unread["overdue_reason"]) == (0, "due")
    assert unread["quantiles"] == twin["quantiles"]
    assert unread["p_failure"] == pytest.approx(twin["p_failure"])
    assert ok(client.get(f"{fleet}/units/unread/rul"))["measurements"] == 0
    told = happened(client, fleet, unit="unread")
    assert {kind for kind, _ in told} == {"risk.raised", "unit.overdue"}

    ok(client.delete(f"{fleet}/units/seen new"))
    assert unread["quantiles"][0]["date"] in client.get(f"{fleet}/export/predictions").text
    ok(client.put(f"{fleet}/units/unread", json={"in_service_at": None}))
    client.drain()
    refused(client.get(f"{fleet}/units/unread/rul"), 409, "no_measurements")
    assert happened(client, fleet, unit="unread")[len(told) :] == [("risk.cleared", "unread")]


def test_on_a_clock_risk_counts_from_today(any_client, fleet):
    fitted(any_client, fleet, clock="days")
    post(any_client, fleet, "read", by_date(600))
    post(any_client, fleet, "silent", by_date(200, last_read=1500))
    silent, read = ranked(any_client, fleet).values()
    assert (silent["name"], silent["overdue"], silent["overdue_reason"]) == ("silent", True, "due")
    assert (silent["p_failure"], read["overdue"]) == (1, False)
    assert read["p_failure"] < 0.01
    assert days_until(silent["last_measured_at"]) == pytest.approx(-1500, abs=0.01)
    spares = ok(any_client.get(f"{fleet}/failures?within=30"))
    assert (spares["mean"], spares["failed"]) == pytest.approx((1, 1), abs=0.01)
    risk = ok(any_client.get(f"{fleet}/units/silent/risk?within=30"))
    assert (risk["p_failure"], risk["latest_in"]) == (1, None)
    assert risk["latest_date"] == silent["quantiles"][0]["date"]
    advice = ok(any_client.get(f"{fleet}/units/silent/replacement?planned_cost=1&unplanned_cost=9"))
    assert advice["replace_in"] == 0
    assert abs(days_until(advice["replace_date"])) < 0.01
    assert next(iter(ranked(any_client, fleet, as_of=ago(1500)))) == "read"


def test_off_a_clock_only_as_of_counts_the_time_since(client, fleet):
    fitted(client, fleet)
    post(client, fleet, "dated", counted(500, 2, last_read=220))
    post(client, fleet, "undated", readings(0, 250, 500))
    assert ranked(client, fleet)["dated"]["p_failure"] < 0.01
    reply = ok(client.get(f"{fleet}/risks?within=30&as_of=now"))
    alone = ok(client.get(f"{fleet}/units/dated/risk?within=30&as_of=now"))
    assert 0.1 < alone["p_failure"] == pytest.approx(reply["items"][0]["p_failure"], abs=0.01)
    assert alone["cycle"] == pytest.approx(940, abs=0.1)
    assert alone["usage"]["cycles_per_day"] == pytest.approx(2)
    undated = ok(client.get(f"{fleet}/units/undated/risk?within=30&as_of=now"))
    assert reply["warnings"][0]["code"] == undated["warnings"][-1]["code"] == "not_dated"
    assert (undated["latest_date"], reply["items"][1]["overdue"]) == (None, False)


def test_every_route_gives_the_same_dates_and_an_uneven_use_wider_ones(client, fleet):
    fitted(client, fleet)
    post(client, fleet, "even", counted(500, 2))
    days = [250, 245, 240, 235, 150, 145, 140, 60, 55, 50, 0]
    uneven = [
        row | {"measured_at": ago(day)} for row, day in zip(counted(500, 2), days, strict=True)
    ]
    post(client, fleet, "uneven", uneven)

    def dates(name, path):
        reply = ok(client.get(f"{fleet}/units/{name}{path}"))
        reply = reply["items"][-1] if "items" in reply else reply
        return {each["q"]: each["date"] for each in reply["quantiles"]}

    given = dates("even", "/rul")
    for path in ("", "/rul/distribution", "/rul/history", "/rul?at_cycle=600", "/rul?as_of=now"):
        assert given.items() <= dates("even", path).items()
    median = ok(client.get(f"{fleet}/units/even/rul?q=0.5"))["quantiles"][0]
    assert days_until(median["date"]) == pytest.approx(median["rul"] / 2, rel=0.03)
    even, wide = ([days_until(d) for d in dates(n, "/rul").values()] for n in ("even", "uneven"))
    assert wide[2] / wide[0] > 2 * even[2] / even[0]
    scenario = (f"{fleet}/units/even/scenarios", {"conditions": {}})
    client.post(scenario[0], json=scenario[1])
    client.drain()
    assert ok(client.post(scenario[0], json=scenario[1]))["quantiles"][0]["date"] == given[0.05]


def test_dates_that_come_later_are_taken_in(client, fleet):
    fitted(client, fleet)
    post(client, fleet, "u", readings(*range(0, 501, 50)))
    assert post(client, fleet, "u", counted(500, 2))["replaced"] == 11
    assert post(client, fleet, "u", counted(500, 4))["replaced"] == 0
    post(client, fleet, "u", counted(500, 2, last_read=-300), on_conflict="replace")
    assert ok(client.get(f"{fleet}/units/u/rul"))["warnings"][0]["code"] == "dated_in_future"
    post(client, fleet, "u", counted(500, 2), on_conflict="replace")
    before = ok(client.get(f"{fleet}/units/u/rul"))["usage"]
    ok(client.put(f"{fleet}/units/u/measurements/500", json={"measured_at": ago(20)}))
    client.drain()
    assert ok(client.get(f"{fleet}/units/u/rul"))["usage"]["date"] < before["date"]


def test_a_newest_reading_with_no_date_is_not_put_in_the_future(client, fleet):
    fitted(client, fleet)
    post(client, fleet, "u", [*counted(200, 1, last_read=1), *readings(600)])
    assert abs(days_until(ok(client.get(f"{fleet}/units/u/rul"))["usage"]["date"])) < 0.01


def test_time_alone_makes_a_unit_overdue_and_a_reading_ends_that(client, on_clock, pass_days):
    post(client, on_clock, "u", by_date(200, every=10))
    pass_days(client, 25)
    assert not ok(client.get(f"{on_clock}/units/u"))["overdue"]
    assert ok(client.get(f"{on_clock}/units/u/rul"))["warnings"] == []
    pass_days(client, 10)
    assert ok(client.get(f"{on_clock}/units/u/rul"))["warnings"][0]["code"] == "overdue"
    for _ in range(2):
        scenario = client.post(f"{on_clock}/units/u/scenarios", json={"conditions": {}})
        client.drain()
    assert ok(scenario)["warnings"][0]["code"] == "overdue"
    assert ok(client.get(f"{on_clock}/units/u"))["overdue_reason"] == "silent"
    post(client, on_clock, "u", [{"measured_at": ago(0), "value": 0.235}])
    assert not ok(client.get(f"{on_clock}/units"))["items"][-1]["overdue"]


def test_a_poll_as_of_now_is_worked_out_each_time(client, on_clock, pass_days):
    post(client, on_clock, "u", by_date(200))
    before = ok(client.get(f"{on_clock}/units/u/rul?as_of=now"))["cycle"]
    pass_days(client, 10)
    after = ok(client.get(f"{on_clock}/units/u/rul?as_of=now"))["cycle"]
    assert after == pytest.approx(before + 10, abs=0.01)


def test_as_of_takes_any_zone_and_nothing_else(client, on_clock):
    post(client, on_clock, "u", by_date(200))
    risk = f"{on_clock}/units/u/risk"
    for written in ("2040-01-01T02:00:00+02:00", "2040-01-01T02:00:00%2B02:00", "2040-01-01"):
        assert ok(client.get(f"{risk}?as_of={written}"))["as_of"] == "2040-01-01T00:00:00Z"
    assert "ISO 8601" in refused(client.get(f"{risk}?as_of=today"), 422)
    assert "not both" in refused(client.get(f"{risk}?as_of=now&at_cycle=300"), 422)
    assert ok(client.get(f"{risk}?at_cycle=300"))["cycle"] == 300


def test_a_prediction_from_before_the_upgrade_gets_its_dates(client, fleet):
    fitted(client, fleet)
    post(client, fleet, "u", counted(500, 2, last_read=900))
    unit = ok(client.get(f"{fleet}/units/u"))
    with client.db.write() as connection:  # as the migration leaves it
        connection.execute(update(units).values(dict.fromkeys(REVIEW_STATE) | {"review_at": 0}))
        dates = ("measured_at", "use_rate", "use_spread", "date05", "date50", "date95")
        connection.execute(update(predictions).values(dict.fromkeys(dates)))
        grid = connection.scalar(select(latest.c.grid))
        connection.execute(update(latest).values(grid=grid[:24] + 24 * b"\xff" + grid[48:]))  # NaN
    assert ok(client.get(f"{fleet}/units/u/rul"))["usage"] is None
    sweep(client.db)
    assert ok(client.get(f"{fleet}/units/u")) == unit
    assert unit["overdue"]
    assert ok(client.get(f"{fleet}/units/u/rul"))["quantiles"] == unit["quantiles"]
    assert ranked(client, fleet, as_of="now")["u"]["p_failure"] > 0.99
    assert happened(client, fleet)[-1] == ("unit.overdue", "u")


def test_the_calendar_and_the_csv_have_the_due_dates(client, on_clock):
    name = "Pumpe; Süd, \\n END:VEVENT " + "長" * 60
    post(client, on_clock, quote(name), by_date(600))
    post(client, on_clock, "silent", by_date(200, last_read=1500))
    post(client, on_clock, "undated", readings(0, 100))
    due = ranked(client, on_clock)[name]["quantiles"][0]["date"]

    def events(query=""):
        reply = client.get(f"{on_clock}/calendar.ics{query}")
        assert reply.headers["content-type"].startswith("text/calendar")
        assert max(map(len, reply.content.split(b"\r\n"))) <= 75
        return Calendar.from_ical(reply.content).events

    coming, overdue = events()
    assert coming["SUMMARY"].startswith(f"{name} is due")
    assert (coming.start.isoformat(), overdue.start) == (due[:10], datetime.now(UTC).date())
    for zone in ("Pacific/Kiritimati", "Pacific/Pago_Pago"):
        local = datetime.fromisoformat(due).astimezone(ZoneInfo(zone))
        assert events(f"?timezone={zone}")[0].start == local.date()
    refused(client.get(f"{on_clock}/calendar.ics?timezone=../Mars"), 422)

    table = client.get(f"{on_clock}/export/predictions").content.decode("utf-8-sig")
    rows = [(row["date05"], row["overdue"]) for row in csv.DictReader(io.StringIO(table))]
    assert (rows[0], rows[1][1], rows[2]) == ((due, "false"), "true", ("", "false"))
    post(client, on_clock, quote(name), [{"measured_at": ago(-0.5), "value": 0.62}])
    assert events()[0]["UID"] == coming["UID"] != overdue["UID"]
