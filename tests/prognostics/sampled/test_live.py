from dataclasses import replace

import numpy as np
import pytest

from prognostics.notices import Refusal
from prognostics.sampled.fit import SampledFit
from prognostics.sampled.fitting import fit_sampled
from prognostics.sampled.live import State
from prognostics.sampled.spec import SampledModel
from prognostics.unit import Block, Loading, Unit
from tests.support.notices import codes

LEVELS = [0.05, 0.5, 0.95]
CYCLES = np.arange(0, 600.0, 20)
NOISE = np.random.default_rng(0).normal(0, 0.015, len(CYCLES))
UNIT = Unit.of("live", CYCLES, CYCLES / 1000 + NOISE)


def with_value(unit, index, value):
    values = unit.values.copy()
    values[index] = value
    return replace(unit, values=values)


@pytest.fixture(scope="module")
def plain(linear_fit):
    return linear_fit.predict(UNIT)


def test_an_ordinary_unit_gets_its_life_and_no_warning(plain):
    low, _, high = plain.rul.quantiles(LEVELS)
    assert 250 < low < 1000 - CYCLES[-1] < high < 700
    assert plain.warnings == []


def test_going_on_from_a_state_agrees_with_starting_afresh(linear_fit, plain):
    state = None
    for count in range(22, 31):
        prediction = linear_fit.predict(UNIT.first(count), state=state)
        state = prediction.state
    assert State.from_bytes(state).fresh_at < 28
    assert prediction.rul.quantiles(LEVELS) == pytest.approx(plain.rul.quantiles(LEVELS), rel=0.04)


def test_a_state_that_no_longer_fits_is_ignored(linear_fit, plain):
    other_fit = replace(linear_fit, points=linear_fit.points[:, ::2])
    out_of_order = Unit.of("live", np.delete(CYCLES, 3), np.delete(UNIT.values, 3))
    states = [
        linear_fit.predict(with_value(UNIT.first(29), 3, 0.07)).state,
        linear_fit.predict(out_of_order).state,
        linear_fit.predict(replace(UNIT.first(29), loading=(Block(1, 1),))).state,
        linear_fit.predict(replace(UNIT.first(29), later_loadings=(Loading(9, ()),))).state,
        other_fit.predict(UNIT.first(29)).state,
        linear_fit.to_bytes(),
        b"junk",
    ]
    for state in states:
        assert linear_fit.predict(UNIT, state=state).state == plain.state


def test_a_stored_fit_answers_as_the_original_does(linear_fit, plain):
    stored = SampledFit.from_bytes(linear_fit.to_bytes())
    assert stored.summary == linear_fit.summary
    assert np.array_equal(stored.predict(UNIT).rul.draws, plain.rul.draws)


def test_bands_and_rul_tell_one_story_and_leave_later_readings_out(linear_fit, plain):
    bands = linear_fit.bands(UNIT, plain.state, LEVELS)
    crossings = [np.interp(1, row, bands.cycles) - CYCLES[-1] for row in bands.values[::-1]]
    assert crossings == pytest.approx(plain.rul.quantiles(LEVELS), rel=0.04)
    later = Unit.of("live", np.append(CYCLES, 700), np.append(UNIT.values, 0.9))
    assert np.array_equal(linear_fit.bands(later, plain.state, LEVELS).values, bands.values)


def test_a_unit_may_have_a_threshold_of_its_own(linear_fit):
    unit = replace(UNIT, threshold=0.8)
    prediction = linear_fit.predict(unit)
    assert prediction.rul.quantiles(0.5) == pytest.approx(220, rel=0.15)
    assert linear_fit.bands(unit, prediction.state).threshold == 0.8
    assert linear_fit.forecast().bands.threshold == 1


@pytest.mark.parametrize(("index", "value"), [(15, 1.3), (15, 300), (28, 1.3), (29, -5), (0, -40)])
def test_a_stray_reading_is_named_and_changes_little(linear_fit, plain, index, value):
    prediction = linear_fit.predict(with_value(UNIT, index, value))
    assert [warning.code for warning in prediction.warnings] == ["stray_readings"]
    assert f"{value} at cycle {CYCLES[index]:.0f}" in prediction.warnings[0].message
    assert prediction.rul.quantiles(LEVELS) == pytest.approx(plain.rul.quantiles(LEVELS), rel=0.1)


