from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from prognostics.notices import Refusal
from prognostics.paths import Formula
from prognostics.paths.base import FleetScales
from prognostics.paths.expression import parse
from prognostics.unit import Unit


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b * sqrt(t) - 1.5e-1 * t", 2 - 3 * 2 - 0.6),
        ("-a * t^2 / b", -32 / 3),
        (" a + b *\n t ** 0.5 ", 8),
        ("max(a, min(t, b)) + abs(-log(exp(t)))", 7),
        ("a + t / 9^9^9^9", 2),
    ],
)
def test_arithmetic_has_its_usual_meaning(text, expected):
    with np.errstate(all="ignore"):
        assert parse(text).evaluate({"a": 2.0, "b": 3.0, "t": 4.0}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a * t.real", "cannot hold 't.real'"),
        ("a * print(t)", r"cannot hold 'print\(t\)'"),
        ("a * t['x']", "cannot hold"),
        ("a if t else b", "cannot hold"),
        ("a * t // 2", "cannot hold"),
        ("True * a * t", "cannot hold"),
        ("1e999 * a * t", "cannot hold"),
        ("exp(a, t)", "cannot hold"),
        ("exp(*t) * a", "cannot hold"),
        ("exp * t", "cannot hold"),
        ("a − t", "cannot hold"),
        ("a - 2t", r"needs \* between"),
        ("a * (t", "not a formula"),
        ("", "not a formula"),
        ("a * x", "written t"),
        ("2 * t", "1 to 8 parameters"),
        ("a+b+c+d+e+f+g+h+i*t", "1 to 8 parameters"),
        ("-" * 200 + "a*t", "operations at most"),
        ("a*t" + " " * 300, "characters at most"),
    ],
)
def test_anything_else_is_refused_with_the_reason(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)


PIECES = st.sampled_from([*"at+-*/^(), .1e", "exp(", "max(", "not ", "None"])


@settings(max_examples=300)
@given(st.lists(PIECES, max_size=10).map("".join))
def test_any_text_is_refused_or_gives_a_number_for_each_cycle(text):
    with suppress(ValueError):
        names, evaluate = parse(text)
        with np.errstate(all="ignore"):
            assert evaluate(dict.fromkeys(names, 0.5) | {"t": np.arange(3.0)}).shape == (3,)


@pytest.mark.parametrize(("cycle", "value"), [(1, 1), (1e6, -1e-6)])
def test_ranges_found_by_search_hold_the_truth_at_any_scale(cycle, value):
    t = np.linspace(0, 100, 40)
    truths = np.array([[2.0, 0.5, 30], [2.1, 0.6, 45], [1.9, 0.4, 22]])
    units = [
        Unit.of("u", cycle * t, value * (a - b * (1 - np.exp(-t / tau)))) for a, b, tau in truths
    ]
    path = Formula(kind="formula", formula="a - b * (1 - exp(-t / tau))")
    scales = FleetScales(1.5 * value, -0.5 * value, 100 * cycle, units)
    low, high, *_ = np.array(path.ranges(scales)).T
    scaled = truths * [value, value, cycle]
    assert ((low < scaled) & (scaled < high)).all()
    assert (low + high) / 2 == pytest.approx(scaled[0], rel=0.01)
    assert (high - low < 50 * np.abs(scaled[0])).all()


def test_a_formula_that_is_undefined_at_a_reading_is_refused():
    unit = Unit.of("u", [0, 1, 2, 3], [0, 1, 2, 3])
    with pytest.raises(Refusal, match="at cycle 0"):
        Formula(kind="formula", formula="a + b * log(t)").ranges(FleetScales(3, 3, 3, [unit]))
