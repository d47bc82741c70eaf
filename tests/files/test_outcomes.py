"""How histories ended, in the ways in which people write it down."""

import numpy as np
import pytest

from tests.support.files import by_unit, lines, refusal, table, upload, warnings, with_marks, xlsx

A_FAILED = {"A": (30, "failed"), "B": (30, "removed")}
WORN = "unit,cycle,value/A,0,2/A,10,1.8/A,20,1.6"


@pytest.mark.parametrize(
    ("heading", "a", "b"),
    [
        ("status", "running,running,running,failed", "running,running,running,running"),
        ("status", "Failed,Failed,Failed,Failed", "Suspended,Suspended,Suspended,Suspended"),
        ("State", ",,,F", ",,,S"),
        ("outcome", "broken,,,", "censored,,,"),
        ("Foo", "F,F,F,F", "S,S,S,S"),
        ("", ",,,failed", ",,,removed"),
        ("comment", "new rig,,,bearing failed", ",,,did not fail"),
        ("comment", ",,,stopped working", ",,,removed without failure"),
        ("comment", ",,,failed not replaced", ",,,no failure"),
        ("event (0=failure 1=censored)", "0,0,0,0", "1,1,1,1"),
        ("status (failed = 1)", "0,0,0,1", "0,0,0,0"),
        ("censored (0=yes)", "1,1,1,1", "0,0,0,0"),
        ("not failed", "1,1,1,0", "1,1,1,1"),
        ("observed", "1,1,1,1", "0,0,0,0"),
        ("status", "OK,OK,OK,failure", "in service,stopped,in service,still running"),
        ("failed", "0,0,0,1", "0,0,0,0"),
        ("failed", ",,,x", ",,,"),
        ("is_failed", "no,no,no,yes", "no,no,no,no"),
        ("event", "True,True,True,True", "False,False,False,False"),
        ("censored", "0,0,0,0", "1,1,1,1"),
        ("censored", "1,1,1,0", "1,1,1,1"),
        ("suspended", "0,0,0,0", "0,0,0,1"),
        ("Zustand", "läuft,läuft,läuft,ausgefallen", "in Betrieb,,,ausgebaut"),
        ("état", ",,,en panne", ",,,en service"),
        ("estado", ",,,averiado", ",,,censurado"),
        ("статус", ",,,отказ", ",,,исправен"),
        ("状态", "运行中,运行中,运行中,失效", ",,,未失效"),
    ],
)
def test_every_way_to_keep_a_status_gives_the_same_outcomes(heading, a, b):
    text = with_marks(heading, A=a, B=b)
    header, *rows = text.splitlines()
    for content in (text, "\n".join([header, *rows[::-1]]), text.replace(",", ";")):
        result = upload(content)
        assert result.outcomes == A_FAILED
        assert by_unit(result) == by_unit(upload(with_marks("foo", A=",,,", B=",,,")))
        assert result.tables[0].outcome == (heading or "column 4")
        assert not result.warnings


@pytest.mark.parametrize(
    "text",
    [
        f"{WORN}/A,30,failed/B,0,2/B,30,S",
        f"{WORN}/A,30,1.4/A,30,F/B,0,2/B,30,1.7/B,30,suspended",
        f"{WORN}/A,30,1.4 (broke)/B,0,2/B,30+,1.7",
        f"{WORN}/A,30,1.4/A,,failed/B,0,2/B,30,1.7/running",
        "cycle,A,B/0,2,2/10,1.8,1.9/30,failed,run-out/40,failed,run-out",
        "cycle,A,B/0,2,2/30,1.8,1.9/Status,failed,running",
        "cycle,A,B/Status,failed,running/0,2,2/30,1.8,1.9",
        "Status,failed,running/cycle,A,B/0,2,2/30,1.8,1.9",
        "cycle,A,A status,B,B status/0,2,ok,2,ok/30,1.4,failed,1.8,running/40,,,,",
        "cycle,A,State,B,State/0,2,,2,/20,1.4,,1.9,/30,,F,1.8,S",
        "cycle,A,B,Failed B,Failed A/0,2,2,0,0/30,1.4,1.8,0,1",
        "Serial,Failed at,Suspended at/A,30,/B,,30",
        "unit,0,10,30,failed/A,2,1.8,1.4,1/B,2,1.9,1.8,0",
        "unit,0,10,30/A,2,1.8,broken/B,2,1.9,censored",
        "Crack length,A,B/9,0,0/9.2,30,30/9.4,broken,runout",
        "A,,,B/cycle,value,status,cycle,value,status/0,2,,0,2,/30,1.4,F,30,1.8,S",
        "unit,cycle,value,status/A,0,2,running/A,30,,failed/B,0,2,running/B,30,,running",
    ],
)
def test_marks_are_read_in_every_layout(text):
    assert upload(lines(text)).outcomes == A_FAILED


