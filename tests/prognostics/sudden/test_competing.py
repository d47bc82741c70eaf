"""Wear and sudden failure together, against simulated truth."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Setup, Unit, fit_fleet, load_fit, simulate_fleet
from tests.support.models import CURVE_ALONE
from tests.support.notices import codes

SETUP = Setup(threshold=1)
WITHOUT_FOREST = Setup(threshold=1, model=CURVE_ALONE)
BREAKS = {
    "by chance": lambda rng, life: rng.exponential(2500),
    "early": lambda rng, life: 1 + 8000 * rng.weibull(0.5),
    "mostly": lambda rng, life: 700 * rng.weibull(2.5),
    "when worn": lambda rng, life: life * rng.uniform(0.5, 1.3),
}


def simulated(kind, count, breaks, seed=0):
    """Units up to their ends, each marked as failed there."""
    fleet, rng = simulate_fleet(kind, count, seed=seed, readings=30), np.random.default_rng(seed)
    ends = [min(life, breaks(rng, life)) for life in fleet.lives.values()]
    return [replace(u.up_to(end), failed_at=end) for u, end in zip(fleet.units, ends, strict=True)]


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [1, None])
@pytest.mark.parametrize("how", BREAKS)
def test_intervals_stay_honest(how, threshold):
    ranks = []
    for seed, model in enumerate(["auto", "auto", *[CURVE_ALONE] * 4]):
        units = simulated("linear", 80, BREAKS[how], seed)
        fit = fit_fleet(units[:50], Setup(threshold=threshold, model=model))
        for unit in units[50:]:
            for age in (age for age in (200, 600) if age < unit.failed_at):
                rul = fit.predict(unit.up_to(age)).rul
                ranks.append(rul.cdf(unit.failed_at - rul.cycle))
    assert np.mean(np.abs(np.array(ranks) - 0.5) <= 0.45) >= 0.8
    assert np.mean(np.array(ranks) < 0.05) <= 0.1


@pytest.fixture(scope="module")
def by_chance():
    return load_fit(fit_fleet(simulated("linear", 400, BREAKS["by chance"]), SETUP).to_bytes())


@pytest.mark.slow
def test_the_sudden_share_is_the_cumulative_incidence(by_chance):
    cycles = np.arange(0, 301, 30)
    rul = by_chance.predict(Unit.of("live", cycles, cycles / 1000)).rul
    assert rul.sudden_cdf(300) == rul.cdf(300) == pytest.approx(1 - np.exp(-300 / 2500), abs=0.025)
    assert rul.p_sudden == pytest.approx(1 - np.exp(-700 / 2500), abs=0.05)
    assert rul.quantiles(0.6) == pytest.approx(700, rel=0.05)
    assert "sudden_failures" in codes(by_chance.summary)


@pytest.mark.slow
def test_the_hazard_learns_whether_wear_raises_it(by_chance):
    def ratio(fit):
        return fit.summary.diagnostics["sudden_failures"]["hazard_ratio_at_threshold"]

    when_worn = fit_fleet(simulated("linear", 100, BREAKS["when worn"]), WITHOUT_FOREST)
    assert ratio(by_chance)["median"] < 2
    assert ratio(when_worn)["q05"] > 10


def test_with_no_sudden_failure_there_is_no_such_risk():
    *past, live = simulate_fleet("linear", 9).units
    assert fit_fleet(past, SETUP).predict(live.first(10)).rul.p_sudden == 0


@pytest.mark.parametrize("kind", ["linear", "crack", "knee"])
def test_wearing_out_between_inspections_is_not_sudden(kind):
    fleet = simulate_fleet(kind, 20, readings=6, noise=0.01)
    pairs = zip(fleet.units, fleet.lives.values(), strict=True)
    fit = fit_fleet([replace(unit.up_to(life), failed_at=life) for unit, life in pairs], SETUP)
    assert fit.summary.diagnostics["lives"]["worn_out"] >= 19
    median = np.median([*fleet.lives.values()])
    assert fit.forecast().life.quantiles(0.5) == pytest.approx(median, rel=0.1)


@pytest.mark.slow
def test_a_sampled_model_counts_sudden_failures_too():
    units = simulated("linear", 12, lambda rng, life: rng.exponential(800))
    fit = fit_fleet(units, Setup(threshold=1, model={"path": {"kind": "linear"}}))
    share = np.mean([unit.failed_at < 400 for unit in units])
    assert fit.predict(units[0].first(2)).rul.sudden_cdf(370) == pytest.approx(share, abs=0.12)


def test_a_reading_with_no_value_moves_the_clock_on():
    *past, live = simulate_fleet("linear", 9, noise=0.005).units
    fit, seen = fit_fleet(past, SETUP), live.up_to(400)
    then = fit.predict(seen)
    soon, late = (fit.predict(replace(seen, unmeasured=np.array([t]))) for t in (450.0, 5000.0))
    assert soon.rul.draws == pytest.approx(then.rul.draws - 50, rel=1e-3)  # the stack is in logs
    assert (soon.rul.cycle, soon.warnings) == (450, [])
    assert late.rul.p_failed > 0.99
    assert "not_measured" in codes(late)
    never = fit.predict(Unit.of("never measured", [300])).rul
    assert never.quantiles(0.5) == pytest.approx(fit.forecast().life.quantiles(0.5) - 300)


def test_with_no_threshold_a_running_unit_has_not_failed():
    *past, live = simulated("exponential", 13, lambda rng, life: np.inf)
    fit = fit_fleet(past, Setup())
    worn = replace(live.up_to(live.failed_at), values=1.3 * live.values)
    for unit in (worn, replace(worn, unmeasured=np.array([1e4]))):
        prediction = fit.predict(unit)
        assert prediction.rul.p_failed == 0
        assert prediction.rul.quantiles(0.05) < 60
    assert fit.forecast().bands.threshold is None
    assert fit.forecast().bands.values[2, 0] == pytest.approx(0, abs=0.04)


def test_with_no_threshold_a_failure_well_short_of_the_others_is_sudden():
    *units, broken = simulated("linear", 12, lambda rng, life: np.inf)
    broken = replace(broken.up_to(0.65 * broken.failed_at), failed_at=0.65 * broken.failed_at)
    lives = fit_fleet([*units, broken], Setup()).summary.diagnostics["lives"]
    assert lives == {"worn_out": 11, "sudden": 1, "censored": 0}


def test_a_replacement_that_no_reading_follows_is_pointed_out():
    *past, live = simulate_fleet("linear", 9).units
    fit, stated = fit_fleet(past, SETUP), [(5000, "replaced")]
    unread = Unit.of("live", live.cycles[:30], live.values[:30], maintenance=stated)
    read = Unit.of("live", [*unread.cycles, 5000], [*unread.values, 0], maintenance=stated)
    assert "new_part_not_read" in codes(fit.predict(unread))
    assert "new_part_not_read" not in codes(fit.predict(read))
