"""The default model against simulated truth."""

import numpy as np
import pytest
from scipy import stats

from prognostics import Setup, Unit, fit_fleet, simulate_fleet
from prognostics.simulate import KINDS
from tests.support.models import CURVE_ALONE

AGES = (200, 450, 700)


def ranks(kind, histories, fleets, *, until=np.inf, narrowed=1.0):
    """Where each true RUL fell in its predicted distribution: uniform, if the model is honest.

    Every other fleet goes without the forest, for time.
    """
    found = []
    for seed in range(fleets):
        fleet = simulate_fleet(
            kind, histories + 120 // fleets, seed=100 + seed, readings=30, noise=0.008
        )
        past = [unit.first(int((unit.cycles <= until).sum())) for unit in fleet.units[:histories]]
        fit = fit_fleet(past, Setup(threshold=1, model=CURVE_ALONE if seed % 2 else "auto"))
        for unit in fleet.units[histories:]:
            for age in (age for age in AGES if age < fleet.lives[unit.name]):
                rul = fit.predict(unit.first(int((unit.cycles <= age).sum()))).rul
                median = rul.quantiles(0.5)
                found.append(
                    rul.cdf(median + (fleet.lives[unit.name] - rul.cycle - median) / narrowed)
                )
    return np.array(found)


def honest(found):
    return np.mean((found >= 0.05) & (found <= 0.95)) >= 0.8 and np.mean(found < 0.05) <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_intervals_are_honest_on_every_shape(kind):
    found = ranks(kind, histories=20, fleets=4)
    assert honest(found)
    assert 0.35 < np.mean((found > 0.25) & (found < 0.75)) < 0.7


@pytest.mark.slow
def test_intervals_of_half_the_width_are_caught():
    assert not honest(ranks("wiener", histories=20, fleets=4, narrowed=0.5))


@pytest.mark.slow
@pytest.mark.parametrize("histories", [1, 2, 3])
@pytest.mark.parametrize("kind", ["gamma", "knee"])
def test_a_handful_of_histories_stays_honest(kind, histories):
    assert honest(ranks(kind, histories, fleets=15))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "until"), [("linear", 900), ("crack", 900), ("linear", 500), ("exponential", 600)]
)
def test_histories_that_never_failed_stay_honest(kind, until):
    assert honest(ranks(kind, histories=15, fleets=4, until=until))


@pytest.mark.slow
def test_a_wiener_fleet_gives_the_inverse_gaussian():
    rng, cycles, sd = np.random.default_rng(1), np.arange(0, 2.2, 0.01), 0.15
    walks = cycles + sd * np.cumsum(rng.normal(0, 0.1, (400, len(cycles))) * (cycles > 0), axis=1)
    fit = fit_fleet(
        [Unit.of(f"u{index}", cycles, walk) for index, walk in enumerate(walks)], Setup(threshold=1)
    )
    rul = fit.predict(
        Unit.of("live", cycles[:41], walks[0, :41] + cycles[:41] / 0.4 * (0.45 - walks[0, 40]))
    ).rul
    mean, shape = 0.55, 0.55**2 / sd**2
    levels = [0.05, 0.5, 0.95]
    assert rul.quantiles(levels) == pytest.approx(
        stats.invgauss.ppf(levels, mean / shape, scale=shape), rel=0.08
    )


def test_straight_lines_are_extrapolated_sharply():
    fleet = simulate_fleet("linear", 31, noise=0.002)
    unit = fleet.units[30].first(25)
    rul = fit_fleet(fleet.units[:30], Setup(threshold=1)).predict(unit).rul
    assert rul.quantiles([0.05, 0.95]) == pytest.approx(
        fleet.lives[unit.name] - rul.cycle, rel=0.05
    )


def test_a_new_units_band_holds_a_level_that_drifts_along_a_flat_curve():
    rng, cycles = np.random.default_rng(0), np.arange(0, 1.8, 0.02)
    drifts = 0.06 * np.cumsum(rng.normal(0, 0.02**0.5, (230, len(cycles))), axis=1)
    levels = (cycles * rng.lognormal(0, 0.1, (230, 1))) ** 5 + drifts
    fit = fit_fleet(
        [Unit.of(f"u{index}", cycles, row) for index, row in enumerate(levels[:30])],
        Setup(threshold=1),
    )
    bands = fit.forecast(levels=[0.05, 0.95]).bands
    low, high = (np.interp(cycles[15], bands.cycles, row) for row in bands.values)
    assert 0.8 < np.mean((low < levels[30:, 15]) & (levels[30:, 15] < high)) < 0.995
