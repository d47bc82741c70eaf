import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, strategies as st
from pydantic import TypeAdapter
from scipy.integrate import solve_ivp

from prognostics.paths import AnyPath, Paris
from prognostics.paths.base import FleetScales, PathContext
from prognostics.unit import Block, Loading

PARIS = Paris(kind="paris", stress_range=95.0, metres_per_value=0.001)


def law(kind):
    return TypeAdapter(AnyPath).validate_python({"kind": kind})


def curve(path, parameters, cycles, context):
    parameters, cycles = np.array(parameters, float), np.array(cycles, float)
    with np.errstate(all="ignore"):
        return path.curve(parameters[:, None], cycles[:, None], context)[:, 0]


@pytest.mark.parametrize("m", [1.0, 2 - 1e-13, 2.0, 2 + 1e-9, 3.0])
@pytest.mark.parametrize("loading", [(), (Block(60.0, 300.0), Block(110.0, 100.0))])
def test_paris_solves_its_differential_equation(m, loading):
    log_c, blocks = -14.5 - 2 * m, loading or [Block(95.0, 1.0)]
    stress = np.average(
        [block.stress_range**m for block in blocks], weights=[block.cycles for block in blocks]
    )
    cycles = [1000, 3000, 6000]
    solved = solve_ivp(
        lambda _, a: np.exp(log_c) * stress * (np.pi * a) ** (m / 2),
        (1000, 6000),
        [0.002],
        t_eval=cycles,
        atol=1e-14,
        rtol=1e-10,
    )
    assert solved.y[0, -1] > 0.0025
    actual = curve(PARIS, [m, log_c], cycles, PathContext(7, (1000, 2), loading))
    assert actual == pytest.approx(1000 * solved.y[0], rel=1e-7)


@pytest.mark.parametrize("m", [1.0, 2.0, 3.0])
@pytest.mark.parametrize("first_change", [500, 2000])  # before the first crack, and after
def test_a_later_loading_acts_from_its_cycle_on(m, first_change):
    later = (Loading(first_change, (Block(105.0, 1.0),)), Loading(4000, ()))
    log_c, cycles = -14.5 - 2 * m, [1000, 1500, 3000, 4500]

    def rate(cycle, metres):
        stress = 60 if cycle < first_change else 105 if cycle < 4000 else 95
        return np.exp(log_c) * (stress * np.sqrt(np.pi * metres)) ** m

    solved = solve_ivp(rate, (1000, 4500), [0.002], t_eval=cycles, atol=1e-14, rtol=1e-10)
    context = PathContext(7, (1000, 2), (Block(60.0, 1.0),), later)
    assert curve(PARIS, [m, log_c], cycles, context) == pytest.approx(1000 * solved.y[0], rel=1e-6)


def test_a_crack_that_has_run_away_stays_infinite():
    lengths = curve(PARIS, [3.0, -20.5], [1e6, 1e9], PathContext(7, (0, 2)))
    assert lengths.tolist() == [np.inf, np.inf]


def test_the_battery_laws_are_the_papers():
    actual = curve(law("single_exponential"), [2, -1, -100], [0, 100], PathContext(1.4))
    assert actual == pytest.approx([2, 2 - 1 / np.e])
    actual = curve(law("double_exponential"), [2, -0.01, 1, 0.02], [100], PathContext(1.4))
    assert actual == pytest.approx(2 / np.e + np.e**2)


@pytest.mark.parametrize("kind", ["linear", "power", "exponential", "knee"])
@given(
    positions=st.lists(st.floats(0, 0.95), min_size=4, max_size=4),
    total_wear=st.sampled_from([-3e-6, 40.0]),
)
def test_a_law_in_start_and_life_runs_from_its_start_to_the_threshold_at_its_life(
    kind, positions, total_wear
):
    path, threshold = law(kind), 2 * abs(total_wear)
    ranges = path.ranges(FleetScales(threshold, total_wear, 1e8, []))
    parameters = [
        each.low + at * (each.high - each.low) for each, at in zip(ranges, positions, strict=False)
    ]
    values = curve(
        path, parameters, np.linspace(0, np.exp(parameters[1]), 50), PathContext(threshold)
    )
    assert values[[0, -1]] == pytest.approx([parameters[0], threshold], abs=1e-9 * abs(total_wear))
    assert (np.diff(values) / total_wear >= -1e-12).all()


def test_an_exponential_without_growth_is_a_line():
    actual = curve(law("exponential"), [0, np.log(10), 0], [5], PathContext(1))
    assert actual == pytest.approx([0.5])


def test_the_model_object_loads_without_the_heavy_libraries():
    code = "import sys, prognostics.sampled.spec\n"
    code += "sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)
