"""Newest readings that leap, and wear that sets in early. All fleets are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Setup, Unit, fit_fleet, simulate_fleet
from tests.support.models import CURVE_ALONE

SETUP = Setup(threshold=1)
WITHOUT_FOREST = Setup(threshold=1, model=CURVE_ALONE)
*PAST, LIVE = simulate_fleet("linear", 13, noise=0.005).units


def then(unit, *values):
    cycles = unit.cycles[-1] + 20 * np.arange(1, len(values) + 1)
    return Unit.of(unit.name, np.append(unit.cycles, cycles), np.append(unit.values, values))


@pytest.fixture(scope="module")
def fit():
    return fit_fleet(PAST, SETUP)


@pytest.mark.parametrize("value", [1.1, 3.0, 1e300])
def test_a_leap_past_the_threshold_is_believed_by_degrees(fit, value):
    sound = LIVE.first(15)
    one, two, three = (fit.predict(then(sound, *[value] * count)) for count in (1, 2, 3))
    assert 0.05 < one.rul.p_failed < 0.5 < two.rul.p_failed < 0.95 < three.rul.p_failed
    assert one.warnings[0].code == two.warnings[0].code == "latest_past_threshold"
    assert fit.predict(then(sound, value, LIVE.values[16])).rul.p_failed == 0


def test_a_leap_short_of_the_threshold_shortens_the_low_quantile(fit):
    sound, leapt = (fit.predict(unit) for unit in (LIVE.first(16), then(LIVE.first(15), 0.9)))
    assert leapt.rul.quantiles(0.05) < 0.3 * sound.rul.quantiles(0.05)
    assert leapt.rul.quantiles(0.7) == pytest.approx(sound.rul.quantiles(0.7), rel=0.1)
    assert leapt.warnings[0].code == "unconfirmed_leap"


def test_the_fleets_own_leaps_set_the_odds(fit):
    glitchy = [replace(u, values=u.values + (np.arange(len(u.values)) == 9)) for u in PAST]
    collapsing = [then(unit.first(20), 1.2) for unit in PAST[:6]] + PAST[6:]
    rare, usual, likely = (
        each.predict(then(LIVE.first(15), 1.2)).rul.p_failed
        for each in (fit_fleet(glitchy, SETUP), fit, fit_fleet(collapsing, SETUP))
    )
    assert 0.02 <= rare < 0.05 < usual < 0.5 < likely


def test_a_log_that_stops_at_a_leap_has_failed_unless_it_was_removed():
    ended = then(LIVE.first(40), 30.0)
    lives = [
        fit_fleet([*PAST, unit], WITHOUT_FOREST).summary.diagnostics["lives"]["censored"]
        for unit in (ended, replace(ended, removed_at=ended.cycles[-1]))
    ]
    assert lives == [0, 1]


def test_a_unit_that_recovered_is_not_failed_again_before_the_threshold():
    fit = fit_fleet(PAST, Setup(threshold=1, find_maintenance=False))
    assert fit.predict(then(LIVE, *np.arange(0.5, 0.86, 0.02))).rul.p_failed == 0


RISES = {
    "exponential": lambda share, rng: 0.5 * 10**share * rng.lognormal(0, 0.05, len(share)),
    "straight": lambda share, rng: 0.5 + 4.5 * share + rng.normal(0, 0.08, len(share)),
}


@pytest.mark.parametrize("rise", RISES)
@pytest.mark.parametrize("onset", [150, 400, 900, 2000])
def test_wear_takes_its_usual_time_whenever_it_sets_in(rise, onset):
    rng = np.random.default_rng(0)

    def bearing(onset, delay, until):
        cycles = np.arange(0, onset + until * delay, 5)
        return Unit.of(f"b{onset}", cycles, RISES[rise](np.maximum(cycles - onset, 0) / delay, rng))

    draws = zip(900 * rng.lognormal(0, 0.3, 10), 120 * rng.lognormal(0, 0.2, 10), strict=True)
    fit = fit_fleet([bearing(*each, 1.1) for each in draws], Setup(threshold=5))
    low, median, high = fit.predict(bearing(onset, 120, 0.5)).rul.quantiles([0.05, 0.5, 0.95])
    assert low < 65 < high
    assert median == pytest.approx(65, rel=0.3)


def test_a_noisy_bearing_that_plainly_rises_has_little_left():
    rng = np.random.default_rng(0)

    def bearing(life, until):
        cycles = np.arange(0, until, 5)
        rise = 10 ** np.maximum(10 * cycles / life - 9, 0)
        return Unit.of(f"b{life}", cycles, 0.5 * rise * rng.lognormal(0, 0.2, len(cycles)))

    fit = fit_fleet(
        [bearing(life, life + 25) for life in range(600, 1600, 100)], Setup(threshold=5)
    )
    assert max(fit.predict(bearing(400, 391)).rul.quantiles(0.5) for _ in range(10)) < 50


def test_level_and_life_are_drawn_with_their_true_dependence():
    fleet = simulate_fleet("linear", 230, readings=20, noise=0.04)
    fit, claimed, errors = fit_fleet(fleet.units[:30], SETUP), [], []
    clean = simulate_fleet("linear", 230, readings=20, noise=0).units
    for unit, truth in zip(fleet.units[30:], clean[30:], strict=True):
        seen = unit.up_to(0.8 * fleet.lives[unit.name])
        draws = fit.parameters(seen, fit.predict(seen).state).physical
        level, life = draws["condition"], draws["life"]
        claimed.append(np.polyfit(level, life, 1)[0])
        true = (truth.values[len(seen.values) - 1], fleet.lives[unit.name])
        errors.append(np.subtract(true, (np.median(level), np.median(life))))
    true_slope = np.polyfit(*np.transpose(errors), 1)[0]  # in cycles of life for a unit of level
    assert np.median(claimed) == pytest.approx(true_slope, rel=0.3)


def test_the_reported_miss_is_the_true_relative_error():
    fleet = simulate_fleet("linear", 150, readings=33, noise=0.002)
    candidates = fit_fleet(fleet.units, WITHOUT_FOREST).summary.diagnostics["candidates"]
    reported = {each["name"]: each["left_out_error"] for each in candidates}
    # At the fleet's pace, a straight line is missed by the ratio of the typical life to its own.
    lives = np.array([*fleet.lives.values()])
    misses = np.abs(np.exp(np.log(lives).mean()) / lives - 1)
    expected = np.median(np.repeat(misses, (lives / 30).astype(int)))
    assert reported["fleet_pace"] == pytest.approx(expected, rel=0.15)
