"""Live units that go wrong, in a simulated fleet of capacities that fade from 2 to 1.4."""

from itertools import product

import numpy as np
import pytest

from prognostics import Setup, Unit, fit_fleet, simulate_fleet
from tests.support.notices import codes

LEVELS = [0.05, 0.5, 0.95]


@pytest.fixture(scope="module", params=["fade", "linear", "crack"])
def fleet(request):
    simulated = simulate_fleet(request.param, 13, seed=3, noise=0.005)
    *histories, live = [
        Unit.of(unit.name, unit.cycles, 2 - 0.6 * unit.values) for unit in simulated.units
    ]
    return fit_fleet(histories, Setup(threshold=1.4)), live


def changed(unit, index, value):
    values = unit.values.copy()
    values[index] = value
    return Unit.of(unit.name, unit.cycles, values)


def test_a_sound_unit_has_no_warning(fleet):
    fit, live = fleet
    assert not any(fit.predict(live.first(count)).warnings for count in range(1, 30))


WORSE, BETTER = [1.3, 0.0, 0.0018, -1e300], [1800.0, 2.5, 1e300]


# A newest reading that is worse may be true: test_changes.py has those.
@pytest.mark.parametrize(
    ("index", "value"),
    [*product([[0], [10], [10, 11, 12], [-2]], WORSE + BETTER), *product([[-1], [-2, -1]], BETTER)],
)
def test_strays_are_named_and_change_little(fleet, index, value):
    fit, live = fleet
    clean = live.first(22)
    prediction = fit.predict(changed(clean, index, value))
    assert prediction.rul.p_failed == 0
    assert prediction.rul.quantiles(LEVELS) == pytest.approx(
        fit.predict(clean).rul.quantiles(LEVELS), rel=0.2
    )
    assert all(
        f"at cycle {cycle:g}" in prediction.warnings[0].message for cycle in clean.cycles[index]
    )


def test_a_long_spell_in_the_wrong_unit_is_set_aside(fleet):
    fit, live = fleet
    clean = live.first(30)
    for spell, factor in ((slice(8, 16), 1e-3), (slice(22, 30), 1e3)):
        prediction = fit.predict(changed(clean, spell, clean.values[spell] * factor))
        assert prediction.rul.quantiles(0.5) == pytest.approx(
            fit.predict(clean).rul.quantiles(0.5), rel=0.3
        )
        assert "stray_readings" in codes(prediction)


def test_three_readings_past_the_threshold_are_a_failure(fleet):
    fit, live = fleet
    assert fit.predict(changed(live.first(22), slice(-3, None), 1.3)).rul.p_failed > 0.95


def test_a_failed_unit_has_nothing_left(fleet):
    fit, live = fleet
    rul = fit.predict(live).rul
    assert rul.p_failed > 0.99
    assert rul.quantiles(0.95) == 0


@pytest.mark.parametrize("slope", [0.0, 1e-4])
def test_a_unit_that_never_degrades_is_told_so(fleet, slope):
    fit, _ = fleet
    cycles = np.arange(0, 3000, 20.0)
    prediction = fit.predict(Unit.of("still", cycles, 2 + slope * cycles))
    assert codes(prediction) == {"unlike_fleet", "outlived_fleet"}
    assert prediction.rul.p_failed == 0
    assert prediction.rul.p_beyond_horizon > 0.3
    assert prediction.rul.quantiles(0.05) > 500


def test_a_unit_that_speeds_up_is_followed_and_flagged(fleet):
    fit, live = fleet
    start = live.first(15)
    more = start.cycles[-1] + np.arange(20, 101, 20.0)
    falling = start.values[-1] - (start.values[-1] - 1.4) * (more - start.cycles[-1]) / 160
    prediction = fit.predict(
        Unit.of("fast", np.r_[start.cycles, more], np.r_[start.values, falling])
    )
    low, median = prediction.rul.quantiles([0.05, 0.5])
    assert low < 60
    assert median < 120
    assert "unlike_fleet" in codes(prediction)


def test_a_unit_first_seen_in_mid_life_is_close_to_one_seen_throughout(fleet):
    fit, live = fleet
    whole = fit.predict(live.first(30)).rul.quantiles(0.5)
    for first in (20, 29):
        low, high = fit.predict(
            Unit.of("late", live.cycles[first:30], live.values[first:30])
        ).rul.quantiles([0.02, 0.98])
        assert low < whole < high


def test_a_units_own_threshold_moves_its_life(fleet):
    fit, live = fleet
    seen = live.first(10)
    medians = [
        fit.predict(Unit.of("own", seen.cycles, seen.values, threshold=threshold)).rul.quantiles(
            0.5
        )
        for threshold in (2.2, 1.6, 1.4, 1.2)
    ]
    assert medians[0] == 0
    assert np.all(np.diff(medians) > 0)


def test_each_band_meets_the_threshold_at_its_quantile_of_life(fleet):
    fit, live = fleet
    prediction = fit.predict(live.first(20))
    bands = fit.bands(live, prediction.state, LEVELS)
    ahead = bands.cycles > prediction.rul.cycle
    met = [
        np.interp(-1.4, -row[ahead], bands.cycles[ahead]) - prediction.rul.cycle
        for row in bands.values
    ]
    assert met == pytest.approx(prediction.rul.quantiles(LEVELS), rel=0.01)
    assert np.all(np.diff(bands.values, axis=0) >= 0)


def test_a_rarely_read_unit_that_wears_fast_is_believed_at_once(fleet):
    fit, _ = fleet
    bands = fit.forecast(levels=[0.5]).bands
    values = np.interp([0, 700], bands.cycles, bands.values[0])
    usual, fast = (fit.predict(Unit.of("rare", [0, cycle], values)) for cycle in (700, 300))
    assert "stray_readings" not in codes(fast)
    assert fast.rul.quantiles(0.05) < usual.rul.quantiles(0.05)


def test_a_unit_far_back_from_the_threshold_has_not_failed(fleet):
    fit, live = fleet
    cycles = np.r_[live.cycles, live.cycles[-1] + 20 + live.cycles[:10]]
    renewed = Unit.of("renewed", cycles, np.r_[live.values, live.values[:10]])
    assert fit.predict(renewed).rul.p_failed == 0
