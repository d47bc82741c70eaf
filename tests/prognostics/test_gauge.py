"""Simulated fleets whose readings are not their condition."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Setup, Unit, fit_fleet, simulate_fleet
from tests.support.models import CURVE_ALONE
from tests.support.notices import codes

LEVELS = [0.05, 0.5, 0.95]
WITHOUT_FOREST = Setup(threshold=1, model=CURVE_ALONE)


def shown(units, gauge):
    return [replace(unit, values=gauge(unit.values.copy())) for unit in units]


@pytest.fixture(scope="module")
def fleet():
    """Histories, and a live unit."""
    *past, live = simulate_fleet("linear", 13, noise=0.01).units
    return past, live.up_to(700)


@pytest.fixture(scope="module")
def plain_fit(fleet):
    return fit_fleet(fleet[0], Setup(threshold=1))


@pytest.mark.parametrize(("decades", "sign"), [(4, 1), (-4, 1), (-1.5, 1), (-4, -1)])
def test_noise_in_proportion_is_modelled_on_the_logarithm(fleet, plain_fit, decades, sign):
    past, live = fleet
    expected = plain_fit.predict(live).rul.quantiles(LEVELS)
    *past, live = shown([*past, live], lambda values: sign * 10 ** (decades * values))
    fit = fit_fleet(past, Setup(threshold=sign * 10**decades))
    prediction = fit.predict(live)
    assert fit.summary.model["scale"] == "log"
    assert prediction.rul.quantiles(LEVELS) == pytest.approx(expected, rel=0.02)
    bands = fit.bands(live, prediction.state, [0.5])
    now = np.interp(live.cycles[-1], bands.cycles, bands.values[0])
    assert now == pytest.approx(live.values[-1], rel=0.3)


@pytest.mark.parametrize("start", [0.0, 0.002, 0.1])
def test_noise_of_one_size_stays_linear(start):
    for seed in range(3):
        units = simulate_fleet("knee", 20, seed=seed, readings=6 if start < 0.1 else 50).units
        setup = Setup(threshold=1 + start, model=CURVE_ALONE)
        fit = fit_fleet(shown(units, lambda values: values + start), setup)
        assert fit.summary.model["scale"] == "linear"


def test_the_scale_can_be_told_and_old_dynamics_are_linear(fleet):
    past = shown(fleet[0], lambda values: 10 ** (2 * values))
    pinned = fit_fleet(past, Setup(threshold=100, model=CURVE_ALONE)).summary.model
    told = CURVE_ALONE | {"scale": "linear"}
    for model in (told, {"path": pinned["path"], "dynamics": pinned["dynamics"]}):
        assert fit_fleet(past, Setup(threshold=100, model=model)).summary.model["scale"] == "linear"


@pytest.mark.parametrize(("steps", "sign"), [(4, 1), (10, -1), (25, 1)])
def test_a_coarse_gauge_gives_honest_intervals_and_sees_the_end(steps, sign):
    fleet = simulate_fleet("linear", 45, readings=80, noise=1e-9)
    units = shown(fleet.units, lambda values: sign * np.clip(np.floor(steps * values), 0, steps))
    fit = fit_fleet(units[:15], Setup(threshold=sign * steps))
    shows_end = {unit: unit.cycles[np.argmax(unit.values == sign * steps)] for unit in units[15:]}
    ruls = [(fit.predict(unit.up_to(0.87 * end)).rul, end) for unit, end in shows_end.items()]
    ranks = np.array([rul.cdf(end - rul.cycle) for rul, end in ruls])
    assert np.mean(np.abs(ranks - 0.5) < 0.45) >= 0.8
    assert max(rul.p_failed for rul, _ in ruls) < 0.01
    assert min(fit.predict(unit).rul.p_failed for unit in units[15:]) > 0.99


@pytest.mark.parametrize("end_of_range", [0.6, 1.0])
def test_a_stuck_gauge_does_not_stop_the_wear(plain_fit, end_of_range):
    cycles = np.arange(0, 1500, 20.0)
    noise = np.random.default_rng(0).normal(0, 0.01, len(cycles))
    stuck = Unit.of("stuck", cycles, np.minimum(cycles / 1000 + noise, end_of_range))
    prediction = plain_fit.predict(stuck)
    assert prediction.rul.p_failed > 0.95
    assert "stuck_gauge" in codes(prediction)


@pytest.mark.parametrize(("step", "stuck_after"), [(1e-9, 3), (0.01, 5)])
def test_how_soon_a_gauge_counts_as_stuck_depends_on_how_often_it_repeats(fleet, step, stuck_after):
    *past, live = shown([*fleet[0], fleet[1]], lambda values: step * np.round(values / step))
    fit = fit_fleet(past, WITHOUT_FOREST)
    for equal in (stuck_after - 1, stuck_after):
        values = np.append(live.values[:-equal], np.full(equal, live.values[-equal]))
        is_flagged = "stuck_gauge" in codes(fit.predict(replace(live, values=values)))
        assert is_flagged == (equal == stuck_after)


@pytest.mark.parametrize(("count", "error"), [(1, -3), (3, -5), (3, -0.4), (6, -1), (3, 3)])
def test_a_false_start_of_every_history_is_set_aside(fleet, count, error):
    """On the curve alone: the forest bows out where the histories lack a live unit's start."""
    past, live = fleet
    expected = fit_fleet(past, WITHOUT_FOREST).predict(live).rul.quantiles(LEVELS)
    spoiled = shown(past, lambda values: values + error * (np.arange(len(values)) < count))
    fit = fit_fleet(spoiled, WITHOUT_FOREST)
    assert fit.predict(live).rul.quantiles(LEVELS) == pytest.approx(expected, rel=0.1)
    assert fit.summary.diagnostics["stray_readings"] == count * len(past)


def test_a_unit_that_only_reads_far_better_than_new_gains_no_life(plain_fit):
    prediction = plain_fit.predict(Unit.of("doubled", [0, 20, 40], [-3, -2.98, -2.96]))
    new = plain_fit.predict(Unit.of("new", [0], [0])).rul.quantiles(0.5)
    assert prediction.rul.quantiles(0.5) == pytest.approx(new - 40, rel=0.02)
    assert "stray_readings" in codes(prediction)
