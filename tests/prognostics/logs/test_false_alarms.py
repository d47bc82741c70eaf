"""What is no maintenance must be left to the models."""

import json
from contextlib import suppress
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from prognostics import Refusal, Setup, Unit, fit_fleet, simulate_fleet
from prognostics.fitting import lives_in
from prognostics.logs.histories import Histories
from prognostics.logs.live import Life
from prognostics.simulate import KINDS
from prognostics.stack.fit import StackedFit
from tests.prognostics.logs.simulated import LIVES, line
from tests.support.outside import real_units


def assert_untouched(units, setup):
    lives, warnings = Histories.read(units, setup).for_model()
    assert warnings == []
    assert lives == list(units)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("readings", "noise"), [(10, 0.015), (50, 0.05), (300, 0.005)])
def test_nothing_is_found_in_plain_wear(kind, readings, noise):
    units = simulate_fleet(kind, 20, readings=readings, noise=noise).units
    assert_untouched(units, Setup(threshold=1))
    assert_untouched(units, Setup())


@pytest.mark.parametrize(
    ("name", "threshold"), [("nasa_b0005_b0018", 1.4), ("calce_cs2", 0.77), ("harris_24", 0.85)]
)
def test_nothing_is_found_in_real_cells_that_rest_and_dip(name, threshold):
    units = list(real_units(f"{name}.csv").values())
    assert_untouched(units, Setup(threshold=threshold))


def test_nothing_is_found_over_four_decades(rng):
    cycles = np.arange(0, 520, 5)
    values = 1e4 * 10 ** (-cycles / 125) * rng.lognormal(0, 0.1, (50, len(cycles)))
    units = [Unit.of(f"h{k}", cycles, each) for k, each in enumerate(values)]
    assert_untouched(units, Setup(threshold=1))


@pytest.mark.parametrize("length", [1, 2, 3, 6])
@pytest.mark.parametrize("first", [0, 4, 20, 30])
@pytest.mark.parametrize("fault", ["as new", "halved", "doubled", "zero", "overload"])
def test_a_passing_fault_of_the_sensor_is_no_maintenance(plain_fit, rng, fault, first, length):
    cycles, values = line(rng, 200, 200)
    wrong = values[first : first + length]
    as_new = rng.normal(100, 0.5, length)
    faults = {"as new": as_new, "halved": wrong / 2, "doubled": 2 * wrong, "zero": 0}
    wrong[:] = faults.get(fault, 9.9e37)
    assert plain_fit.maintenance(Unit.of("u", cycles, values)) == []


def test_with_nothing_found_the_answers_are_the_bare_models():
    units, setup = simulate_fleet("fade", 12).units, Setup(threshold=1)
    assert lives_in(units, setup) == {unit.name: [unit] for unit in units}
    wrapped, bare = fit_fleet(units[:10], setup), StackedFit.learn(units[:10], setup)
    got, expected = (fit.predict(units[11].first(30)) for fit in (wrapped, bare))
    assert np.array_equal(got.rul.draws, expected.rul.draws)
    assert (got.warnings, got.state) == (expected.warnings, expected.state)


NUMBERS = st.sampled_from([0.0, 1.0, 2.0, 3.0, 5e-324, 1e-300, 1e300]) | st.floats(-1e300, 1e300)
SERIES = st.dictionaries(NUMBERS.map(abs) | st.integers(0, 20), NUMBERS, min_size=1, max_size=14)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    series=st.lists(SERIES, min_size=1, max_size=3),
    setup=st.sampled_from([{}, {"threshold": 3}, {"threshold": 3, "relative": "ratio"}]),
    kind=st.sampled_from(["replaced", "upkeep", "none"]),
)
def test_any_log_is_read_to_finite_figures_or_refused(series, setup, kind):
    logs = [
        Unit.of(f"u{k}", list(each), list(each.values()), maintenance=[(2, kind)])
        for k, each in enumerate(series)
    ]
    with suppress(Refusal):
        read = Histories.read(logs, Setup(**setup))
        json.dumps(asdict(read.norms), allow_nan=False)
        for life in *read.for_model()[0], Life.read(logs[0], read.norms).unit:
            assert np.isfinite(life.values).all()
            assert (np.diff(life.cycles) >= 0).all()


@pytest.mark.parametrize("noise", [0.5, 5])
def test_a_burst_far_better_than_new_is_no_maintenance(rng, noise):
    cycles, logs = np.arange(200.0), []
    for first in range(4, 180, 5):
        values = 100 - 0.4 * cycles + rng.normal(0, noise, 200)
        values[first : first + 6] += 240
        logs.append(Unit.of(f"h{first}", cycles, values))
    assert Histories.read(logs, Setup(threshold=20)).diagnostics() == []


def test_a_long_false_start_in_every_history_is_not_how_new_parts_read(rng):
    def spoilt(name, life, until):
        cycles = np.arange(0.0, until, 2)
        values = 100 - 80 * cycles / life + rng.normal(0, 0.5, len(cycles))
        return Unit.of(name, cycles, values / (1 + (cycles < 24)))

    histories = [spoilt(f"h{life}", life, life + 10) for life in LIVES]
    rul = fit_fleet(histories, Setup(threshold=20)).predict(spoilt("u", 200, 121)).rul
    assert rul.quantiles(0.5) == pytest.approx(80, abs=10)


def test_a_coarse_gauge_that_wavers_near_new_shows_no_replacement():
    cycles = np.arange(220.0)
    units = [Unit.of(f"h{k}", cycles, 10 * np.ceil(10 - cycles / 25)) for k in range(3)]
    units[0].values[:12] = 90
    assert_untouched(units, Setup(threshold=20))


@pytest.mark.filterwarnings("error")
def test_a_history_that_starts_at_the_threshold_is_refused_cleanly():
    with pytest.raises(Refusal, match="already at or past the threshold"):
        fit_fleet([Unit.of("h", [0, 1, 30], [1, 0.125, 0])], Setup(threshold=1))
