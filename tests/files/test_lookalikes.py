"""Numbers that look like readings and are none, and readings that only look like such numbers."""

import numpy as np
import pytest

from tests.support.files import readings, refusal, table, warnings

CYCLES = [0, 100, 200, 300, 400, 500]
WEAR = {
    "S1": [9.01, 10.32, 11.54, 12.95, 14.11, 15.63],
    "S2": [9.12, 10.71, 12.16, 13.72, 15.24, 16.81],
    "S3": [9.33, 11.05, 12.88, 14.41, 16.37, 18.02],
}
FLEET = {name: list(zip(CYCLES, values, strict=True)) for name, values in WEAR.items()}
HEADER = ("unit", "cycle", "value")
LONG = [(name, *reading) for name, own in FLEET.items() for reading in own]
WIDE = list(zip(CYCLES, *WEAR.values(), strict=True))


def rounded(statistic, rows):
    return statistic(np.array(rows), axis=0).round(2).tolist()


def long_lives(count=3):
    return [
        (unit, c, round(2 - c * unit / 1e4, 4))
        for unit in range(1, count + 1)
        for c in range(1, 2101)
    ]


@pytest.mark.parametrize("statistics", [[np.mean], [np.sum], [np.mean, np.std], [np.min, np.max]])
@pytest.mark.parametrize("heading", ["", "Ortalama"])
def test_a_column_of_statistics_is_no_unit(statistics, heading):
    headings = [heading + "x" * i if heading else "" for i in range(len(statistics))]
    rows = [(*row, *(rounded(statistic, row[1:]) for statistic in statistics)) for row in WIDE]
    text = table([("cycle", *WEAR, *headings), *rows])
    assert readings(text) == FLEET
    assert "skipped_columns" in warnings(text)


@pytest.mark.parametrize("label", ["", "Ave.", "St dev"])
def test_a_row_of_statistics_is_no_unit(label):
    rows = [(name, *values) for name, values in WEAR.items()]
    mean = (label, *rounded(np.mean, [*WEAR.values()]))
    assert readings(table([("unit", *CYCLES), *rows, mean])) == FLEET


@pytest.mark.parametrize("statistics", [[np.sum], [np.mean], [np.sum, np.mean]])
def test_unlabelled_totals_are_no_readings(statistics):
    wide = table([("cycle", *WEAR), *WIDE, *(rounded(statistic, WIDE) for statistic in statistics)])
    totals = [("", *rounded(statistic, [row[1:] for row in LONG])) for statistic in statistics]
    subtotals = [
        row
        for name, own in FLEET.items()
        for row in (
            *((name, *reading) for reading in own),
            *(("", *rounded(s, own)) for s in statistics),
        )
    ]
    for text in (wide, table([HEADER, *LONG, *totals]), table([HEADER, *subtotals])):
        assert readings(text) == FLEET
        assert "skipped_rows" in warnings(text)


@pytest.mark.parametrize("heading", ["Avg 85C", "Spec limit 70%", "Mean + 2 SD"])
def test_a_name_that_mentions_a_statistic_is_left_out_or_noted(heading):
    assert readings(table([("cycle", *WEAR, heading), *((*row, 12.5) for row in WIDE)])) == FLEET
    summary = [(heading, cycle, 12.5) for cycle in CYCLES]
    assert heading in warnings(table([HEADER, *LONG, *summary]))["odd_name"]


def test_names_may_stand_under_a_row_of_measures():
    header = [("Time", "Wear", "Wear", "Wear"), ("h", "mm", "mm", "mm"), ("", *WEAR)]
    assert readings(table([*header, *WIDE], "\t")) == FLEET


def test_straight_lines_are_not_taken_for_totals():
    third_is_a_sum = [(c, c, 2 * c, 3 * c) for c in CYCLES]
    assert len(readings(table([("cycle", "S1", "S2", "S3"), *third_is_a_sum]))) == 3
    for cycles in ([0, 10, 20, 30], [0, 10, 30, 40, 20]):
        rows = [(cycle, cycle / 4) for cycle in cycles]
        assert readings(table([("cycle", "wear"), *rows]), unit="A") == {"A": sorted(rows)}


def test_coarse_readings_that_agree_are_not_taken_for_a_mean():
    rows = [(cycle, 32 - i, 33 - i, 32 - i) for i, cycle in enumerate(CYCLES)]
    assert len(readings(table([("km", "left", "right", "spare"), *rows]))) == 3