@pytest.mark.parametrize("value", [1.01, 580])
def test_one_leap_past_the_threshold_is_a_real_chance_of_failure_and_two_make_it_likely(
    linear_fit, plain, value
):
    once = with_value(UNIT, 29, value)
    one, two = linear_fit.predict(once), linear_fit.predict(with_value(once, 28, value))
    assert codes(one) == codes(two) == {"latest_past_threshold"}
    assert 0.05 < one.rul.p_failed < 0.5 < two.rul.p_failed
    if_a_glitch = np.median(one.rul.draws[one.rul.draws > 0])
    assert if_a_glitch == pytest.approx(plain.rul.quantiles(0.5), rel=0.1)


@pytest.mark.parametrize("slope", [0, -0.5e-3])
def test_a_unit_that_does_not_degrade_gets_a_long_life_and_warnings(linear_fit, slope):
    unit = Unit.of("live", 4 * CYCLES, slope * 4 * CYCLES + NOISE)
    prediction = linear_fit.predict(unit)
    assert prediction.rul.quantiles(0.5) > 3000
    assert {"unlike_fleet", "outlived_fleet"} <= codes(prediction)
    assert np.isfinite(linear_fit.bands(unit, prediction.state).values).all()


@pytest.mark.parametrize(
    "values",
    [
        CYCLES / 400 + NOISE,
        1.5 + NOISE,
        1e6 + NOISE,
        np.where(CYCLES < 400, UNIT.values, 1.4 + NOISE),
    ],
)
def test_a_unit_past_the_threshold_has_failed(linear_fit, values):
    assert linear_fit.predict(Unit.of("live", CYCLES, values)).rul.p_failed > 0.95


@pytest.mark.parametrize(
    "cycles", [[0], [100, 500], np.linspace(400, 500, 9), np.linspace(0, 500, 10_000)]
)
def test_few_late_or_very_many_readings(linear_fit, cycles):
    values = np.random.default_rng(1).normal(np.divide(cycles, 1000), 0.015)
    low, high = linear_fit.predict(Unit.of("live", cycles, values)).rul.quantiles([0.05, 0.95])
    assert 250 < low < 1000 - cycles[-1] < high < 2500


@pytest.fixture(scope="module")
def crack_fit():
    prior = {"m": {"mean": 2.9, "sd": 0.05}, "log_c": {"mean": -21, "sd": 0.1}}
    path = {"kind": "paris", "stress_range": 95, "metres_per_value": 0.001}
    model = SampledModel(
        path=path,
        noise="relative_lognormal",
        prior=prior,
        parameters={"sigma": {"bounds": [0, 0.2]}},
    )
    return fit_sampled([], model, 7.0, "increasing")


def test_a_later_loading_changes_a_cracks_future_and_not_its_past(crack_fit):
    steady = Unit.of("live", [0, 1000, 2000], [2, 2.5, 3.2])
    harder = replace(steady, later_loadings=(Loading(2000, (Block(2 * 95, 1),)),))
    before = crack_fit.predict(steady)
    after = crack_fit.predict(harder, state=before.state)
    assert np.array_equal(*(State.from_bytes(each.state).points for each in (before, after)))
    assert before.rul.quantiles(0.5) / after.rul.quantiles(0.5) == pytest.approx(2**2.9, rel=0.05)
    assert "loading_ignored" not in codes(after)


def test_another_path_says_that_it_ignores_a_loading(linear_fit):
    unit = replace(UNIT.first(3), later_loadings=(Loading(9, (Block(1, 1),)),))
    assert codes(linear_fit.predict(unit)) == {"loading_ignored"}


def test_a_crack_is_grown_from_the_first_reading_that_shows_one(crack_fit):
    fit = crack_fit
    unit = Unit.of("live", [0, 5e4, 6e4, 6.1e4], [0, 0, 2, 0])
    with pytest.raises(Refusal, match="No crack has been seen"):
        fit.predict(unit.first(2))
    with pytest.raises(Refusal, match="give its `cycle`"):
        fit.forecast()
    first, missed = fit.predict(unit.first(3)), fit.predict(unit)
    expected = fit.forecast((6e4, 2)).life.quantiles(LEVELS)
    assert first.rul.quantiles(LEVELS) == pytest.approx(expected, rel=0.03)
    expected = first.rul.quantiles(LEVELS) - 1000
    assert missed.rul.quantiles(LEVELS) == pytest.approx(expected, rel=0.03)
    assert (codes(first), codes(missed)) == (set(), {"stray_readings"})
    assert np.isfinite(fit.bands(unit, missed.state).values).all()
    assert fit.predict(Unit.of("live", [6e4], [7.5])).rul.p_failed == 1
