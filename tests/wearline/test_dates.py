"""Dated logs of simulated pumps, through the client and the command line."""

import csv
import json
import shlex
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from unittest.mock import patch
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import wearline
from tests.support.files import fading, table
from wearline.cli.dates import writer
from wearline.times import moment

TODAY = datetime.now(UTC).date()
BERLIN = ZoneInfo("Europe/Berlin")
# By name: its age in days at its last reading, and how long ago that was. A life is some 100 days.
PUMPS = {"fresh": (30, 1), "quiet": (20, 30), "lost": (40, 365), "broken": (105, 2)}


def ago(days):
    return TODAY - timedelta(days)


def write_logs(folder, *, hours):
    """With running `hours` beside the dates, or with dates alone."""

    def log(rows):
        headings = ("pump", "date", *["hours"] * hours, "wear")
        cells = [
            (pump, f"{day:%d.%m.%Y}", *[16 * age + age % 3] * hours, value)
            for pump, day, age, value in rows
        ]
        return table([headings, *cells])

    past = [(pump, ago(900 - age), age, value) for pump, age, value in fading(90, 100, 110)]
    live = [
        (pump, ago(silence + last - age), age, value)
        for pump, (last, silence) in PUMPS.items()
        for _, age, value in fading(100)
        if age <= last
    ]
    (folder / "past.csv").write_text(log(past))
    (folder / "live.csv").write_text(log(live))


def as_json(result):
    assert result.status == 0, result.err
    return json.loads(result.out)


def rows_of(result):
    assert result.status == 0, result.err
    return {row["unit"]: row for row in csv.DictReader(result.out.splitlines())}


@pytest.fixture
def pumps(name, tmp_path):
    """On a clock of days."""
    write_logs(tmp_path, hours=False)
    with wearline.Client() as client:
        pumps = client.create_fleet(name, 1.4, clock="days")
        pumps.add_histories(tmp_path / "past.csv")
        pumps.add_measurements(tmp_path / "live.csv")
        yield pumps
        pumps.delete()


@pytest.mark.parametrize("clock", [("--clock", "days"), ()])
def test_dates_marks_and_risks_are_the_same_with_a_server_and_without(run, name, tmp_path, clock):
    write_logs(tmp_path, hours=not clock)
    settings, zone = ("--threshold", "1.4", *clock), ("--timezone", "Asia/Tokyo")
    run("create", name, *settings)
    assert "dates from 'date'" in run("upload", name, "past.csv", *zone).err
    run("upload", name, "live.csv", "--live", *zone)
    predict = ("predict", "past.csv", "live.csv", *settings, *zone)
    shown = run("rul", name, *zone)
    assert sorted(shown.out.splitlines()) == sorted(run(*predict).out.splitlines())
    assert f"{ago(365)}  " in shown.out
    assert "add --as-of now" in shown.err

    later = ("--as-of", str(ago(-10)), "--format", "csv")
    within = ("--within", "50" if clock else "800")
    served = rows_of(run("rul", name, *zone, *later))
    alone = rows_of(run(*predict, *within, *later))
    for pump, row in rows_of(run("risk", name, *within, *zone, *later)).items():
        assert float(alone[pump]["p_failure"]) == pytest.approx(float(row["p_failure"]), abs=0.03)
        for field in ("date05", "date50", "date95"):
            here, there = (datetime.fromisoformat(each[pump][field]) for each in (alone, served))
            assert abs(here - there) < timedelta(minutes=5)  # a server rounds the draws it stores
        for field in ("last_measured_at", "overdue_reason", "failed"):
            assert alone[pump][field] == served[pump][field]
        assert float(alone[pump]["q50"]) == pytest.approx(float(served[pump]["q50"]), abs=0.05)
    reasons = {pump: row["overdue_reason"] for pump, row in alone.items()}
    assert reasons == {"fresh": "", "quiet": "silent", "lost": "due", "broken": "due"}


def test_without_a_server_risk_on_a_clock_counts_from_today(run, tmp_path):
    write_logs(tmp_path, hours=False)
    with Path("live.csv").open("a") as live:
        live.write(f"typo,{ago(-365):%d.%m.%Y},2\n")
    predict = ("predict", "past.csv", "live.csv", "--threshold", "1.4", "--clock", "days")
    ruls = rows_of(
        run(*predict, "--within", "10", "--age", "50", "--format", "csv", "--plot", "rul.svg")
    )
    drawn = Path("rul.svg").read_text()
    assert drawn.index("lost: RUL") < drawn.index(f"reading of {ago(365)}") < drawn.index("quiet:")
    assert float(ruls["lost"]["q05"]) > 30
    assert float(ruls["lost"]["p_failure"]) > 0.95
    assert "overdue" in ruls["lost"]["warnings"]
    assert "dated_in_future" in ruls["typo"]["warnings"]
    assert str(ago(-30)) < ruls["age 50"]["date50"] < str(ago(-70))