@pytest.mark.parametrize("code", [-999, 9999, -9999.0, 999.9, "9.91E+37", -32768])
def test_a_code_for_a_missing_reading_is_skipped(code):
    wide = table([("cycle", *WEAR), *WIDE[:-1], (*WIDE[-1][:-1], code)])
    long = table([HEADER, *LONG[:-1], ("S3", 500, code)])
    for text, row in ((wide, 7), (long, 19)):
        assert readings(text) == FLEET | {"S3": FLEET["S3"][:-1]}
        assert f"row {row}" in warnings(text)["missing_codes"]


@pytest.mark.parametrize(("value", "as_json"), [(0, False), (-1, False), (-999, True)])
def test_a_doubtful_code_is_kept_with_a_warning(value, as_json):
    rows = [*LONG[:-1], ("S3", 500, value)]
    records = [dict(zip(HEADER, row, strict=True)) for row in rows]
    content = records if as_json else table([HEADER, *rows])
    assert readings(content)["S3"][-1] == (500, value)
    assert "'S3'" in warnings(content)["odd_value"]


@pytest.mark.parametrize(
    "values", [[1002, 1001, 999, 998], [0, 0.01, 0, 0.02], [3, 2, 1, 0], [10, 100, 400, 999]]
)
def test_readings_that_equal_a_code_are_readings(values):
    text = table([HEADER, *(("A", *reading) for reading in enumerate(values))])
    assert readings(text) == {"A": list(enumerate(values))}
    assert not warnings(text)


def test_a_unit_in_another_measure_is_a_warning():
    rows = [(name, cycle, value * 1000 if name == "S2" else value) for name, cycle, value in LONG]
    assert "'S2'" in warnings(table([HEADER, *rows]))["odd_size"]


@pytest.mark.parametrize(
    ("later", "separator", "code"),
    [
        (lambda u, c, v: (u, v, c + 100), "\t", "columns_move"),
        (lambda u, c, v: (c, v, 25.1), "\t", "columns_move"),
        (lambda u, c, v: (u, c, 2.1, v), "\t", "ragged_rows"),
        (lambda u, c, v: (u, c, v), ";", "mixed_separators"),
    ],
)
def test_a_late_change_of_layout_is_refused(later, separator, code):
    rows = long_lives()
    first = table([HEADER, *rows[:2100]], "\t")
    second = table((later(*row) for row in rows[2100:]), separator)
    error = refusal(first + second)
    assert error.code == code
    assert "2102" in str(error)


def test_names_are_found_when_the_first_unit_is_long():
    found = readings(table([("Kenno", "cycle", "Arvo"), *long_lives()]))
    assert {name: len(own) for name, own in found.items()} == {"1": 2100, "2": 2100, "3": 2100}


def test_coarse_values_are_no_part_of_a_name_that_is_written_once():
    fleet = {
        name: [(cycle, cycle // 2 + 3 * k) for cycle in range(10)] for k, name in enumerate("ABC")
    }
    rows = [
        ("" if cycle else name, cycle, value) for name, own in fleet.items() for cycle, value in own
    ]
    assert readings(table([HEADER, *rows])) == fleet


def test_instruments_settings_are_no_readings():
    labview = "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\n\n"
    labview += "Channels\t3\nSamples\t6\t6\t6\nX0\t0\t0\t0\n***End_of_Header***\n"
    labview += table([("X_Value", *WEAR, "Comment"), *WIDE], "\t")
    assert readings(labview) == FLEET
    octave = "# name: d\n# type: matrix\n# rows: 6\n# columns: 2\n" + table(FLEET["S1"], " ")
    assert readings(octave, unit="S1") == {"S1": FLEET["S1"]}


def test_charge_in_and_out_are_no_units():
    in_and_out = table([("Cycle", "AH-IN", "AH-OUT"), *(row[:3] for row in WIDE)])
    assert refusal(in_and_out).parameter == "value_column"


def test_a_column_headed_initial_is_cycle_zero():
    rows = [(name, *values) for name, values in WEAR.items()]
    header = ("Sample", "Initial", *(f"{cycle} h" for cycle in CYCLES[1:]))
    assert readings(table([header, *rows])) == FLEET


@pytest.mark.parametrize(
    "document",
    [
        {"hours": CYCLES, "units": WEAR},
        {
            "hours": CYCLES,
            "series": [{"name": name, "values": values} for name, values in WEAR.items()],
        },
        {name: {"summary": {"cycle": CYCLES, "wear": values}} for name, values in WEAR.items()},
        {"meta": {"rig": 2}, "tools": [{"id": name, "cycles": own} for name, own in FLEET.items()]},
        [
            {"tags": {"tool": name}, "fields": {"cycle": cycle, "wear": value}}
            for name, cycle, value in LONG
        ],
    ],
)
def test_json_keys_that_only_group_are_no_names(document):
    assert readings(document) == FLEET