def test_a_workbook_may_keep_the_outcomes_on_a_sheet_of_their_own():
    readings = [("unit", "hours", "wear"), ("A", 0, 1), ("A", 20, 2), ("B", 0, 1), ("B", 20, 1.5)]
    ends = [("unit", "hours", "failed"), ("A", 30, True), ("B", 30, False)]
    assert upload(xlsx(log=readings, ends=ends)).outcomes == A_FAILED
    others = upload(xlsx(log=readings, ends=[ends[0], ("X", 30, True)]))
    assert (others.names, others.warnings[0].code) == (["A", "B"], "skipped_table")


def test_the_units_carry_what_the_file_says():
    a, b = upload(lines(f"{WORN}/A,25,washed/A,30,failed/B,7,removed")).units()
    assert (a.cycles.tolist(), a.unmeasured.tolist()) == ([0, 10, 20], [25, 30])
    assert (a.failed_at, a.removed_at, a.maintenance) == (30, None, ((25, "upkeep", True),))
    assert (len(b.cycles), b.failed_at, b.removed_at) == (0, None, 7)


def test_a_failure_counts_from_its_first_row_and_later_values_are_kept():
    result = upload(with_marks("status", A="running,failed,failed,failed"))
    assert result.outcomes == {"A": (10, "failed")}
    assert len(result.cycles) == 4


def test_a_blank_value_is_skipped_unless_its_row_has_news():
    rows = "A,0,2,running/A,10,,running/A,20,,failed/B,0,2,S/B,10,,S/B,20,1.8,S"
    result = upload(lines(f"unit,cycle,value,status/{rows}"))
    assert result.cycles.tolist() == [0, 20, 0, 20]
    assert "rows 3, 6." in result.warnings[0].message


@pytest.mark.parametrize(
    ("heading", "a", "b", "failing"),
    [
        ("Censor", "yes,yes,yes,yes", "no,no,no,no", "yes"),
        ("censoring", "2,2,2,2", "1,1,1,1", "2"),
        ("failure mode", ",,,leak", ",,,", "leak"),
    ],
)
def test_an_unclear_column_of_failures_is_a_question(heading, a, b, failing):
    text = with_marks(heading, A=a, B=b)
    question = refusal(text)
    assert question.parameter == "failed_mark"
    assert failing in question.candidates
    assert upload(text, failed_mark=failing).outcomes == A_FAILED
    assert upload(text, **question.otherwise).outcomes == {}


@pytest.mark.parametrize(
    ("a", "b", "failing"),
    [
        ("0,0,0,1", "0,0,0,0", "1"),
        ("1,1,1,0", "1,1,1,1", "0"),
        ("running,running,running,exploded", ",,,running", "exploded"),
        ("ok,ok,ok,failed", "ok,ok,ok,warning", "failed"),
    ],
)
def test_an_unclear_status_beside_values_is_a_warning_that_names_the_remedy(a, b, failing):
    text = with_marks("status", A=a, B=b)
    assert "failed_mark" in warnings(text)["unread_marks"]
    assert upload(text, failed_mark=failing).outcomes == A_FAILED


