import numpy as np
import pytest
from hypothesis import given, strategies as st

from prognostics.notices import Refusal
from prognostics.paths.base import PathContext
from prognostics.sampled.box import Box
from prognostics.sampled.fitting import history_tasks
from prognostics.sampled.ranges import scales_of, with_all_ranges
from prognostics.sampled.spec import SampledModel
from prognostics.sampled.threshold import Threshold
from prognostics.simulate import simulate_fleet
from prognostics.unit import Unit

UNITS = [
    Unit.of(unit.name, unit.cycles, unit.values + 1)
    for unit in simulate_fleet("crack", 25, seed=1).units
]
KINDS = [
    "linear",
    "power",
    "exponential",
    "knee",
    "single_exponential",
    "double_exponential",
    "paris",
]
LINEAR = SampledModel(path={"kind": "linear"})


def complete(model, units=UNITS[:5], threshold=2.0, direction="increasing"):
    model = model.with_noise_settled()
    return with_all_ranges(model, scales_of(units, model, Threshold(threshold, direction)))


def centre_of_box(kind, cycle, value):
    """The path, and the noise's sizes after 500 cycles, at the middle of the derived bounds."""
    path = {"kind": kind} | (
        {"stress_range": 90, "metres_per_value": 0.001 / value} if kind == "paris" else {}
    )
    units = [Unit.of(unit.name, cycle * unit.cycles, value * unit.values) for unit in UNITS[:5]]
    direction = "increasing" if value > 0 else "decreasing"
    model = complete(
        SampledModel(path=path, noise="gaussian", discrepancy="both"), units, 2 * value, direction
    )
    box = Box.of(model)
    middle = box.physical(np.full_like(box.low, 0.5))
    curve = model.path.curve(
        middle[:-3], cycle * np.array([[10], [50]]), PathContext(2 * value, (0, value))
    )[:, 0]
    return np.append(
        curve / value, middle[-3:, 0] * (500 * cycle) ** np.array([0, 0.5, 1.5]) / abs(value)
    )


@pytest.mark.parametrize("kind", KINDS)
@given(cycle=st.floats(1e-3, 1e6), value=st.floats(1e-6, 1e4), mirrored=st.booleans())
def test_derived_ranges_follow_a_change_of_units_exactly(kind, cycle, value, mirrored):
    sign = -1 if mirrored and kind != "paris" else 1
    actual = centre_of_box(kind, cycle, sign * value)
    assert actual == pytest.approx(centre_of_box(kind, 1, 1), rel=1e-6)


def test_what_is_given_is_kept_and_the_rest_is_derived_around_it():
    given = {
        "start": {"nominal": -2, "sd": [0, 0.1]},
        "log_life": {"mean": [20, 30]},
        "sigma": {"bounds": [0, 7]},
    }
    found = complete(SampledModel(path={"kind": "linear"}, parameters=given)).parameters
    plain = complete(LINEAR).parameters
    assert found["start"].sd == (0, 0.1)
    assert found["start"].bounds == pytest.approx(sorted(np.divide(plain["start"].bounds, -2)))
    assert found["log_life"].mean == (20, 30)
    assert found["log_life"].bounds[1] > 30
    assert found["sigma"].bounds == found["sigma"].mean == (0, 7)
    assert found["slope_walk"] == plain["slope_walk"]


def keys(units, seed=0):
    return {
        task.name: task.key for task in history_tasks(units, LINEAR, 2.0, "increasing", seed=seed)
    }


def test_a_key_depends_on_the_history_and_the_seed_but_seldom_on_the_others():
    assert keys(UNITS[:9]) == keys(UNITS[:9][::-1])
    assert not set(keys(UNITS[:9]).values()) & set(keys(UNITS[:9], seed=1).values())
    corrected = keys([*UNITS[:8], UNITS[8].first(len(UNITS[8].cycles) - 1)])
    assert corrected[UNITS[8].name] != keys(UNITS[:9])[UNITS[8].name]
    kept = [
        keys(UNITS[:count]).items() <= keys(UNITS[: count + 1]).items() for count in range(10, 25)
    ]
    assert np.mean(kept) > 0.8


def test_histories_on_the_wrong_side_of_the_threshold_are_refused():
    with pytest.raises(Refusal, match="Check `threshold` and `direction`"):
        complete(LINEAR, direction="decreasing")


@pytest.mark.parametrize(("cycle", "sigma"), [(1e304, {}), (1e-320, {}), (1, {"nominal": 1e100})])
def test_sizes_beyond_all_use_are_refused(cycle, sigma):
    units = [Unit.of("u", cycle * np.arange(3), [1, 1.5, 2])]
    with pytest.raises(Refusal, match="Choose other units"):
        complete(SampledModel(path={"kind": "linear"}, parameters={"sigma": sigma}), units)
