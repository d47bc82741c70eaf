"""Files as their owners keep them."""

from collections import Counter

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
