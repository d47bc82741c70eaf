"""How dates are written: their forms, the order of day and month, and zones."""

from datetime import date

import pytest

from tests.files.dated import ages, dates, refusal, upload, warned
from tests.support.files import xlsx


def log(*cells):
    return "unit;date;value" + "".join(f"|A;{cell};{i + 1}" for i, cell in enumerate(cells))


DAYS = """2024-01-31; 2024/1/31; 2024.01.31; 2024年1月31日; 2024. 1. 31.; 31.01.24; 31. 1. 2024;
31/1/24; 1-31-2024; 31-Jan-24; 31JAN2024; Wednesday, January 31st, 2024; Mi., 31. Januar 2024;
31 de enero de 2024; 31 janv. 2024; 31 января 2024 г.; 2024-Jan-31; 20240131; 45322; 1706659200;
1706659200000; '2024-01-31; 2024-01-31 UTC; 30/01/2024 24:00; 1/31/24 12:00 AM"""
TIMES = """2024-01-31T14:30:00Z; 2024-01-31 16:30+02; 2024-01-31 09:30:00.000 -0500; 20240131T1430;
202401311430; 31/01/2024 14:30 UTC; 1/31/2024 2:30 PM; Jan 31, 2024 at 2:30 p.m.; 31.1.2024 14.30;
31/01/2024 14h30; 14:30 31/01/2024; 31JAN24:14:30:00; Wed Jan 31 14:30:00 2024; 45322,6041667;
Wed, 31 Jan 2024 20:00:00 +0530; Wed Jan 31 2024 15:30:00 GMT+0100 (Central European Time)"""


@pytest.mark.parametrize(
    ("cell", "meant"),
    [(cell.strip(), "2024-01-31") for cell in DAYS.split(";")]
    + [(cell.strip(), "2024-01-31 14:30") for cell in TIMES.split(";")],
)
def test_a_date_is_read_as_it_was_meant(cell, meant):
    assert dates(upload(log(cell))) == [meant]


@pytest.mark.parametrize(
    "cell",
    [
        "31/02/2024",
        "31 Jan",
        "Jan-24",
        "14:30",
        "2024",
        "1900-01-01",
        "0224-01-31",
        "1.7E+09",
        "soon",
    ],
)
def test_what_is_no_whole_date_is_named(cell):
    text = log("2024-01-01", "2024-01-02", cell)
    assert f"row 4, 'date' holds '{cell}' where a date" in str(refusal(text))
    assert ages(upload(text, bad_cells="skip")) == {"A": [0, 1]}


@pytest.mark.parametrize("how", [{}, {"clock": None, "dates": "days"}])
def test_day_and_month_are_a_question_that_each_candidate_answers(how):
    text = log("01/02/2024", "01/03/2024")
    question = refusal(text, **how)
    assert (question.parameter, question.candidates) == ("date_order", ["day_first", "month_first"])
    assert ages(upload(text, date_order="day_first", **how)) == {"A": [0, 29]}
    assert dates(upload(text, date_order="month_first", **how)) == ["2024-01-02", "2024-01-03"]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "other", ["unit,date,value|B,02/13/2024,1", "unit,date,due,value|B,2024-01-01,02/13/2024,1"]
)
def test_one_cell_settles_the_order_of_all_files(other, step):
    assert ages(upload(*[log("01/02/2024", "01/03/2024"), other][::step]))["A"] == [0, 1]


def test_dates_of_both_orders_settle_nothing():
    both = ["unit,date,value|B,13/02/2024,1", "unit,date,value|C,02/13/2024,1"]
    assert dates(upload(*both)) == ["2024-02-13"] * 2
    assert refusal(both[0], log("01/02/2024"), both[1]).parameter == "date_order"
    assert refusal(log("13/02/2024", "02/14/2024")).parameter == "date_order"
    assert "day first" in str(refusal(log("13/02/2024", "02/14/2024"), date_order="day_first"))


def test_points_put_the_day_first_unless_told():
    assert dates(upload(log("01.02.2024"))) == ["2024-02-01"]
    assert dates(upload(log("01.02.2024"), date_order="month_first")) == ["2024-01-02"]


def test_dates_that_may_have_been_misread_get_a_warning():
    assert "year last" in warned(upload(log("24-01-31", "24-02-15")))["guessed_dates"]
    assert not warned(upload(log("24-01-24", "15-02-24")))
    rows = [["unit", "date", "value"], ["A", date(2024, 5, 1), 1.5], ["A", "19/01/2024", 1.6]]
    assert "swapped" in warned(upload(xlsx(log=rows)))["guessed_dates"]


def test_a_zone_holds_for_dates_that_name_none():
    text = log("2024-03-30 12:00", "2024-03-31 12:00", "2024-04-01 12:00Z")
    result = upload(text, clock="hours", timezone="Europe/Berlin")
    assert dates(result) == ["2024-03-30 11:00", "2024-03-31 10:00", "2024-04-01 12:00"]
    assert ages(result) == {"A": [0, 23, 49]}


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_comes_twice_is_read_in_turn(step):
    cells = [
        f"2024-10-27 {time}" for time in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")
    ]
    result = upload(log(*cells[::step]), clock="hours", timezone="Europe/Berlin")
    assert ages(result) == {"A": [0, 0.5, 1, 1.5, 2, 2.5]}
    assert result.values.tolist() == [1, 2, 3, 4, 5, 6][::step]


def test_an_abbreviation_needs_its_zone():
    text = log("2024-01-31 08:30 CST")
    assert refusal(text).parameter == "timezone"
    assert dates(upload(text, timezone="America/Chicago")) == ["2024-01-31 14:30"]


@pytest.mark.parametrize("zone", ["Mars/Olympus", "Europe", ""])
def test_an_unknown_zone_is_refused(zone):
    assert refusal(log("2024-01-31"), timezone=zone).code == "unknown_timezone"
