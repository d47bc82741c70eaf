"""Scenarios, and the future that a prediction assumes. All fleets are simulated."""

import numpy as np
import pytest

from prognostics import Refusal, Unit, fit_fleet, load_fit
from tests.prognostics.conditions.simulated import (
    CURVE_ALONE,
    CYCLES,
    LEVELS,
    arrhenius,
    codes,
    oven_test,
    setup,
    worn,
)

MODELS = {"auto": "auto", "sampled": {"path": {"kind": "linear"}, "noise": "gaussian"}}


@pytest.fixture(scope="module", params=MODELS)
def fit(request):
    histories = oven_test(np.random.default_rng(0), each=4)
    return load_fit(fit_fleet(histories, setup(MODELS[request.param])).to_bytes())


def half_worn(rng, celsius):
    return worn(rng, "live", arrhenius(celsius), {"celsius": celsius}, until=0.5, spread=0)


def log_width(prediction):
    return float(np.diff(np.log(prediction.rul.quantiles([0.05, 0.95])))[0])


def test_running_hotter_from_now_on_divides_what_is_left(fit, rng):
    unit = half_worn(rng, 60)
    as_before, hotter = fit.predict(unit), fit.scenario({"celsius": 80}, unit)
    assert as_before.rul.quantiles(0.5) == pytest.approx(500, rel=0.12)
    assert hotter.rul.quantiles(0.5) == pytest.approx(500 / arrhenius(80), rel=0.15)
    assert as_before.rul.cycle == hotter.rul.cycle == unit.last_cycle
    assert as_before.reasons.future == "Assumes that celsius stays at 60."
    assert hotter.reasons.assumed_conditions[0].basis == "scenario"
    assert "conditions_extrapolated" not in codes(hotter)


def test_the_scenario_of_no_change_is_the_prediction(fit, rng):
    unit = half_worn(rng, 75)
    assert fit.scenario({"celsius": 75}, unit).rul.draws == pytest.approx(
        fit.predict(unit).rul.draws
    )


def test_a_unit_that_has_just_been_moved_to_the_heat_is_taken_to_stay_there(fit, rng):
    celsius = np.where(CYCLES > 400, 90.0, 60.0) + rng.normal(0, 0.3, len(CYCLES))
    unit = worn(rng, "live", arrhenius(celsius), {"celsius": celsius}, until=0.6, spread=0)
    prediction = fit.predict(unit)
    left = 1000 * (1 - unit.values[-1]) / arrhenius(90)
    assert prediction.rul.quantiles(0.5) == pytest.approx(left, rel=0.2)


def test_a_unit_that_alternates_is_taken_to_go_on_doing_so(fit, rng):
    celsius = np.resize([90.0, 60.0], len(CYCLES))
    unit = worn(rng, "live", arrhenius(celsius), {"celsius": celsius}, until=0.5, spread=0)
    prediction = fit.predict(unit)
    left = 1000 * (1 - unit.values[-1]) / arrhenius([60, 90]).mean()
    assert prediction.reasons.assumed_conditions[0].basis == "unit_mix"
    assert prediction.rul.quantiles(0.5) == pytest.approx(left, rel=0.2)


def test_a_use_condition_that_was_never_tested_is_wider_and_warned(fit):
    tested, near, far = (fit.scenario({"celsius": each}) for each in (75, 45, 25))
    low, _, high = far.rul.quantiles(LEVELS)
    assert low < 1000 / arrhenius(25) < high
    assert log_width(tested) < log_width(near) < log_width(far)
    assert "conditions_extrapolated" in codes(near) - codes(tested)


def test_a_new_unit_of_unknown_conditions_is_as_one_history_or_another(fit):
    low, _, high = fit.forecast().life.quantiles(LEVELS)
    assert low < 1000 / arrhenius(90) < 1000 < high


@pytest.mark.parametrize("celsius", [60, 90])
def test_the_bands_are_in_real_cycles_and_meet_the_threshold_with_the_rul(fit, rng, celsius):
    unit = half_worn(rng, celsius)
    prediction = fit.predict(unit)
    bands = fit.bands(unit, prediction.state, LEVELS)
    crossings = [np.interp(1, np.maximum.accumulate(row), bands.cycles) for row in bands.values]
    left = np.array(crossings[::-1]) - unit.last_cycle
    assert left == pytest.approx(prediction.rul.quantiles(LEVELS), rel=0.04)
    assert np.interp(unit.cycles[3:], bands.cycles, bands.values[1]) == pytest.approx(
        unit.values[3:], abs=0.03
    )


def test_a_warning_quotes_the_users_own_cycles(fit, rng):
    unit = half_worn(rng, 60)
    unit.values[10] = 30
    (stray,) = (each for each in fit.predict(unit).warnings if each.code == "stray_readings")
    assert "30 at cycle 200." in stray.message


@pytest.mark.parametrize(
    ("conditions", "code"),
    [
        ({"celcius": 80}, "unknown_condition"),
        ({"celsius": "hot"}, "bad_conditions"),
        ({"celsius": np.nan}, "bad_conditions"),
    ],
)
def test_a_scenario_that_cannot_be_meant_is_refused(fit, conditions, code):
    with pytest.raises(Refusal) as refused:
        fit.scenario(conditions)
    assert refused.value.code == code


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("celsius", [-1e308, -273.15, 1e308])
def test_absurd_conditions_give_a_warned_answer(fit, rng, celsius):
    unit = Unit.of("u", [0, 100], [0, 0.1], conditions={"celsius": celsius})
    for prediction in fit.scenario({"celsius": celsius}, half_worn(rng, 60)), fit.predict(unit):
        assert not np.isnan(prediction.rul.draws).any()
        assert "conditions_extrapolated" in codes(prediction)