def test_the_planners_lists(run, pumps):
    listed = run("units", pumps.name).out.splitlines()[1:]
    assert [line.split()[0] for line in listed] == ["broken", "lost", "quiet", "fresh"]
    marks = ("failed", "overdue (5 % date passed)", "overdue (silent)")
    assert all(mark in line for mark, line in zip(marks, listed, strict=False))
    ranked = run("risk", pumps.name, "--within", "10")
    assert {line.split()[0] for line in ranked.out.splitlines()[1:3]} == {"broken", "lost"}
    assert f"The risk counts from {TODAY}" in ranked.err
    long_ago = run("spares", pumps.name, "--within", "10", "--as-of", "2001-01-01")
    assert "4 units: 1 " in long_ago.out
    assert "or from the last reading" in long_ago.err
    costs = ("--planned-cost", "1", "--unplanned-cost", "8")
    cheapest = pumps.replacement("fresh", 1, 8)["replace_date"][:10]
    assert cheapest in run("replacement", pumps.name, "fresh", *costs).out
    assert "4 due dates" in run("calendar", pumps.name, "due.ics").err
    assert Path("due.ics").read_bytes().count(b"\r\nBEGIN:VEVENT\r\n") == 4

    urgent = run("attention", pumps.name, "--limit", "2").out.splitlines()
    assert [line.split()[1] for line in urgent[1:3]] == ["broken", "lost"]
    assert "1 more unit" in urgent[3]
    assert run("attention", f"{pumps.name}x").status == 1
    run("post", pumps.name, "fresh", str(ago(-365)), "1.8")
    assert "dated in the future" in run("units", pumps.name).out


def test_the_client_gives_dates_in_its_zone_and_counts_from_any_day(pumps, monkeypatch):
    with wearline.Client(timezone="Europe/Berlin") as client:
        rul = client.fleet(pumps.name).rul("fresh")
    assert rul.dates[0.05].tzinfo == BERLIN
    last_read = datetime.fromisoformat(rul.usage["date"])
    assert (rul.dates[0.05].astimezone(UTC) - last_read) / timedelta(1) == pytest.approx(
        rul.quantiles[0.05], abs=1e-4
    )
    assert wearline.Rul(**json.loads(json.dumps(rul.model_dump()))).dates == rul.dates
    later = pumps.rul("fresh", as_of=ago(-9))
    assert later.quantiles[0.5] == pytest.approx(rul.quantiles[0.5] - 10)
    assert later.dates == rul.dates
    assert pumps.risk("lost")["latest_date"] < str(TODAY)

    monkeypatch.setattr("wearline.client.server.LARGEST_PAGE", 3)
    with patch.object(pumps.client, "request", wraps=pumps.client.request) as request:
        ranking = pumps.risks(55)
    second_page = request.call_args.kwargs["params"]
    assert datetime.fromisoformat(second_page["as_of"]) == ranking.as_of
    assert [unit["rank"] for unit in ranking] == [1, 2, 3, 4]
    pumps.post("bench", 10, 1.94)
    assert [warning.code for warning in pumps.risks(55).warnings] == ["not_dated"]


def test_a_time_may_take_any_form_and_is_in_the_clients_zone(name):
    with wearline.Client(timezone="Europe/Berlin") as client:
        fleet = client.create_fleet(name, 1.4, clock="hours")
        midnight = datetime(2021, 5, 17)
        forms = [midnight, midnight.date(), "2021-05-17", "2021-05-16T18:00-04:00"]
        for form in forms:
            fleet.post("P", form, 2)
        fleet.post("P", value=2, measured_at=np.datetime64(midnight, "ns"))
        for form in [*forms, np.datetime64(midnight, "ns")]:
            fleet.add_measurements([("P", form, 2)])
            fleet.add_measurements([{"unit": "P", "measured_at": form, "value": 2}])
        (unit,) = fleet.units()
        assert (unit["measurements"], unit["last_measured_at"]) == (1, "2021-05-16T22:00:00Z")
        with pytest.raises(ValueError, match="two dates"):
            fleet.post("P", midnight, 2, measured_at=midnight)

        fleet.set_unit("P", threshold=1.6)
        saved = fleet.set_in_service("P", date(2021, 5, 16))
        assert (saved["last_cycle"], saved["threshold"]) == (24, 1.6)
        assert fleet.set_unit("P")["last_cycle"] == 24
        assert fleet.set_in_service("P", None)["last_cycle"] == 0
        with pytest.raises(wearline.Refused, match="no unit"):
            fleet.set_in_service("Q", midnight)


