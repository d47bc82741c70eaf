"""Files as their owners keep them."""

import gzip
from collections import Counter

import numpy as np
import pytest

from tests.support.files import refusal, upload
from tests.support.outside import shared


def saved(name):
    return shared(f"data/as_saved/{name}").read_bytes()


@pytest.mark.parametrize(
    ("name", "columns", "units", "rows"),
    [
        ("nasa_bom_interleaved.csv", ("SampleId", "Cycle", "Capacity(Ah)"), 4, 636),
        ("nasa_gbk_header.csv", (None, "循环次数", "容量"), 1, 168),
        ("calce_unnamed_index.csv", (None, "cycle", "capacity"), 1, 846),
        ("Description_T1.xlsx", (None, "Number of cycle", "Crack length (mm)"), 1, 7),
        ("RP2017_crack-growth.csv", (None, "time", None), 10, 90),
    ],
)
def test_ordinary_files_are_read(name, columns, units, rows):
    result = upload(saved(name))
    (taken,) = result.tables
    assert (taken.unit, taken.cycle, taken.value) == columns
    assert (len(result.names), len(result.cycles)) == (units, rows)


def test_a_sheet_per_rate():
    result = upload(saved("omar_sheet_per_rate.xlsx"))
    assert sorted(Counter(result.unit.tolist()).values()) == [17, 25, 43, 68]
    assert result.warnings == []


def test_a_mistyped_cycle_is_named():
    result = upload(saved("Description_T4.xlsx"), unit="T4")
    assert len(result.cycles) == 8
    assert "7054 of unit 'T4' in row 10" in result.warnings[0].message


def test_the_mill_needs_its_cycles_named():
    assert refusal(saved("mill.csv")).candidates == ["run", "time"]
    for cycles in ("run", "time"):
        result = upload(
            saved("mill.csv"), unit_column="case", cycle_column=cycles, value_column="VB"
        )
        assert len(result.cycles) == 146
        assert "21 of 167" in result.warnings[0].message


def test_a_count_down_is_not_offered_as_the_measurement():
    question = refusal(saved("hnei_countdown.csv"))
    assert question.parameter == "value_column"
    assert "RUL" not in question.candidates


def test_one_cycles_log_is_the_wrong_upload():
    assert "within one cycle" in str(refusal(saved("arbin_one_cycle.xlsx")))


CMAPSS = {
    "unit_column": "1",
    "cycle_column": "2",
    "condition_columns": ["3-5"],
    "signal_columns": ["6-26"],
}


def as_nasa_has_it(rows):
    """No header, and two spaces at the end of each line."""
    return "".join(" ".join(map(str, row)) + "  \n" for row in rows)


def leaderboard(name):
    return gzip.decompress(shared(f"data/leaderboard/{name}.csv.gz").read_bytes())


def test_a_small_simulated_file_like_those_of_cmapss():
    rows = [(n, t, -0.0007, 0.0, 100.0, *range(t, t + 21)) for n in (1, 2) for t in (1, 2, 3)]
    result = upload(as_nasa_has_it(rows), **CMAPSS)
    assert (result.names, result.warnings) == (["1", "2"], [])
    assert result.condition_columns == ["column 3", "column 4", "column 5"]
    assert result.signals.cells("column 26") == [21, 22, 23] * 2
    assert np.isnan(result.values).all()


@pytest.mark.parametrize("name", ["turbofan_1", "turbofan_1_test"])
def test_the_text_files_of_cmapss(name):
    _, *rows = (line.split(",") for line in leaderboard(name).decode().splitlines())
    rows = [(int(row[0][-3:]), row[1], *row[23:], *row[2:23]) for row in rows]
    result = upload(as_nasa_has_it(rows), live=name.endswith("test"), **CMAPSS)
    assert (len(result.names), result.warnings) == (100, [])
    assert result.signal_columns == [f"column {number}" for number in range(6, 27)]
    units = np.array(result.names, float)[result.unit]
    found = np.c_[units, result.cycles, result.conditions.table, result.signals.table]
    assert np.array_equal(found[np.argsort(units, kind="stable")], np.array(rows, float))


@pytest.mark.parametrize("name", ["device_b", "filters", "pronostia", "tju_nca"])
def test_the_leaderboards_files_with_their_columns_named(name):
    header, *rows = (line.split(",") for line in leaderboard(name).decode().splitlines())
    *signals, condition = (heading for heading in header[2:] if heading != "value")
    result = upload(leaderboard(name), signal_columns=signals, condition_columns=[condition])
    assert (result.signal_columns, result.condition_columns) == (signals, [condition])
    assert (len(result.cycles), result.warnings) == (len(rows), [])
    assert sorted(result.conditions.cells(condition)) == sorted(float(row[-1]) for row in rows)
