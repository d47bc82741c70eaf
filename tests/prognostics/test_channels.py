import numpy as np
import pytest

from prognostics import Refusal, Unit


def test_cells_follow_their_cycles_into_order():
    unit = Unit.of(
        "u", [3, 1, 2], signals={"x": [30, None, 20]}, conditions={"site": ["b", "a", None], "t": 5}
    )
    assert unit.signals.cells("x") == [None, 20, 30]
    assert unit.conditions.cells("site") == ["a", None, "b"]
    assert unit.conditions.cells("t") == [5, 5, 5]
    assert unit.first(2).signals.cells("x") == [None, 20]


def test_a_condition_stays_until_it_is_given_again():
    unit = Unit.of("u", [1, 2, 3, 4], conditions={"load": [None, 7, None, 9]})
    assert unit.held_conditions().cells("load") == [None, 7, 7, 9]


def test_a_bare_life_has_its_conditions():
    unit = Unit.of("u", failed_at=80, conditions={"site": "north"})
    assert (unit.conditions.cells("site"), unit.end) == (["north"], 80)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"signals": {"x": [1]}}, "one cell for each cycle"),
        ({"signals": {"x": [1, np.inf]}}, "finite"),
        ({"signals": {"x": ["a", "b"]}}, "make it a condition"),
        ({"conditions": {"x": [1, "b"]}}, "only numbers, or only text"),
    ],
)
def test_bad_cells_are_refused_with_the_unit_the_column_and_the_cause(given, cause):
    with pytest.raises(Refusal, match=f"Unit u.*'x'.*{cause}"):
        Unit.of("u", [1, 2], **given)
