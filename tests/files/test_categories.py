"""Conditions whose categories look like numbers."""

import io
import json

import pytest

from tests.support.files import lines, refusal, upload, xlsx
from wearline_files import File, Options, read, setting_cell, write_csv


def lots(*cells):
    return "\n".join(["unit,cycle,value,lot", *(f"A,{n},1.{n},{c}" for n, c in enumerate(cells))])


def as_json(*cells):
    rows = [{"unit": "A", "cycle": n, "conditions": {"lot": c}} for n, c in enumerate(cells)]
    return json.dumps(rows)


def in_fleet(text, *known, **options):
    found = read([File(text.encode())], Options(**options), categories={"lot": known})
    return found.conditions.cells("lot")


@pytest.mark.parametrize(
    ("content", "cells"),
    [
        (lots(7, 7, "B2", "B2"), ["7", "7", "B2", "B2"]),
        (lots("007", "1.10", "NA", 8), ["007", "1.10", None, "8"]),
        (xlsx(log=[("unit", "cycle", "value", "lot"), ("A", 0, 1, 7.0), ("A", 1, 2, 8)]), [*"78"]),
        (as_json(7, "B2", None, 8.0), ["7", "B2", None, "8"]),
        (lines("unit,age,outcome,lot/A,90,failed,7/B,80,failed,8"), [*"78"]),
    ],
    ids=["mixed", "numbers", "workbook", "json", "lives"],
)
@pytest.mark.parametrize("also", [[], ["lot"]])
def test_a_column_is_of_categories_if_it_is_named_so(content, cells, also):
    found = upload(content, category_columns=["lot"], condition_columns=also)
    assert (found.category_columns, found.conditions.cells("lot")) == (["lot"], cells)


def test_a_sensor_may_be_of_categories():
    text = lines("asset,hours,sensor,value/A,0,vib,2/A,0,mode,7/A,5,vib,3/A,5,mode,8")
    found = upload(text, value_sensor="vib", category_columns=["mode"])
    assert found.conditions.cells("mode") == ["7", "8"]


def test_the_question_offers_it_for_one_condition_after_another_and_for_no_signal():
    text = lines('unit,cycle,value,"lot, new",rig/A,0,1,7,1/A,5,2,7,1/B,0,1,B2,R2/B,5,2,B2,1')
    options = {"condition_columns": ["4-5"], "category_columns": ["lot, new"]}
    assert refusal(text, condition_columns=["4-5"]).otherwise == {"category_columns": "4"}
    options["category_columns"] = [refusal(text, **options).otherwise["category_columns"]]
    assert upload(text, **options).category_columns == ["lot, new", "rig"]
    assert refusal(text, signal_columns=["rig"]).otherwise == {}


def test_what_cannot_be_categories_is_refused():
    named = {"category_columns": ["lot"]}
    assert "category_columns" in str(refusal(lots(7, 8), signal_columns=["lot"], **named))
    assert refusal(lots(7, 8), category_columns=["batch"]).parameter == "category_columns"
    assert refusal(lots(*range(201)), **named).code == "too_many_categories"
    assert refusal(as_json("A", [7]), **named).code == "bad_condition"


@pytest.mark.parametrize(
    ("cells", "known", "read_as"),
    [
        ((7, 8), ("7", "B2"), ["7", "8"]),
        ((7, "8.0"), ("007", "8"), ["007", "8"]),
        (("1.10", 7), ("1.1", "07", "007"), ["1.10", "7"]),
        ((7, "07"), ("007",), ["7", "07"]),
    ],
)
def test_the_fleets_categories_are_read_as_such_unasked(cells, known, read_as):
    assert in_fleet(lots(*cells), *known, condition_columns=["lot"]) == read_as


def test_json_keeps_its_types_whatever_the_fleet_has():
    assert in_fleet(as_json(7, 8), "7") == [7, 8]
    assert in_fleet(as_json("7"), "007") == ["7"]


def test_written_categories_are_read_back():
    categories = ["007", "1.50", "7b", "-2", "1;=2", "A"]
    rows = [("A", n, 1, setting_cell(each)) for n, each in enumerate(categories)]
    write_csv(file := io.StringIO(), ("unit", "cycle", "value", "conditions.lot"), rows)
    assert "A,0,1,'007" in file.getvalue()
    assert upload(file.getvalue()).conditions.cells("lot") == categories
    assert setting_cell(7.5) == 7.5
