"""Workbooks, and uploads of several files."""

import io
from datetime import datetime

import pytest
import xlwt

from tests.support.files import (
    FLEET,
    ROWS,
    by_unit,
    ods,
    readings,
    refusal,
    table,
    upload,
    warnings,
    xlsx,
)
from wearline_files import File, TooLarge, Unreadable, limits, read

TIDY = [("unit", "cycle", "value"), *ROWS]
SHEETS = {unit: [("Cycle", "Capacity"), *points] for unit, points in FLEET.items()}


@pytest.mark.parametrize("save", [xlsx, ods])
@pytest.mark.parametrize(
    "sheets",
    [
        {"Sheet1": TIDY, "Sheet2": []},
        SHEETS,
        SHEETS
        | {
            "Notes": [("Read me",)],
            "Rig": [("Chamber", "Temperature", "Humidity"), (1, 25, 40), (2, 45, 40)],
        },
        {"Summary": [("Cell", "Cycles", "Capacity"), ("A", 20, 1.5), ("B", 20, 1.7)]} | SHEETS,
        {
            unit: [("Chemistry", "Cycle", "Capacity"), *(("NMC", *p) for p in points)]
            for unit, points in FLEET.items()
        },
        {"Sheet1": [(line,) for line in table(TIDY, ";").splitlines()]},
        {"Sheet1": [[str(cell).replace(".", ",") for cell in row] for row in TIDY]},
    ],
    ids=[
        "long",
        "a sheet per unit",
        "other sheets",
        "a summary",
        "a constant word",
        "one column",
        "text",
    ],
)
def test_workbooks_give_the_same_readings(save, sheets):
    assert readings(save(**sheets)) == FLEET


def test_the_old_binary_format():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate(TIDY):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(saved := io.BytesIO())
    assert readings(saved.getvalue()) == FLEET


def test_rows_and_columns_keep_their_numbers_away_from_the_corner():
    content = xlsx(Data=[[], [], *([None, None, *row] for row in [*TIDY, ("B", 30, None)])])
    assert "row 10." in warnings(content)["blank_cells"]
    assert readings(content, value_column="5") == FLEET


def test_merged_cells_name_each_of_their_rows():
    def merge(book):
        book.active.merge_cells("A2:A4")
        book.active.merge_cells("A5:A7")

    assert readings(xlsx(merge, Data=TIDY)) == FLEET


def test_a_number_that_excel_made_a_date_is_not_read():
    assert "row 8" in str(refusal(xlsx(Data=[*TIDY, ("B", 30, datetime(2024, 5, 1))])))


def test_hidden_sheets_are_read_only_by_name():
    content = xlsx(lambda book: setattr(book["B"], "sheet_state", "hidden"), **SHEETS)
    assert "'B'" in warnings(content)["skipped_sheets"]
    assert readings(content, sheet=["b"]) == {"B": FLEET["B"]}
    assert refusal(content, sheet=["C"]).candidates == ["A", "B"]


@pytest.mark.parametrize("heading", ["resistance", "capacity"])
def test_sheets_of_different_quantities_are_a_question(heading):
    other = [("unit", "cycle", heading), *((unit, cycle, 0.1) for unit, cycle, _ in ROWS)]
    content = xlsx(One=[("unit", "cycle", "capacity"), *ROWS], Two=other)
    assert (refusal(content).parameter, refusal(content).candidates) == ("sheet", ["One", "Two"])
    assert readings(content, sheet=["One"]) == FLEET


def test_a_file_per_unit():
    files = [File(table(rows).encode(), f"{unit}.csv") for unit, rows in SHEETS.items()]
    assert by_unit(read(files)) == FLEET


def test_sheets_of_one_name_in_two_files_are_two_units():
    content = xlsx(**SHEETS)
    files = [File(content, "hot.xlsx"), File(content, "cold.xlsx")]
    assert read(files).names == ["cold A", "cold B", "hot A", "hot B"]


def test_a_refusal_names_the_file_at_fault():
    with pytest.raises(Unreadable, match=r"'b.csv': In row 2"):
        read([File(table(TIDY).encode(), "a.csv"), File(b"cycle,value\n1,x\n2,3", "b.csv")])


def test_a_nameless_history_is_named_by_its_readings_and_a_live_one_must_be_named():
    a, b = (table(rows) for rows in SHEETS.values())
    assert upload(a).names == upload(a.replace(",", ";")).names != upload(b).names
    assert refusal(a, live=True).parameter == "unit"
    assert readings(a, live=True, unit="007") == {"007": FLEET["A"]}
    assert refusal(table(TIDY), unit="007").code == "several_units"


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"%PDF-1.7", "unsupported_file"),
        (b"<html><table>", "unsupported_file"),
        (b"PK\x03\x04 cut short", "bad_workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "bad_workbook"),
    ],
)
def test_other_files_are_refused(content, code):
    assert refusal(content).code == code


def test_a_cell_in_the_far_corner_does_not_take_the_process_down():
    sprawling = xlsx(lambda book: book.active.cell(1_048_576, 16_384, 1), Data=TIDY)
    assert "far below" in str(refusal(sprawling))


@pytest.mark.parametrize(
    "limit", ["BYTES", "UNPACKED_BYTES", "ROWS", "COLUMNS", "CELLS", "UNITS", "TABLES"]
)
def test_each_limit_refuses(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    assert isinstance(refusal(xlsx(**SHEETS)), TooLarge)
