"""Dates beside a counter, in a fleet with no clock."""

import pytest

from tests.files.dated import ages, dates, refusal, upload, warned

DAYS = ["2024-01-05", "2024-01-25"]


def log(headings, first, second, **options):
    text = f"pump,{headings},hours,vibration|A,{first},10,1.5|A,{second},90,1.7"
    result = upload(text, clock=None, **options)
    assert (ages(result), result.values.tolist()) == ({"A": [10, 90]}, [1.5, 1.7])
    return result


@pytest.mark.parametrize("heading", ["date", "Inspected on", "when", "Prüfdatum", "timestamp"])
def test_the_readings_keep_their_dates(heading):
    result = log(f"installed,next due,{heading}", "2023-01-01,2024-02-01,5/1/24", ",3/3/24,25/1/24")
    assert dates(result) == DAYS
    assert result.tables[0].measured_at == heading
    assert not result.warnings


@pytest.mark.parametrize(
    ("heading", "cells"),
    [(heading, DAYS) for heading in ("due date", "Next inspection", "installed", "in_service_at")]
    + [("date", DAYS[:1] * 2), ("date", [DAYS[0], ""]), ("in_service_at", ["soon", "1"])],
)
def test_other_dates_are_not_the_readings(heading, cells):
    result = log(heading, *cells, value_column="vibration")
    assert (dates(result), result.in_service_at) == ([None, None], {})


def test_one_reading_of_each_unit_keeps_its_date():
    text = "pump,date,hours,vibration|A,2024-01-05,10,1.5|B,2024-01-05,90,1.7"
    assert dates(upload(text, clock=None, live=True)) == DAYS[:1] * 2


def test_dates_in_doubt_are_left_out_with_the_remedy():
    ambiguous = log("date", "01/02/2024", "01/03/2024")
    assert dates(ambiguous) == [None, None]
    assert "date_order" in warned(ambiguous)["unread_dates"]
    assert dates(log("date", "01/05/2024", "01/06/2024", date_order="month_first"))[0] == DAYS[0]
    unreadable = log("date", DAYS[0], "soon")
    assert dates(unreadable) == [DAYS[0], None]
    assert "date_column" in warned(unreadable)["unread_dates"]


def test_date_column_names_them_or_turns_them_off():
    assert dates(log("due", 45296, 45316, date_column="due")) == DAYS
    assert dates(log("date", *DAYS, date_column="none")) == [None, None]
    assert dates(log("date,time", "5.1.24,8:30", "6.1.24,9:00"))[0] == "2024-01-05 08:30"
    assert refusal("hours,measured_at,value|1,soon,1.5", clock=None).code == "bad_time"


def test_dates_that_are_not_plain_change_no_cycle():
    rows = zip((13, 14, 15, 16, 17, 18), (100, 110, 120, 0, 10, 20), strict=True)
    rows = [f"|{day}/01/24,{hours},1.{hours:03}" for day, hours in rows]
    text = "date,hours,value" + "".join(rows[3:] + rows[:3])
    assert upload(text, clock=None, restarts="continue").cycles[0] == 0
    assert upload(text, clock=None, restarts="continue", date_column="date").cycles[0] == 100


def test_dates_that_count_the_cycles_are_kept_too():
    text = f"unit,installed,date,value|A,2023-01-01,{DAYS[0]},1.5|A,2023-01-01,{DAYS[1]},1.7"
    result = upload(text, clock=None, dates="days")
    assert (ages(result), dates(result)) == ({"A": [0, 20]}, DAYS)
    assert "a fleet with a clock" in str(refusal(text, clock=None, live=True))
