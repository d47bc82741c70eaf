"""Replacements and upkeep that a file marks."""

import pytest

from tests.support.files import lines, refusal, upload, warnings, with_marks

VALUES = [2, 1.9, 1.8, 1.7, 1.6, 2, 1.9, 1.8]  # back to new at cycle 50


@pytest.mark.parametrize(
    ("heading", "cells", "kind"),
    [
        ("maintenance", ",,,,,replaced,,", "replaced"),
        ("event", ",,,,,new part,,", "replaced"),
        ("note", ",,,,tool changed,,,", "replaced"),
        ("status", "ok,ok,ok,ok,ok,swap,swap,swap", "replaced"),
        ("replaced", "0,0,0,0,1,0,0,0", "replaced"),
        ("new tool", ",,,,,x,,", "replaced"),
        ("Bemerkung", ",,,,,Werkzeug gewechselt,,", "replaced"),
        ("event", ",,,,,failed and replaced,,", "replaced_after_failure"),
        ("maintenance", "none,none,none,none,none,serviced,none,none", "upkeep"),
        ("action", ",,,,filter washed,,,", "upkeep"),
        ("cleaned", "no,no,no,no,no,yes,no,no", "upkeep"),
    ],
)
@pytest.mark.parametrize("live", [False, True])
def test_work_is_put_on_the_first_reading_after_it(heading, cells, kind, live):
    result = upload(with_marks(heading, VALUES, A=cells), live=live)
    assert result.maintenance == {"A": [(50, kind)]}
    assert (result.outcomes, result.warnings) == ({}, [])
    assert result.tables[0].maintenance == heading


@pytest.mark.parametrize(
    ("text", "cycle"),
    [
        ("cycle,wear/0,1/10,2/15,cleaned/20,1.5", 15),
        ("cycle,wear/0,1/10,2/tool cleaned/20,1.5", 20),
        ("cycle,A,B/0,1,1/10,2,2/15,washed,/20,1.5,3", 15),
    ],
)
def test_work_may_stand_among_the_values(text, cycle):
    assert upload(lines(text), "A.csv").maintenance == {"A": [(cycle, "upkeep")]}


@pytest.mark.parametrize(
    "cells", [",,,,failed,,,", ",,,,failed,replaced,,", ",,,,failed and replaced,,,"]
)
@pytest.mark.parametrize("live", [False, True])
def test_a_life_ends_where_its_failure_is_marked_and_keeps_that_value(cells, live):
    first, second = upload(with_marks("event", VALUES, A=cells, B=cells), live=live).units()
    for unit in (first, second):
        assert unit.maintenance == ((40.1, "replaced_after_failure", True),)
        assert (unit.values.tolist(), unit.unmeasured.tolist()) == (VALUES, [40.1])


def test_a_failure_with_no_value_ends_its_life_though_the_new_part_comes_later():
    text = with_marks("event", [2, 1.8, 1.6, "", 2, 1.8], A=",,,failed,replaced,")
    assert upload(text).maintenance == {"A": [(30, "replaced_after_failure")]}


def test_a_short_log_shows_on_which_side_of_its_row_a_part_was_replaced():
    text = with_marks("note", [1, 2, 3, 1, 2, 3, 4], A=",,replaced,,,,")
    assert upload(text).maintenance == {"A": [(30, "replaced")]}


@pytest.mark.parametrize("note", ["filter changed", "replace", "replacement planned"])
@pytest.mark.parametrize("cells", [",,{},", ",,,{}"])
def test_a_comment_does_not_make_a_worn_unit_new(note, cells):
    result = upload(with_marks("note", A=cells.format(note)), live=True)
    assert (result.maintenance, result.warnings[0].code) == ({}, "unread_marks")


@pytest.mark.parametrize(
    "text", [with_marks("replaced", A="0,0,1,0"), with_marks("note", [2], A="filter changed")]
)
def test_a_replacement_that_the_values_do_not_show_is_taken_with_a_warning(text):
    result = upload(text, live=True)
    assert (len(result.maintenance), result.warnings[0].code) == (1, "guessed_maintenance")


def test_a_worn_part_that_is_replaced_on_the_last_row_ends_its_history():
    result = upload(with_marks("note", A=",,,replaced", B=",,,replaced after failure"))
    assert result.outcomes == {"A": (30, "removed"), "B": (30, "failed")}
    assert not result.maintenance


def test_a_column_can_be_named_or_turned_off():
    ticks = with_marks("Foo", VALUES, A="0,0,0,0,0,1,0,0")
    assert upload(ticks, maintenance_column="Foo").maintenance == {"A": [(50, "upkeep")]}
    assert "guessed_maintenance" in warnings(ticks, maintenance_column="Foo")
    assert not upload(with_marks("note", A=",washed,,"), maintenance_column="none").maintenance


def test_unknown_work_is_a_warning_in_a_table_and_an_error_from_a_program():
    assert "'oil top-up'" in warnings(with_marks("maintenance", A=",oil top-up,,"))["unread_marks"]
    assert "unread_marks" in warnings(with_marks("note", A=",sensor replaced,,"))
    assert refusal([{"unit": "A", "cycle": 1, "maintenance": "oil"}]).code == "bad_maintenance"
