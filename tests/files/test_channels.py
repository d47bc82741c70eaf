"""Signals and conditions, with a column for each."""

import pytest

from tests.files.beside import beside
from tests.support.files import lines, refusal, table, upload, warnings, xlsx
from wearline_files import File, Options, Question, read, read_live

PUMPS = lines(
    "unit,cycle,wear,vib,oil,load,make/"
    "A,0,0.1,2,50,1,X/A,10,0.2,2.5,,1,/A,20,,3,,2,/B,0,0.1,2.1,50,1,Y/B,10,0.3,N/A,50,1,"
)
NAMED = {"signal_columns": ["vib,oil"], "condition_columns": ["load", "make"]}
READ = {
    "A": {
        0: {"value": 0.1, "vib": 2, "oil": 50, "load": 1, "make": "X"},
        10: {"value": 0.2, "vib": 2.5, "load": 1},
        20: {"vib": 3, "load": 2},
    },
    "B": {
        0: {"value": 0.1, "vib": 2.1, "oil": 50, "load": 1, "make": "Y"},
        10: {"value": 0.3, "oil": 50, "load": 1},
    },
}
HEADER, *BODY = (line.split(",") for line in PUMPS.splitlines())
VIB = {"signal_columns": ["vib"]}


def nested(unit, cycle, cells):
    groups = {"signals": ("vib", "oil"), "conditions": ("load", "make")}
    grouped = {key: {name: cells.get(name) for name in names} for key, names in groups.items()}
    value = {"value": cells["value"]} if "value" in cells else {}
    return {"unit": unit, "cycle": cycle} | value | grouped


def files(*texts, **options):
    return read([File(lines(text).encode()) for text in texts], Options(**options))


