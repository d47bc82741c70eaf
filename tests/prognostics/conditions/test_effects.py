"""The learned effects of conditions, against closed forms and simulated truth."""

import numpy as np
import pytest
from scipy import stats

from prognostics import Refusal, Setup, Unit, fit_fleet
from prognostics.conditions.duty import Duty
from prognostics.conditions.report import effects
from prognostics.stack.frame import Frame
from tests.prognostics.conditions.simulated import (
    CYCLES,
    arrhenius,
    codes,
    effect,
    oven_test,
    setup,
    worn,
)


def learned(histories, settings):
    clock = Frame.learn(histories, settings)[0].clock
    return {each.name: each for each in effects(clock, settings.conditions)}


def test_bare_lives_give_the_least_squares_line_of_log_life(rng):
    loads = rng.uniform(1, 3, 300)
    lives = 1000 * loads**-3 * rng.lognormal(0, 0.3, 300)
    histories = [
        Unit.of(f"u{n}", failed_at=life, conditions={"load": load})
        for n, (life, load) in enumerate(zip(lives, loads, strict=True))
    ]
    line = stats.linregress(np.log(loads), np.log(lives))
    found = learned(histories, Setup(conditions={"load": {"law": "power"}}))["load"]
    assert found.term == "exponent"
    assert found.coefficient.median == pytest.approx(-line.slope, abs=0.005)
    width = found.coefficient.q95 - found.coefficient.q05
    assert width == pytest.approx(2 * 1.645 * line.stderr, rel=0.03)


def test_suspensions_do_not_flatten_the_effect(rng):
    loads = rng.uniform(1, 3, 400)
    lives = 1000 * loads**-3 * rng.lognormal(0, 0.3, 400)
    ends = [{"failed_at": life} if life < 120 else {"removed_at": 120.0} for life in lives]
    histories = [
        Unit.of(f"u{n}", **end, conditions={"load": load})
        for n, (end, load) in enumerate(zip(ends, loads, strict=True))
    ]
    found = learned(histories, Setup(conditions={"load": {"law": "power"}}))["load"]
    assert found.coefficient.median == pytest.approx(3, abs=0.25)


@pytest.mark.parametrize("stopped_at", [np.inf, 300], ids=["all failed", "only the hottest failed"])
def test_the_interval_of_an_activation_energy_holds_the_truth(stopped_at):
    held = []
    for seed in range(30):
        histories = [unit.up_to(stopped_at) for unit in oven_test(np.random.default_rng(seed))]
        found = learned(histories, setup(celsius="arrhenius"))["celsius"].coefficient
        held.append(found.q05 < 0.6 < found.q95)
        assert found.q95 - found.q05 < 0.2
    assert np.mean(held) >= 0.8


def test_units_that_all_met_the_same_mix_show_the_effect_within_their_lives(rng):
    def unit(n):
        load = np.array([0.7, 1.4])[(CYCLES // 200 + n).astype(int) % 2]
        return worn(rng, f"u{n}", load**2, {"load": load}, spread=0.3)

    found = learned([unit(n) for n in range(12)], setup(load="power"))["load"].coefficient
    assert found.q05 < 2 < found.q95 < found.q05 + 0.4


def test_the_data_choose_the_law_and_leave_out_what_has_no_effect(rng):
    histories = []
    for n in range(40):
        load, damp = rng.uniform(0.3, 3), rng.uniform(-20, 20)
        others = {"serial": rng.normal(), "colour": str(rng.choice(["red", "blue"])), "volts": 230}
        rate = load**1.5 * np.exp(0.03 * damp)
        histories.append(worn(rng, f"u{n}", rate, {"load": load, "damp": damp} | others))
    found = learned(histories, setup())
    assert {name: each.law for name, each in found.items() if each.law} == {
        "load": "power",
        "damp": "exponential",
    }
    assert found["load"].coefficient.median == pytest.approx(1.5, abs=0.1)
    assert found["damp"].coefficient.median == pytest.approx(0.03, abs=0.005)


def test_a_category_of_one_history_is_shrunk_to_the_fleet(rng):
    rates = {"a": 0.8, "b": 1.0, "c": 1.25}
    histories = [
        worn(rng, f"{site}{n}", rate, {"site": site}, spread=0.2)
        for site, rate in rates.items()
        for n in range(25)
    ]
    histories.append(worn(rng, "lone", 1.5, {"site": "d"}, spread=0))
    factors = learned(histories, setup())["site"].factors
    assert factors["c"].median / factors["a"].median == pytest.approx(1.25 / 0.8, rel=0.15)
    assert 1 < factors["d"].median < 1.45
    assert factors["d"].q95 / factors["d"].q05 > 1.3 * factors["a"].q95 / factors["a"].q05


def test_a_condition_holds_for_the_stretch_that_ends_at_its_reading(rng):
    clock = Frame.learn(oven_test(rng), setup(celsius="arrhenius"))[0].clock
    unit = Unit.of("u", [10, 30, 60, 100], conditions={"celsius": [None, 60, None, 90]})
    cool, hot = clock.rates(np.array([[60.0], [90.0]]))
    ages = clock.ages(Duty.of(unit, clock.columns))
    assert ages.to_effective(110) == pytest.approx(60 * cool + 50 * hot)
    assert ages.to_real(ages.to_effective(np.arange(200.0))) == pytest.approx(np.arange(200.0))


def test_a_stated_law_with_one_temperature_is_its_prior_and_says_so(rng):
    fit = fit_fleet(oven_test(rng, [60]), setup(celsius="arrhenius", celcius="power"))
    assert effect(fit, "celsius")["coefficient"]["median"] == pytest.approx(0.7)
    assert {"effect_assumed", "unused_conditions"} <= codes(fit.summary)
    low, high = fit.scenario({"celsius": 80}).rul.quantiles([0.05, 0.95])
    assert low < 1000 / arrhenius(80, 1.1) < 1000 / arrhenius(80, 0.3) < high


def test_the_law_none_turns_an_effect_off(rng):
    assert learned(oven_test(rng), setup(celsius="none"))["celsius"].law is None


@pytest.mark.parametrize(
    ("cells", "law", "cause"),
    [
        ([1, -2], "power", "0 or more"),
        (["a", "b"], "power", "categories"),
        ([1, "b"], None, "text"),
    ],
)
def test_conditions_that_no_law_can_take_are_refused(rng, cells, law, cause):
    histories = [worn(rng, f"u{n}", 1, {"x": cell}) for n, cell in enumerate(cells)]
    with pytest.raises(Refusal, match=f"'x'.*{cause}"):
        fit_fleet(histories, setup(x=law))


def test_too_many_categories_are_refused():
    histories = [Unit.of(f"u{n}", failed_at=n, conditions={"id": f"#{n}"}) for n in range(1, 202)]
    with pytest.raises(Refusal, match="201 categories"):
        fit_fleet(histories, Setup())


def test_one_stray_reading_of_a_condition_does_not_hide_its_effect(rng):
    histories = oven_test(rng)
    histories[0].conditions.table[20] = 255
    fit = fit_fleet(histories, setup(celsius="arrhenius"))
    assert effect(fit, "celsius")["coefficient"]["median"] == pytest.approx(0.6, abs=0.06)
    assert effect(fit, "celsius")["high"] == 90
    assert "stray_conditions" in codes(fit.summary)