@pytest.mark.parametrize("heading", ["status", "event", "result", "outcome", "note", "change"])
@pytest.mark.parametrize(
    "cells",
    [
        "OK,OK,WARN,ALARM",
        "A,B,C,F",
        "C,C,C,C",
        "0,1,2,2",
        "charge,discharge,charge,discharge",
        "pass,fail,pass,fail",
        "P,F,P,P",
        "running,idle,running,off",
        "start,break,,done",
    ],
)
def test_an_ordinary_column_is_accepted_and_ends_no_life(heading, cells):
    for live in (False, True):
        result = upload(with_marks(heading, A=cells), live=live)
        assert result.values.tolist() == [2, 1.8, 1.6, 1.4]
        assert (result.outcomes, result.maintenance) == ({}, {})


@pytest.mark.parametrize(("passed", "failed"), [("pass", "FAIL"), ("P", "F")])
def test_a_fail_that_no_pass_follows_ends_a_life_with_a_warning(passed, failed):
    text = with_marks("result", A=f"{passed}," * 3 + failed, B=f"{passed}," * 3 + passed)
    assert upload(text).outcomes == A_FAILED
    assert list(warnings(text)) == ["guessed_outcome"]


def test_several_marks_may_mean_failure():
    text = with_marks("Foo", A=",,,leak", B=",,,jam", C=",,,sold")
    outcomes = upload(text, outcome_column="Foo", failed_mark="leak+jam").outcomes
    assert [outcome for _, outcome in outcomes.values()] == ["failed", "failed", "removed"]
    assert "spelling" in warnings(text, outcome_column="Foo", failed_mark="leek")["unread_marks"]


def test_of_columns_that_disagree_the_failure_is_taken_with_a_warning():
    text = lines("unit,cycle,value,status,failed/A,0,2,,0/A,10,1.8,suspended,1")
    assert upload(text).outcomes == {"A": (10, "failed")}
    assert "'status', 'failed'" in warnings(text)["guessed_outcome"]
    assert upload(text, outcome_column="status").outcomes == {"A": (10, "removed")}


@pytest.mark.parametrize(
    "text",
    [
        with_marks("comment", A=",,,shaft broke at the weld"),
        with_marks("comment", A=",sensor failed,,"),
        with_marks("comment", A=",,,failed (no spare)"),
        with_marks("comment", A=",,,not working"),
        with_marks("result", A="OK,OK,OK,NOK"),
        lines("Result: failed/cycle,value/0,2/10,1.8"),
        lines("cycle,A1 (failed),B1/0,2,2/10,1.8,1.8"),
        with_marks("status", A="ok,ok,ok,exploded"),
        with_marks("event", A="inspection,inspection,inspection,inspection"),
        with_marks("failure cycle", A="35,35,35,35"),
        lines(f"{WORN}/Unit A failed at cycle 25"),
        lines("cycle,A,B/0,2,2/10,1.8,1.8/Failed,yes,no"),
        lines("cycle,A,B,status/0,2,2,0/10,1.8,1.8,1"),
        lines("cycle,A1,Foo,B1/0,2,ok,2/10,1.8,failed,1.8"),
    ],
)
def test_what_may_be_a_failure_is_never_left_out_in_silence(text):
    assert upload(text).outcomes == {}
    assert "unread_marks" in warnings(text)


@pytest.mark.parametrize(
    ("heading", "cells"), [("status", "ok,ok,ok,ok"), ("scale", "C,C,F,F"), ("note", "new,,,used")]
)
def test_other_words_are_no_outcomes(heading, cells):
    result = upload(with_marks(heading, A=cells))
    assert (result.outcomes, result.maintenance, result.warnings) == ({}, {}, [])


def test_a_failure_before_fresh_readings_is_a_replacement():
    marked = zip(
        [2, 1.7, 1.4, 2, 1.7], ["running", "running", "failed", "running", "running"], strict=True
    )
    rows = [("A", 10 * i, *cells) for i, cells in enumerate(marked)]
    result = upload(table([("unit", "cycle", "value", "status"), *rows]))
    assert result.maintenance == {"A": [(20.1, "replaced_after_failure")]}
    assert result.outcomes == {"A": (40, "removed")}
    assert "row 4" in result.warnings[0].message