def test_the_second_of_two_equal_hours_is_kept():
    twice = datetime(2021, 10, 31, 2, 30)
    first, second = (moment(twice.replace(fold=fold), BERLIN).timestamp() for fold in (0, 1))
    assert second - first == 3600


def test_hours_are_printed_where_the_dates_lie_close():
    last = "2021-05-17T06:30:00Z"
    assert writer([last, None, "2021-05-18T00:00:00Z"], BERLIN)(last) == "2021-05-17 08:30"
    assert writer([last, "2021-09-01T00:00:00Z"], BERLIN)(last) == "2021-05-17"


def test_a_part_is_replaced_and_the_printed_command_undoes_it(run, name):
    run("create", name, "--threshold", "1.4", "--clock", "days")
    run("post", name, "P 7", "2021-05-17", "2", "--in-service-at", "2021-05-10")
    assert "from 2021-05-07" in run("in-service", name, "P 7", "2021-05-07").err
    replaced = run("replace", name, "P 7", "removed", "--at", "2021-05-27").err
    assert "P 7 (1): removed at cycle 20." in replaced
    assert "in service since 2021-05-27" in replaced

    Path("batch.csv").write_text("unit,date,value\nP 7,2021-05-20,1.9\nP8,2021-05-20,2\n")
    refused = run("upload", name, "batch.csv", "--live")
    assert refused.status == 1
    assert "--on-retired skip" in refused.err
    stored = run("upload", name, "batch.csv", "--live", "--on-retired", "skip").err
    assert "left out 1 reading of 'P 7'" in stored
    assert "Not stored" in run("post", name, "P 7 (1)", "now", "2", "--on-retired", "skip").err

    assert run(*shlex.split(replaced.partition("wearline ")[2])).status == 0
    live = as_json(run("units", name, "--wait", "0", "--format", "json"))
    assert {unit["name"]: unit["last_cycle"] for unit in live} == {"P 7": 10, "P8": 0}


def test_a_refused_batch_is_no_question_to_answer_blindly(name):
    with wearline.Client() as client:
        fleet = client.create_fleet(name, 1.4)
        fleet.post("A", 1, 2)
        fleet.retire("A", "removed")
        with pytest.raises(wearline.Refused) as caught:
            fleet.add_measurements([("A", 2, 1.9), ("B", 2, 1.9)])
    assert not isinstance(caught.value, wearline.AmbiguousFile)


def test_dates_off_a_clock_are_refused_with_the_remedy(run, name):
    run("create", name, "--threshold", "1.4")
    assert "--measured-at" in run("post", name, "P", "2021-05-17", "2").err
    assert run("post", name, "P", "5", "2", "--measured-at", "2021-05-17").status == 0
    assert "no --clock" in run("in-service", name, "P", "2021-05-01").err


def test_tidy_asks_for_the_order_and_prints_dates_that_read_back(run):
    Path("log.csv").write_text("pump,seen,since,wear\nA,01/02/2021,01/01/2021,2\n")
    tidy = ("tidy", "log.csv", "--clock", "days")
    columns = ("--date-column", "seen", "--in-service-column", "since")
    asked = run(*tidy, *columns)
    assert asked.status == 3
    assert "--date-order day_first" in asked.err
    text = run(*tidy, *columns, "--date-order", "day_first", "--timezone", "Europe/Berlin").out
    assert text.splitlines()[1] == "A,31.0,2.0,2021-01-31T23:00:00Z,2020-12-31T23:00:00Z"
    Path("log.csv").write_text(text)
    assert run(*tidy).out == text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("rul", "F", "--as-of", "17/05/2021"), "not a time"),
        (("rul", "F", "--as-of", "now", "--if", "load=2"), "not --as-of"),
        (("units", "F", "--timezone", "Berlin"), "not a time zone"),
        (("post", "F", "U", "soon", "2"), "a number or a time"),
        (("post", "F", "U", "now", "2", "--measured-at", "now"), "two dates"),
        (("in-service", "F", "U", "0001-01-01"), "not a time"),
        (("upload", "F", ".", "--on-retired", "skip"), "--live"),
    ],
)
def test_wrong_arguments_are_told_before_any_request(run, name, arguments, words):
    result = run(*arguments)
    assert result.status == 2
    assert words in result.err