SAME = {
    "csv": PUMPS,
    "decimal commas": PUMPS.replace(",", ";").replace(".", ","),
    "in any order": table([HEADER, *(BODY[i] for i in (3, 0, 4, 2, 1))]),
    "titles and totals": f"Rig 4\n\n{PUMPS}\nMean,,0.2,2.4,50,1.2,\n",
    "a name written once": PUMPS.replace("\nA,1", "\n,1")
    .replace("\nA,2", "\n,2")
    .replace("\nB,1", "\n,1"),
    "measures": PUMPS.replace(",50,", ",50 °C,").replace(",2.5,", ",2.5 mm,"),
    "codes for missing": PUMPS.replace("N/A", "-999"),
    "a sheet for each unit": xlsx(
        **{unit: [HEADER[1:], *(row[1:] for row in BODY if row[0] == unit)] for unit in "AB"}
    ),
    "flat JSON": [
        {"unit": unit, "cycle": cycle} | cells
        for unit in READ
        for cycle, cells in READ[unit].items()
    ],
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_cells(form):
    result = upload(SAME[form], **NAMED)
    assert beside(result) == READ
    assert result.signal_columns == ["vib", "oil"]
    assert result.condition_columns == ["load", "make"]


@pytest.mark.parametrize("signals", [["4-5"], ["4,5"], ["VIB", " 5"], ["column 4, oil,"], ["5-4"]])
def test_columns_are_named_by_heading_number_or_range(signals):
    assert beside(upload(PUMPS, signal_columns=signals, condition_columns=["6-7"])) == READ


def test_a_heading_may_hold_a_comma_or_look_like_a_range():
    text = lines('cycle,"rms, x",2-3,other/0,1,2,3/10,4,5,6')
    assert upload(text, signal_columns=["rms, x", "2-3"]).signal_columns == ["rms, x", "2-3"]


def test_json_names_its_own_signals_and_conditions():
    rows = [nested(unit, cycle, cells) for unit in READ for cycle, cells in READ[unit].items()]
    result = upload(rows)
    assert (beside(result), result.warnings) == (READ, [])
    named = upload(rows, **NAMED)
    assert (beside(named), named.warnings) == (READ, [])
    assert upload(rows, value_column="signals.vib").values[0] == 2
    odd = [
        {"unit": "A", "cycle": 30, "signals": [1, 2]},
        {"unit": "A", "cycle": 40, "signals": None},
    ]
    assert warnings(rows + odd)["skipped_columns"].endswith(": row 6.")
    lot = {"unit": "A", "conditions": {"lot": "7"}}
    as_lists = lot | {"cycle": [0, 10], "signals": {"value": [1, 2]}}
    as_rows = lot | {"readings": [{"cycle": 10 * n, "signals": {"value": n + 1}} for n in (0, 1)]}
    for document in (as_lists, [as_rows]):
        (unit,) = upload(document).units()
        assert (len(unit.values), unit.signals.cells("value")) == (0, [1, 2])
        assert unit.conditions.cells("lot") == ["7", "7"]


@pytest.mark.parametrize(
    ("second", "named"),
    [
        ({"signals": {"vib": "high"}}, "'signals.vib' holds 'high'"),
        ({"signals": {"vib": True}}, "'signals.vib' holds 'true'"),
        ({"conditions": {"load": "high"}}, "'load' needs only numbers, or only text"),
        ({"conditions": {"make": "a\nb"}}, "cannot name a category of 'make'"),
        ({"signals": {"": 1}}, "cannot name a signal"),
        ({"signls": {"vib": 1}}, "'signls'"),
    ],
)
def test_bad_json_cells_are_named(second, named):
    first = {"unit": "A", "cycle": 0, "value": 1, "signals": {"vib": 1}, "conditions": {"load": 1}}
    assert named in str(refusal([first, {"unit": "A", "cycle": 1} | second]))


@pytest.mark.parametrize(
    ("heading", "has_threshold", "is_value"),
    [("wear", False, False), ("wear", None, True), ("foo", None, False), ("foo", True, True)],
)
def test_the_fleet_decides_whether_there_is_a_value(heading, has_threshold, is_value):
    file = File(PUMPS.replace("wear", heading).encode())
    result = read([file], Options(**NAMED), has_threshold=has_threshold)
    assert result.tables[0].value == (heading if is_value else None)
    assert [each.name for each in result.unused_columns] == ([] if is_value else [heading])
    named = read([file], Options(value_column=heading, **NAMED), has_threshold=has_threshold)
    assert beside(named) == READ


def test_a_threshold_with_no_value_left_is_warned_of():
    result = read([File(PUMPS.encode())], Options(signal_columns=["3-6"]), has_threshold=True)
    assert [warning.code for warning in result.warnings] == ["no_values"]


def test_further_columns_are_offered_and_not_taken():
    text = lines(
        ",unit,cycle,date,wear,vib,make,RUL,comment,status/"
        "0,A,0,2024-01-01,1,2,X,10,fine,running/1,A,10,2024-02-01,2,3,X,0,loud,failed"
    )
    result = upload(text)
    assert beside(result) == {"A": {0: {"value": 1}, 10: {"value": 2}}}
    offered = [(each.name, each.kind) for each in result.unused_columns]
    assert offered == [("vib", "number"), ("make", "category")]


def test_the_question_of_the_value_offers_signals():
    text = lines("unit,cycle,vib,oil/A,0,1,50/A,10,2,51")
    question = refusal(text)
    assert (question.parameter, question.otherwise) == (
        "value_column",
        {"signal_columns": "vib,oil"},
    )
    many = table([["unit", "cycle", *(f"sensor {n}" for n in range(20))], ["A", *range(21)]])
    assert refusal(many).otherwise == {"signal_columns": "3-22"}


def test_text_in_a_signal_costs_no_other_cell():
    text = PUMPS.replace("N/A", "oops")
    question = refusal(text, **NAMED)
    assert question.parameter == "bad_cells"
    assert "row 6, 'vib' holds 'oops'" in str(question)
    assert beside(upload(text, bad_cells="skip", **NAMED)) == READ
    bad_value = PUMPS.replace("A,20,,", "A,20,oops,")
    assert beside(upload(bad_value, bad_cells="skip", **NAMED)) == READ


def test_a_fixed_condition_filled_down_lengthens_no_life():
    text = lines("unit,cycle,wear,make/A,0,,X/A,10,1,X/A,20,2,X/A,30,,X")
    assert list(beside(upload(text, condition_columns=["make"]))["A"]) == [0, 10, 20]


def test_a_condition_in_the_first_row_holds_from_the_start():
    newest_first = lines("unit,cycle,wear,make/A,20,3,X/A,10,2,/A,0,1,")
    assert beside(upload(newest_first, condition_columns=["make"]))["A"][0]["make"] == "X"
    headed = lines("unit,cycle,wear,make/A,,,X/A,0,1,/A,10,2,/B,,,Y/B,0,1,")
    assert upload(headed, condition_columns=["make"]).conditions.cells("make") == ["X", None, "Y"]
    periods = ("unit,cycle,wear,load/A,0,1,5/A,10,2,", "unit,cycle,wear,load/A,20,3,6/A,30,4,")
    (unit,) = files(*periods, condition_columns=["load"]).units()
    assert unit.conditions.cells("load") == [5, None, 6, None]


def test_categories_are_joined_across_sheets():
    def sheet(cell):
        return [("cycle", "wear", "coat"), (0, 1, cell), (10, 2, cell)]

    def coats(*cells):
        book = xlsx(**{f"P{n}": sheet(cell) for n, cell in enumerate(cells)})
        units = upload(book, condition_columns=["coat"]).units()
        return [unit.conditions.cells("coat")[0] for unit in units]

    assert coats("TiN", "none", "N/A", 7) == ["TiN", "none", None, "7"]
    assert coats(5, "None") == [5, None]


@pytest.mark.parametrize(
    "text",
    [
        "serial,hours,state,make,celsius/a,100,F,X,85/b,200,S,Y,60",
        "hours,state,make,celsius/100,F,X,85 °C/200,S,Y,60 °C",
        "make,celsius,failures,suspensions/X,85,100,/Y,60,,200",
    ],
)
def test_lives_have_conditions(text):
    units = upload(lines(text), condition_columns=["make,celsius"]).units()
    told = [
        (u.failed_at, u.removed_at, *map(u.conditions.cells, ("make", "celsius"))) for u in units
    ]
    assert told == [(100, None, ["X"], [85]), (None, 200, ["Y"], [60])]


def test_counted_lives_each_have_their_rows_conditions():
    text = lines("hours,state,qty,celsius/100,F,2,85/200,S,1,60")
    result = upload(text, condition_columns=["celsius"])
    assert result.conditions.cells("celsius") == [85, 85, 60]
    other = upload(text.replace("85", "90"), condition_columns=["celsius"])
    assert set(other.names).isdisjoint(result.names)


def test_a_table_of_lives_gives_its_conditions_to_the_readings_beside_it():
    book = xlsx(
        log=[("unit", "cycle", "vib"), ("A", 0, 1), ("A", 10, 2), ("B", 0, 1), ("B", 10, 3)],
        ends=[("unit", "hours", "state", "make"), ("A", 15, "F", "X"), ("B", 10, "S", "Y")],
    )
    result = upload(book, condition_columns=["make"], **VIB)
    assert beside(result)["A"] == {0: {"vib": 1, "make": "X"}, 10: {"vib": 2}, 15: {}}
    assert result.outcomes == {"A": (15, "failed"), "B": (10, "removed")}


@pytest.mark.parametrize(
    "text",
    [
        "cycle,A1,A2,celsius/0,1,1.1,85/10,2,2.1,85",
        "unit,celsius,0,10/A1,85,1,2/A2,85,1.1,2.1",
        "cycle,A1_wear,A1_temp,A2_wear,A2_temp/0,1,85,1.1,85/10,2,85,2.1,85",
    ],
)
def test_conditions_in_other_layouts(text):
    name = "temp" if "temp" in text else "celsius"
    found = beside(upload(lines(text), condition_columns=[name]))
    assert list(found) == ["A1", "A2"]
    assert found["A2"] == {0: {"value": 1.1, name: 85}, 10: {"value": 2.1, name: 85}}


def test_named_columns_are_not_taken_for_units_side_by_side():
    text = lines("cycle,temp_1,rms_1,temp_2,rms_2/0,1,2,3,4/10,5,6,7,8")
    result = upload(text, unit="A", signal_columns=["2-5"])
    assert result.signal_columns == ["temp_1", "rms_1", "temp_2", "rms_2"]


@pytest.mark.parametrize("value", [{}, {"value_column": "wear"}])
def test_values_and_signals_in_files_of_their_own(value):
    wear = "unit,cycle,wear/" + "/".join(f"A,{10 * n},{n}" for n in range(6))
    vib = "unit,cycle,vib/" + "/".join(f"A,{5 * n},{n}" for n in range(11))
    result = files(wear, vib, **VIB, **value)
    assert (beside(result)["A"][20], beside(result)["A"][25]) == (
        {"value": 2, "vib": 4},
        {"vib": 5},
    )
    assert [warning.code for warning in result.warnings] == ["missing_columns"]


def test_one_reading_with_two_cells_is_a_question():
    text = lines("unit,cycle,vib,oil/A,0,1,/A,0,3,5/A,10,4,6")
    named = {"signal_columns": ["vib,oil"]}
    assert "with 1 for 'vib' in row 2 and 3 in row 3" in str(refusal(text, **named))
    for repeats, vib in {"first": 1, "last": 3, "mean": 2}.items():
        assert beside(upload(text, repeats=repeats, **named))["A"][0] == {"vib": vib, "oil": 5}


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("vib,status/A,0,1,failed/A,10,2,failed/A,20,3,failed", (20, "failed")),
        ("vib,status/A,0,1,running/A,10,2,failed/A,20,3,failed", (10, "failed")),
        ("vib,status/A,0,1,/A,10,2,failed/A,20,3,", (10, "failed")),
        ("vib,status/A,0,1,/A,10,2,/A,20,3,replaced", (20, "removed")),
        ("vib/A,0,1/A,10,2/A,20,3/A,25,failed", (25, "failed")),
    ],
)
def test_outcomes_with_no_values(text, outcome):
    result = upload(lines(f"unit,cycle,{text}"), **VIB)
    assert (result.outcomes, result.maintenance) == ({"A": outcome}, {})
    assert result.signals.cells("vib")[:3] == [1, 2, 3]
    assert "unread_marks" not in [warning.code for warning in result.warnings]