def test_a_failure_amid_steady_wear_is_a_warning_that_after_failure_answers():
    text = with_marks("status", A="running,failed,running,running")
    assert "after_failure" in warnings(text)["readings_after_failure"]
    answers = [upload(text, after_failure=choice) for choice in ("replaced", None, "ended")]
    assert [(each.outcomes["A"], each.maintenance) for each in answers] == [
        ((30, "removed"), {"A": [(10.1, "replaced_after_failure")]}),
        ((30, "removed"), {}),
        ((10, "failed"), {}),
    ]


def test_failed_in_place_of_one_value_amid_steady_wear_is_a_lost_reading():
    result = upload(lines(f"{WORN}/A,30,failed/A,40,1.2"))
    assert (result.outcomes, result.cycles.tolist()) == ({}, [0, 10, 20, 40])
    assert result.warnings[0].code == "readings_after_failure"


def test_a_live_unit_has_no_outcome():
    running = upload(with_marks("status", A="running,running,running,running"), live=True)
    assert (running.outcomes, running.warnings) == ({}, [])
    for text in (with_marks("failed", A="0,0,0,1"), lines(f"{WORN}/A,30,failed")):
        result = upload(text, live=True)
        assert (result.outcomes, len(result.cycles)) == ({}, 4)
        assert "Retire it" in warnings(text, live=True)["outcome_of_live_unit"]
    for outcome in ("failed", "removed"):
        row = {"unit": "A", "cycle": 5, "value": 1, "outcome": outcome}
        assert refusal([row], live=True).code == "outcome_of_live_unit"


STATED = [
    ("A", 0, 2.0, None, "replaced"),
    ("A", 10, None, None, "none"),
    ("A", 20, 1.2, None, "upkeep"),
    ("A", 30, 1.9, "removed", None),
    ("A", 40, None, None, None),
    ("B", 0, 2.0, "failed", None),
    ("B", 10, 1.9, None, "replaced_after_failure"),
    ("C", 70, None, "failed", None),
]
KEYS = ("unit", "cycle", "value", "outcome", "maintenance")


@pytest.mark.parametrize(
    "content",
    [
        [
            {k: cell for k, cell in zip(KEYS, row, strict=True) if cell is not None}
            for row in STATED
        ],
        table([KEYS, *(["" if cell is None else cell for cell in row] for row in STATED)]),
    ],
)
def test_our_own_format_is_taken_to_the_letter(content):
    result = upload(content)
    np.testing.assert_array_equal(result.values, np.array([row[2] for row in STATED], float))
    assert result.outcomes == {row[0]: (row[1], row[3]) for row in STATED if row[3]}
    stated = [(name, *each) for name, own in result.maintenance.items() for each in own]
    assert stated == [(row[0], row[1], row[4]) for row in STATED if row[4]]
    assert not result.warnings


@pytest.mark.parametrize(("cycle", "outcome"), [(5, "removed"), (9, "removed"), (9, "failed")])
def test_a_history_has_one_stated_outcome(cycle, outcome):
    first = {"unit": "A", "cycle": 5, "outcome": "failed"}
    assert refusal([first, first | {"cycle": cycle, "outcome": outcome}]).code == "several_outcomes"


@pytest.mark.parametrize("outcome", [(), ("outcome",)])
def test_the_export_reads_back_whichever_marks_it_has(outcome):
    header = ("unit", "cycle", "value", "measured_at", "received_at", "role", *outcome)
    rows = [("A", cycle, "", "", "2024-01-31T10:00:00Z", "history") for cycle in (5, 9)]
    result = upload(table([header, rows[0] + ("failed",) * len(outcome), rows[1]]))
    assert (result.cycles.tolist(), result.warnings) == ([5, 9], [])
    assert result.outcomes == ({"A": (5, "failed")} if outcome else {})
