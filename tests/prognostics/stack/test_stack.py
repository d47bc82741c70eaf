"""The forest beside the curve. All fleets are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from prognostics import Setup, Unit, fit_fleet, load_fit, simulate_monitored_fleet
from prognostics.rul import Rul, midpoints
from prognostics.stack.weights import LEVELS, Forecasts, Trial, Weights
from tests.prognostics.conditions.simulated import CURVE_ALONE

SETUP = Setup(threshold=1)


def two_regimes(count, seed):
    """Units that wear fast at first last twice as long as those that start slowly."""
    rng, units = np.random.default_rng(seed), []
    for n in range(count):
        life, shape = (1400, 0.5) if n % 2 else (700, 3.0)
        life *= rng.lognormal(0, 0.08)
        cycles = np.arange(0, 1.08 * life, 20)
        values = (cycles / life) ** shape + rng.normal(0, 0.01, len(cycles))
        units.append((Unit.of(f"u{n}", cycles, values), life))
    return units


def scores(fit):
    """The mean pinball loss, the cover, and the share of early failures."""
    cases = [
        (u.up_to(age), life - age) for u, life in two_regimes(30, 1) for age in (100, 300, 500)
    ]
    quantiles = np.array([fit.predict(unit).rul.quantiles(LEVELS) for unit, _ in cases])
    errors = np.array([left for _, left in cases])[:, None] - quantiles
    loss = np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean()
    return loss, np.mean((errors[:, 0] >= 0) & (errors[:, -1] <= 0)), np.mean(errors[:, 0] < 0)


@pytest.fixture(scope="module")
def histories():
    return [unit for unit, _ in two_regimes(24, 0)]


@pytest.fixture(scope="module")
def fit(histories):
    return fit_fleet(histories, SETUP)


def test_a_fleet_of_two_regimes_is_forecast_far_better_than_by_one_curve(histories, fit):
    loss, cover, early = scores(fit)
    assert loss < 0.6 * scores(fit_fleet(histories, Setup(threshold=1, model=CURVE_ALONE)))[0]
    assert cover >= 0.8
    assert early <= 0.1
    assert fit.summary.leans_on["members"][0]["weight"] < 0.3


@pytest.mark.slow
def test_the_forest_does_not_take_a_removal_for_a_failure_or_learn_from_failures_alone():
    """Every unit is removed at a random age, so that the failures are mostly the short-lived."""
    rng = np.random.default_rng(0)
    histories = [unit.up_to(rng.uniform(300, 1800)) for unit, _ in two_regimes(50, 0)]
    fit = fit_fleet(histories, SETUP)
    assert len(fit.summary.leans_on["members"]) == 4
    _, cover, early = scores(fit)
    assert cover >= 0.8
    assert early <= 0.1


def test_the_bands_meet_the_threshold_at_the_stacks_quantiles(fit):
    unit = two_regimes(2, 2)[1][0].up_to(200)
    prediction = fit.predict(unit)
    bands = fit.bands(unit, prediction.state, [0.95, 0.5, 0.05])
    crossings = [np.interp(1, np.maximum.accumulate(row), bands.cycles) for row in bands.values]
    expected = prediction.rul.quantiles([0.05, 0.5, 0.95])
    assert np.array(crossings) - 200 == pytest.approx(expected, rel=0.03)
    lives = fit.parameters(unit, prediction.state).physical["life"]
    assert np.quantile(lives, [0.05, 0.5, 0.95]) - 200 == pytest.approx(expected, rel=0.05)


def test_a_unit_with_its_own_threshold_or_read_unlike_its_peers_gets_the_curve(histories, fit):
    curve = fit_fleet(histories, Setup(threshold=1, model=CURVE_ALONE))
    unit = two_regimes(2, 2)[1][0].up_to(600)
    read_late = replace(unit, cycles=unit.cycles[-2:], values=unit.values[-2:])
    for odd in replace(unit, threshold=0.9), read_late:
        assert fit.predict(odd).rul.draws == pytest.approx(curve.predict(odd).rul.draws, rel=1e-6)


def test_names_order_and_storage_change_nothing(rng):
    *histories, live = simulate_monitored_fleet(11, readings=20).units

    def disguised(unit):
        signals = replace(
            unit.signals, names=unit.signals.names[::-1], table=unit.signals.table[:, ::-1]
        )
        return replace(unit, name=str(rng.random()), signals=signals)

    fit = fit_fleet(histories, Setup())
    stored, expected = fit.to_bytes(), fit.predict(live.first(10)).rul.draws
    assert fit_fleet(histories[::-1], Setup()).to_bytes() == stored
    assert np.array_equal(load_fit(stored).predict(live.first(10)).rul.draws, expected)
    renamed = fit_fleet([disguised(unit) for unit in histories], Setup())
    assert renamed.predict(disguised(live).first(10)).rul.draws == pytest.approx(expected)


def trials_where(rng, best, spread=1.0):
    """Member `best` errs least. Its errors are `spread` times as wide as it says."""
    trials = []
    for truth in rng.uniform(0.5, 1.5, 300):
        medians = truth + rng.normal(0, np.where(np.arange(4) == best, 0.05, 0.3))
        quantiles = medians[:, None] + 0.05 / spread * norm.ppf(LEVELS)
        quantiles[0] += np.where(best == 0, 0, 0.5 * norm.ppf(LEVELS))
        trials.append(Trial(Forecasts(quantiles.clip(0), False), np.array([truth]), 1.0))
    return trials


@pytest.mark.parametrize("best", [0, 2])
def test_the_weights_find_the_member_that_knows(rng, best):
    weights = Weights.learn(trials_where(rng, best), 100, has_forest=True)
    assert weights.shares[best] > 0.8
    assert weights.widening < 1.1


def test_intervals_that_are_too_narrow_are_widened(rng):
    weights = Weights.learn(trials_where(rng, 0, spread=2), 300, has_forest=False)
    assert weights.widening == pytest.approx(2, abs=0.4)


def test_the_warp_keeps_failed_and_endless_draws_and_an_alarm_adds_no_life():
    draws = np.concatenate([np.zeros(100), 1000 * midpoints(880), np.full(20, np.inf)])
    rul = Rul(0, 10_000, draws)
    by_curve = Rul(0, 10_000, draws[100:]).quantiles(LEVELS) / 1000
    quantiles = np.array([by_curve, *[by_curve + 0.2] * 3])
    weights = Weights([0, 1, 0, 0])
    calm, alarmed = (
        weights.applied(rul, Forecasts(quantiles, each), 1000) for each in (False, True)
    )
    assert (calm.p_failed, calm.p_beyond_horizon) == (0.1, 0.02)
    assert calm.given_running().quantiles(0.5) == pytest.approx(1000 * by_curve[3] + 200, rel=0.01)
    assert alarmed.draws == pytest.approx(draws)


def test_a_unit_that_heads_for_a_shorter_life_than_any_history_gains_none(histories, fit):
    curve = fit_fleet(histories, Setup(threshold=1, model=CURVE_ALONE))
    cycles = np.arange(0, 461, 20.0)
    unit = Unit.of("young", cycles, (cycles / 520) ** 3)
    assert fit.model.members.outlook(unit).forecasts.is_alarmed
    stacked, alone = (each.predict(unit).rul.quantiles(LEVELS) for each in (fit, curve))
    assert (stacked <= alone * 1.001).all()
