"""Lives with no readings."""

import pytest

from tests.support.files import lines, refusal, upload, warnings, xlsx

LIVES = [(100, "failed"), (150, "failed"), (200, "removed")]


def lives(content, **options):
    result = upload(lines(content) if isinstance(content, str) else content, **options)
    assert not any(len(unit.cycles) for unit in result.units())
    return sorted(result.outcomes.values())


@pytest.mark.parametrize(
    "content",
    [
        "serial,hours,state/a,100,F/b,200,S/c,150,F",
        "Fleet 7//Foo;km;Zustand/a;100;defekt/b;200;läuft/c;150;defekt",
        "id,time,event/1,100,1/2,200,0/3,150,1",
        ",duration,censored/0,100,False/1,200,True/2,150,False",
        "serial,installed,hours,failed/a,2020-01-01,100,x/b,2020-01-05,200,/c,2020-02-01,150,x",
        "hours,state/100,F/200,S/150,F",
        "State F or S,Time/F,100/S,200/F,150",
        "serial hours state/a 100 F/b 200 S/c 150 F",
        "Exported,2024-01-31,by,7//serial,hours,state/a,100,F/7,200,S/c,150,F",
        "serial,hours,state/a,100,F/b,200,S/c,150,F//Failures,2/Suspensions,1",
        "failures,suspensions/100,200/150,",
        "a,100,F/b,200,S/c,150,F",
        "100,failed/200,running/150,failed",
        "serial,hours/b,200+/a,100/c,150",
        "hours/100/>200/150",
        "unit,cycle,value/a,100,failed/b,200,removed/c,150,failed",
        "serial,hours,state/a,100,F/b,200,S/c,150,F/Total,450,",
        xlsx(lives=[("part", "cycles", "failed"), (1, 100, True), (2, 200, False), (3, 150, True)]),
        [{"unit": f"u{cycle}", "cycle": cycle, "outcome": outcome} for cycle, outcome in LIVES],
    ],
    ids=lambda content: content if isinstance(content, str) else type(content).__name__,
)
def test_every_table_of_lives_gives_the_same_lives(content):
    assert lives(content) == LIVES


def test_lives_with_no_names_get_the_same_ones_again():
    text = lines("hours,state/100,F/100,F/200,S")
    names = upload(text).names
    assert len(names) == 3
    assert upload(text.replace(",", ";")).names == names
    assert set(upload(text + "\n300,F").names).isdisjoint(names)


@pytest.mark.parametrize("header", ["qty,state,hours", "Number in State,State F or S,End Time"])
def test_a_row_may_stand_for_several_lives(header):
    assert (
        lives(f"{header}/2,F,100/3,S,200/0,F,50") == [(100, "failed")] * 2 + [(200, "removed")] * 3
    )
    assert refusal(lines(f"{header}/2.5,F,100/1,S,200")).code == "bad_count"
    assert refusal(lines(f"{header}/1e15,F,100/1,S,200")).code == "too_large"


def test_a_count_in_a_units_log_is_still_a_measurement():
    result = upload(lines("unit,hours,count,status/A,0,5,running/A,10,9,failed"))
    assert result.values.tolist() == [5, 9]


def test_bare_ages_are_lives_only_if_that_is_said():
    assert lives("specimen,cycles to failure/a,100/b,150") == LIVES[:2]
    text = lines("unit,hours/a,100/b,150")
    assert (refusal(text).parameter, refusal(text).candidates) == ("layout", ["lives"])
    confirmed = upload(text, layout="lives")
    assert (confirmed.cycles.tolist(), confirmed.outcomes) == ([100, 150], {})


def test_a_count_down_is_no_list_of_lives():
    assert refusal(lines("unit,ttf/A,40/A,30/A,20/A,10")).code == "no_cycles"


def test_facts_beside_the_lives_can_be_left_out():
    rows = "a,100,F,80,1/b,200,S,90,2/c,150,F,85,1"
    text = lines(f"serial,hours,state,temp,load/{rows}")
    assert lives(text, **refusal(text).otherwise) == LIVES
    assert "'lives'" in warnings(lines(f"serial,hours,state,temp,type/{rows}"))["guessed_layout"]
    flags = "T,E/100,1/200,0/150,1"
    assert "outcome_column" in warnings(lines(flags))["guessed_layout"]
    assert lives(flags, outcome_column="E", failed_mark="1") == LIVES


def test_a_life_that_does_not_say_how_it_ended_is_asked_about_or_warned_of():
    text = "serial,hours,state/a,100,F/b,200,replaced/c,150,F"
    assert refusal(lines(text)).candidates == ["replaced", "F"]
    assert lives(text, failed_mark="F") == LIVES
    assert "rows 3 " in warnings(lines(text.replace("replaced", "")))["no_outcome"]


def test_several_lives_under_one_name_are_a_question():
    text = "pump,hours,state/P,100,F/P,150,F/P,200,S"
    assert refusal(lines(text)).candidates == ["replaced", "sort"]
    assert lives(text, restarts="replaced") == LIVES
    one_clock = upload(lines(text), restarts="sort")
    assert one_clock.outcomes == {"P": (200, "removed")}
    assert one_clock.maintenance == {"P": [(c, "replaced_after_failure") for c in (100, 150)]}


def test_a_word_that_repeats_may_name_a_unit_or_a_group():
    text = "Foo,hours,state/x,100,running/x,150,failed/y,200,running"
    assert refusal(lines(text)).candidates == ["Foo", "none"]
    assert lives(text, unit_column="Foo") == LIVES[1:]
    assert len(lives(text, unit_column="none")) == 3


@pytest.mark.parametrize("rows", ["a,{},F/b,200,S", "b,200,S/a,{},F"])
def test_a_life_whose_age_cannot_be_read_is_not_lost_in_silence(rows):
    text = lines(f"serial,hours,state/{rows}")
    assert refusal(text.format("about 100")).parameter == "bad_cells"
    assert "blank_cells" in warnings(text.format("N/A"))


def test_modes_of_failure_can_be_confirmed_together():
    text = "serial,hours,failure mode/a,100,wear/b,200,/c,150,leak"
    assert lives(text, failed_mark=refusal(lines(text)).candidates[-1]) == LIVES


def test_a_log_whose_values_cannot_be_read_does_not_pass_for_lives_in_silence():
    text = lines("unit,hours,Foo,status/A,0,1.2 bar,running/A,10,1.5 bar,failed")
    assert "'Foo'" in warnings(text)["guessed_layout"]
