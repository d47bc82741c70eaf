import numpy as np
import pytest
from hypothesis import given, strategies as st

from prognostics import Unit, simulate_fleet
from prognostics.lives import observed_ends
from prognostics.strays import find_strays, out_of_line


@given(
    st.sampled_from(["linear", "crack", "run_in", "fade", "knee"]),
    st.integers(0, 99),
    st.sampled_from([-1, 1]),
)
def test_a_sound_series_has_no_strays_either_way_up(kind, seed, sign):
    unit = simulate_fleet(kind, 1, seed=seed).units[0]
    assert not len(find_strays(unit.cycles, sign * unit.values, 0.1))


@given(st.sets(st.integers(0, 59), min_size=1, max_size=2), st.sampled_from([-2.0, 3.0, 1000.0]))
def test_strays_are_found_wherever_they_are(indices, error):
    cycles = np.arange(60.0)
    values = cycles / 60 + np.random.default_rng(0).normal(0, 0.01, 60)
    values[list(indices)] += error
    assert set(find_strays(cycles, values, 0.1)) == indices


def test_a_step_that_lasts_is_no_stray():
    cycles = np.arange(40.0)
    assert not len(find_strays(cycles, cycles / 100 + (cycles >= 20), 0.1))


def test_a_life_is_read_through_dips_and_between_readings():
    cycles = np.arange(0, 120.0, 4)
    values = 2 - cycles * 0.6 / 101
    values[[7, 15]] = 0.1

    def end(*readings, **outcome):
        return observed_ends([Unit.of("u", *readings, **outcome)], 1.4)["u"]

    assert end(cycles, values) == (pytest.approx(101), True)
    assert end(cycles[:20], values[:20]) == (76, False)
    assert end(cycles, values, failed_at=90) == (90, True)


def test_a_last_reading_that_falls_back_to_new_does_not_outvote_the_wear_before_it():
    values = np.array([0, 0, 0.3, 0.45, 0.001])
    assert np.flatnonzero(
        out_of_line(np.arange(5.0), values, 0.1, lambda level, gap: level + gap)
    ).tolist() == [4]