def test_a_sensor_that_fails_does_not_end_its_unit():
    text = lines("unit,cycle,vib,oil/A,0,1,5/A,10,2,failed/A,20,3,")
    result = upload(text, signal_columns=["vib,oil"])
    assert (result.outcomes, result.warnings[0].code) == ({}, "unread_marks")


def test_a_replacement_between_readings_shifts_no_signal():
    states = ["running", "running", "failed", "running", "running"]
    rows = [("A", 10 * n, n, state) for n, state in enumerate(states)]
    result = upload(table([("unit", "cycle", "vib", "status"), *rows]), **VIB)
    assert result.maintenance == {"A": [(20.1, "replaced_after_failure")]}
    assert result.signals.cells("vib") == [0, 1, 2, None, 3, 4]


def test_a_restart_is_seen_in_signals_and_moves_them():
    rows = [("A", cycle, 7, n) for n, cycle in enumerate([0, 10, 20, 30] * 2)]
    text, named = table([("unit", "cycle", "flat", "vib"), *rows]), {"signal_columns": ["3-4"]}
    assert refusal(text, **named).parameter == "restarts"
    result = upload(text, restarts="replaced", **named)
    assert result.cycles.tolist() == [0, 10, 20, 30, 31, 41, 51, 61]
    assert result.signals.cells("vib") == list(range(8))