def test_a_new_category_is_wider_and_warned(rng):
    rates = {"a": 0.7, "b": 1.4}
    histories = [worn(rng, f"{s}{n}", rates[s], {"site": s}) for s in rates for n in range(6)]
    fit = fit_fleet(histories, setup())
    known, new = (
        fit.predict(worn(rng, "live", 1.4, {"site": site}, until=0.05)) for site in ("b", "c")
    )
    assert "conditions_extrapolated" in codes(new) - codes(known)
    assert new.reasons.assumed_conditions[0].value == "c"
    assert log_width(new) > 1.5 * log_width(known)


def test_a_scenario_on_a_condition_with_no_clear_effect_says_so_and_hedges(rng):
    histories = [worn(rng, f"u{n}", 1, {"load": 1 + n / 50}) for n in range(8)]
    fit, unit = fit_fleet(histories, setup()), worn(rng, "live", 1, {"load": 1}, until=0.5)
    same, more, far = (fit.scenario({"load": each}, unit) for each in (1, 1.14, 2))
    assert "no_effect_found" in codes(more)
    assert log_width(same) < log_width(more) < log_width(far) / 2


@pytest.fixture(scope="module")
def changing_loads():
    """A fit, and a maker of further units. Every 60 cycles, each draws a new load."""
    rng = np.random.default_rng(0)

    def unit(name, loads=(0.6, 1.4), until=1.05):
        load = rng.choice(loads, len(CYCLES)).repeat(3)[: len(CYCLES)]
        return worn(rng, name, load**2, {"load": load}, until)

    return fit_fleet([unit(f"u{n}") for n in range(20)], setup(CURVE_ALONE)), unit


def test_intervals_hold_where_the_load_comes_and_goes(changing_loads):
    fit, unit = changing_loads
    ranks = []
    for whole in (unit(f"live{n}") for n in range(40)):
        life = np.interp(1, np.maximum.accumulate(whole.values), whole.cycles)
        ranks += [fit.predict(whole.up_to(age)).rul.cdf(life - age) for age in (60, 300, 500)]
    assert np.mean(np.abs(np.array(ranks) - 0.5) <= 0.45) >= 0.8
    assert np.mean(np.array(ranks) < 0.05) <= 0.1


def test_a_unit_that_always_runs_hard_is_not_given_the_fleets_mix(changing_loads):
    fit, unit = changing_loads
    usual, hard = (fit.predict(unit("live", loads, 0.5)) for loads in ((0.6, 1.4), (1.4,)))
    assert [each.reasons.assumed_conditions[0].basis for each in (usual, hard)] == [
        "fleet_mix",
        "latest",
    ]
    assert hard.rul.quantiles(0.5) == pytest.approx(500 / 1.4**2, rel=0.25)


def test_a_new_part_keeps_the_conditions_of_its_machine(fit):
    cycles = np.arange(0, 161, 20.0)
    values = np.where(cycles < 120, cycles, cycles - 120) * arrhenius(90) / 1000
    conditions = {"celsius": [90] + [None] * 8}
    unit = Unit.of("u", cycles, values, maintenance=[(120, "replaced")], conditions=conditions)
    for known in unit, unit.up_to(120):
        assert fit.predict(known).reasons.assumed_conditions[0].value == 90


@pytest.mark.parametrize(
    ("celsius", "assumed"),
    [
        ([20] + [60] * 10 + [90] * 3, 90),
        ([60] * 6 + [78] * 6 + [90] * 2, 90),
        ([60, 70] * 6 + [90], 90),
        ([75] * 6 + [60] * 2, 75),
        ([75] * 6 + [60] * 3, 60),
    ],
    ids=["a cold start", "steps", "a mix, then heat", "a cool spell", "cool from now on"],
)
def test_a_harsher_setting_counts_at_once_and_a_milder_one_must_hold(fit, celsius, assumed):
    values = np.cumsum(10 * arrhenius(celsius)) / 1000
    unit = Unit.of(
        "u", 10 * np.arange(1, len(celsius) + 1), values, conditions={"celsius": celsius}
    )
    assert fit.predict(unit).reasons.assumed_conditions[0].value == assumed


def test_a_scenario_also_speeds_the_present_climb_of_a_washed_unit(rng):
    def washed(name, celsius, until):
        cycles = np.arange(0, until / arrhenius(celsius), 5)
        age = cycles * arrhenius(celsius) * rng.lognormal(0, 0.05)
        values = 0.6 * age / 1000 + 0.4 * (cycles % 60) / 60 + rng.normal(0, 0.003, len(cycles))
        return Unit.of(name, cycles, values, conditions={"celsius": celsius})

    histories = [washed(f"{each}-{n}", each, 1300) for each in (50, 60, 70) for n in range(4)]
    fit, unit = fit_fleet(histories, setup(celsius="arrhenius")), washed("live", 60, 490)
    hot, hotter = (fit.scenario({"celsius": each}, unit).rul.quantiles(0.5) for each in (110, 140))
    assert hotter < hot / 2
