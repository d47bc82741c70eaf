"""Live units whose wear speeds up as no history's did. All fleets are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Setup, Unit, fit_fleet, load_fit, simulate_fleet
from prognostics.curve.kalman import ESTIMATE, Observations
from prognostics.curve.mean_curve import GRID
from prognostics.curve.spurts import MOST_LIKELY, latest_spurt
from tests.support.models import CURVE_ALONE
from tests.support.notices import codes

SETUP = Setup(threshold=1)
WITHOUT_FOREST = Setup(threshold=1, model=CURVE_ALONE)
SHAPES = {
    "straight": lambda share: share,
    "slowing": lambda share: share**0.6,
    "steepening": lambda share: 0.3 * share + 0.7 * share**4,
}


def hastened(rng, shape, until=1.05, onset=np.inf, factor=1.0):
    """A unit, and its life. From the share `onset` of its life on, it wears `factor` times as fast.

    It is read every 20 cycles, until the share `until`.
    """
    life, cycles = 1000 * rng.lognormal(0, 0.2), np.arange(0, 3000, 20.0)
    shares = cycles / life + (factor - 1) * np.maximum(cycles / life - onset, 0)
    values = SHAPES[shape](shares) + rng.normal(0, 0.015, len(cycles))
    unit = Unit.of(f"u{life}", cycles, values).first(np.searchsorted(shares, until) + 1)
    return unit, np.interp(1, shares, cycles)


@pytest.mark.parametrize("histories", [5, 25])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_unit_that_speeds_up_is_promised_little_and_flagged(rng, shape, histories):
    fit = load_fit(fit_fleet([hastened(rng, shape)[0] for _ in range(histories)], SETUP).to_bytes())
    early, flagged = [], []
    for _ in range(40):
        unit, life = hastened(rng, shape, 0.75, rng.uniform(0.3, 0.5), rng.uniform(3, 6))
        prediction = fit.predict(unit)
        early.append(prediction.rul.cdf(life - prediction.rul.cycle) < 0.05)
        flagged.append(bool(codes(prediction) & {"unlike_fleet", "unconfirmed_leap"}))
    assert np.mean(early) <= 0.1
    assert np.mean(flagged) >= 0.9


@pytest.mark.parametrize("kind", ["linear", "knee", "gamma", "wiener", "fade"])
def test_sound_units_are_seldom_flagged(kind):
    fleet = simulate_fleet(kind, 40, seed=5)
    fit = fit_fleet(fleet.units[:20], WITHOUT_FOREST)
    seen = [u.up_to(s * fleet.lives[u.name]) for u in fleet.units[20:] for s in np.r_[0.1:1:0.1]]
    assert np.mean(["unlike_fleet" in codes(fit.predict(unit)) for unit in seen]) <= 0.04


def test_after_a_shock_the_usual_pace_is_believed_again(rng):
    fit = fit_fleet([hastened(rng, "straight")[0] for _ in range(12)], SETUP)
    cycles = np.arange(0, 601, 20.0)
    sound = Unit.of("u", cycles, cycles / 1000 + rng.normal(0, 0.015, len(cycles)))
    shocked = replace(sound, values=sound.values + 0.2 * (cycles > 250))
    assert fit.predict(shocked).rul.quantiles(0.5) == pytest.approx(200, rel=0.3)


@pytest.mark.parametrize(("surprise", "chance"), [(-9, 0), (0, 0), (2, MOST_LIKELY / 2)])
def test_on_a_straight_curve_a_spurt_goes_on_at_its_own_slope(surprise, chance):
    ages, levels = np.arange(1, 8) / 20, np.array([0.05, 0.1, 0.15, 0.3, 0.45, 0.6, 0.75])
    estimates = np.zeros(len(ages), ESTIMATE)
    estimates["level"], estimates["surprise"][-4:] = levels, surprise
    spurt = latest_spurt(Observations(ages, levels, np.ones(7)), estimates, GRID, 1.0, usual=4.0)
    assert spurt.chance == pytest.approx(chance)
    if chance:
        assert spurt.remaining_life(1) == pytest.approx(0.25 / 3)