def test_files_that_restart_differently_are_refused():
    wear = "unit,cycle,wear/A,0,1/A,10,2/A,20,3/A,0,4/A,10,5/A,20,6"
    vib = wear.replace("wear", "vib")
    assert beside(files(wear, vib, restarts="continue", **VIB))["A"][50] == {"value": 6, "vib": 6}
    with pytest.raises(ValueError, match="not alike"):
        files(wear, vib.replace("A,20", "A,25"), restarts="continue", **VIB)


@pytest.mark.parametrize("heading", ["RUL", "target"])
def test_a_count_down_is_a_signal_only_by_name_and_with_a_warning(heading):
    text = table([("unit", "cycle", "vib", heading), *(("A", n, n * n, 9 - n) for n in range(9))])
    assert upload(text, **VIB).signal_columns == ["vib"]
    assert heading in warnings(text, signal_columns=["vib", heading])["countdown_column"]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"signal_columns": ["vib"], "condition_columns": ["4"]}, "same_column"),
        ({"signal_columns": ["2-4"], "cycle_column": "cycle"}, "same_column"),
        ({"signal_columns": ["vib"], "value_column": "vib"}, "same_column"),
        ({"condition_columns": ["make"], "unit_column": "make"}, "same_column"),
        ({"signal_columns": ["vib"], "layout": "wide"}, "signals_in_layout"),
        ({"signal_columns": ["1-999999999999"]}, "too_many_signals"),
        ({"signal_columns": [f"s{n}" for n in range(501)]}, "too_many_signals"),
        ({"condition_columns": ["1-51"]}, "too_many_conditions"),
    ],
)
def test_refusals(options, code):
    assert refusal(PUMPS, **options).code == code


def test_a_condition_may_be_a_part_of_the_units_names():
    text = lines("celsius,cell,cycle,wear/25,1,0,1/25,1,10,2/45,1,0,1/45,1,10,3")
    found = beside(upload(text, unit_column="celsius+cell", condition_columns=["celsius"]))
    assert found["45 1"][10] == {"value": 3, "celsius": 45}


def test_values_that_change_places_with_a_signal_are_refused():
    rows = [(n, 2 + n / 100, 50) if n < 8 else (n, 50, 2 + n / 100) for n in range(16)]
    assert refusal(table([("cycle", "wear", "vib"), *rows]), **VIB).code == "columns_move"


def test_too_many_categories():
    text = table([("cycle", "wear", "lot"), *((n, n, f"L{n}") for n in range(201))])
    assert refusal(text, condition_columns=["lot"]).code == "too_many_categories"


@pytest.mark.parametrize("name", ["vbi", "4-9"])
def test_a_column_that_no_table_has_is_a_question(name):
    question = refusal(PUMPS, signal_columns=[name])
    assert isinstance(question, Question)
    assert (question.parameter, question.candidates) == ("signal_columns", HEADER)


def test_live_files_need_not_have_every_signal():
    result = read_live([File(b"unit,cycle,vib\nA,0,1")], Options(**NAMED))
    assert beside(result) == {"A": {0: {"vib": 1}}}
