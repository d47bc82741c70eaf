"""Thresholds relative to a unit's own start."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Refusal, Setup, Unit, fit_fleet, load_fit
from prognostics.fitting import observed_ends, retirement_warnings
from prognostics.logs.start import start_of
from tests.prognostics.logs.simulated import LIVES, in_turn, interval
from tests.support.notices import codes, message

RATIO = Setup(threshold=0.8, relative="ratio")
CYCLES = np.arange(0.0, 200, 2)


def cell(rng, start, life, until):
    cycles = np.arange(0.0, until + 1, 5)
    return cycles, start * (1 - 0.2 * cycles / life + rng.normal(0, 0.001, len(cycles)))


def cells(rng):
    return [Unit.of(f"h{life}", *cell(rng, rng.uniform(1.5, 3), life, life + 10)) for life in LIVES]


@pytest.fixture(scope="module")
def fit():
    return load_fit(fit_fleet(cells(np.random.default_rng(0)), RATIO).to_bytes())


def test_the_start_averages_noise_without_bias(rng):
    starts = [start_of(CYCLES, CYCLES / 200 + rng.normal(0, 0.03, 100), 1)[0] for _ in range(400)]
    assert abs(np.mean(starts)) < 0.003
    assert np.std(starts) < 0.02


@pytest.mark.parametrize("power", [0.5, 1, 3])
@pytest.mark.parametrize("count", [2, 5, 100])
def test_wear_that_bends_does_not_move_the_start(rng, power, count):
    values = (CYCLES / 200) ** power + rng.normal(0, 0.001, 100)
    assert start_of(CYCLES[:count], values[:count], 1)[0] == pytest.approx(0, abs=0.015)


@pytest.mark.parametrize("factor", [0, 0.9, 1.1, 1000])
@pytest.mark.parametrize(("strays", "count"), [([0], 3), ([0], 20), ([1], 5), ([0, 1], 8)])
def test_strays_do_not_decide_the_start(rng, factor, strays, count):
    cycles, values = cell(rng, 2, 200, 200)
    values[strays] *= factor
    assert start_of(cycles[:count], values[:count], -0.4)[0] == pytest.approx(2, abs=0.015)


def test_a_rigs_fault_is_told_from_an_early_leap(rng):
    cycles, values = cell(rng, 2, 200, 200)
    doubled, leapt = values * (1 + (cycles < 15)), values - 0.15 * (cycles >= 15)
    for each in doubled, leapt:
        assert start_of(cycles, each, -0.4)[0] == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("start", [1.2, 2.9, -2.0])
def test_answers_are_in_the_units_own_values(fit, rng, start):
    cycles, values = cell(rng, start, 200, 100)
    values[10] = 1.5 * start
    unit = Unit.of("u", cycles, values)
    prediction = fit.predict(unit)
    assert interval(prediction)[1] == pytest.approx(100, abs=6)
    assert f"{1.5 * start:.6g} at cycle 50" in message(prediction, "stray_readings")
    assert ("unlike_fleet" in codes(prediction)) == (start < 0)
    bands = fit.bands(unit, prediction.state, (0.1, 0.5, 0.7))
    assert bands.threshold == pytest.approx(0.8 * start, rel=0.002)
    assert np.interp(100, bands.cycles, bands.values[1]) == pytest.approx(0.9 * start, rel=0.003)
    assert (bands.values[0] <= bands.values[2]).all()
    condition = fit.parameters(unit, prediction.state).physical["condition"]
    assert np.median(condition) == pytest.approx(0.9 * start, rel=0.003)


def test_a_forecast_is_for_the_given_start_or_the_typical_one(fit):
    assert fit.forecast((0, 2.5)).bands.threshold == pytest.approx(2)
    assert 1.2 < fit.forecast().bands.threshold < 2.4


def test_a_units_own_threshold_is_relative_too(fit, rng):
    unit = Unit.of("u", *cell(rng, 2.9, 200, 100), threshold=0.85)
    assert interval(fit.predict(unit))[1] == pytest.approx(50, abs=6)


def test_intervals_hold_for_a_change_from_starts_of_either_sign(rng):
    def drifting(name):
        life, cycles = rng.lognormal(5.3, 0.2), np.arange(0.0, 400, 5)
        values = rng.normal(0, 20) + 5 * (cycles / life) ** 2 + rng.normal(0, 0.1, 80)
        return Unit.of(name, cycles, values).up_to(1.1 * life), life

    histories = [drifting(f"h{k}")[0] for k in range(20)]
    fit = fit_fleet(histories, Setup(threshold=5, relative="change"))
    held = []
    for unit, life in (drifting("u") for _ in range(60)):
        low, _, high = interval(fit.predict(unit.up_to(100)))
        held.append(low <= life - 100 <= high)
    assert np.mean(held) >= 0.8


def test_a_unit_first_read_in_mid_life_is_not_taken_for_new(fit, rng):
    cycles, values = cell(rng, 2, 200, 140)
    prediction = fit.predict(Unit.of("u", cycles[20:], values[20:]))
    assert interval(prediction)[1] == pytest.approx(60, abs=10)
    assert "age 100" in message(prediction, "start_not_seen")


def test_a_start_of_zero_has_no_ratio(fit, rng):
    dead = Unit.of("dead", CYCLES, np.zeros(100))
    with pytest.raises(Refusal, match="Unit dead starts at 0"):
        fit.predict(dead)
    without = fit_fleet([*cells(rng), dead], RATIO).summary
    assert without.histories == 8
    assert "dead" in message(without, "start_near_zero")
    assert observed_ends([*cells(rng), dead], RATIO)["dead"] == (198, False)


@pytest.mark.parametrize("second", [1.9, 2.6])
def test_a_new_part_has_a_new_start(fit, rng, second):
    log = in_turn("u", [cell(rng, 2.1, 200, 200), cell(rng, second, 200, 100)])
    prediction = fit.predict(log)
    assert interval(prediction)[1] == pytest.approx(100, abs=6)
    assert fit.bands(log, prediction.state).threshold == pytest.approx(0.8 * second, rel=0.002)


def test_ends_and_retirements_go_by_the_own_start(rng):
    histories = cells(rng)
    ends = observed_ends(histories, RATIO)
    assert [end.cycle for end in ends.values()] == pytest.approx(LIVES, abs=4)
    assert not retirement_warnings(replace(histories[4], failed_at=200), RATIO)
    assert retirement_warnings(replace(histories[4], failed_at=80), RATIO)


def test_a_published_prior_describes_relative_values(rng):
    model = {
        "path": {"kind": "linear"},
        "prior": {"start": {"mean": 1, "sd": 0.005}, "log_life": {"mean": 5.3, "sd": 0.2}},
        "parameters": {"sigma": {"bounds": [1e-4, 0.01]}},
        "draws": {"unit": 1000},
    }
    fit = fit_fleet([], Setup(threshold=0.8, relative="ratio", direction="decreasing", model=model))
    unit = Unit.of("u", *cell(rng, 40, 200, 100))
    prediction = fit.predict(unit)
    assert interval(prediction)[1] == pytest.approx(100, abs=6)
    physical = fit.parameters(unit, prediction.state).physical
    assert np.median(physical["start"]) == pytest.approx(40, abs=0.1)
    assert np.median(physical["sigma"]) == pytest.approx(0.04, abs=0.03)


def test_every_warning_quotes_the_log(fit, rng):
    old, (cycles, values) = cell(rng, 2, 200, 200), cell(rng, 2, 200, 100)
    values[-6:] = 1.85
    stuck = fit.predict(in_turn("u", [old, (cycles, values)]))
    assert any("cycle 280 is 1.85" in warning.message for warning in stuck.warnings)
    values[-1] = 1.5
    leapt = fit.predict(in_turn("u", [old, (cycles, values)]))
    assert "1.5 at cycle 305" in message(leapt, "latest_past_threshold")


@pytest.mark.parametrize(("factor", "count"), [(0.9, 3), (0.5, 5), (2, 8), (1000, 20)])
def test_a_rigs_fault_of_any_length_moves_no_start(rng, factor, count):
    def spoilt(name, life, until):
        cycles = np.arange(0.0, until, 2)
        values = 2 * (1 - 0.2 * cycles / life + rng.normal(0, 0.001, len(cycles)))
        values[:count] *= factor
        return Unit.of(name, cycles, values)

    fit = fit_fleet([spoilt(f"h{life}", life, life + 20) for life in LIVES], RATIO)
    assert interval(fit.predict(spoilt("u", 200, 171)))[1] == pytest.approx(30, abs=5)
