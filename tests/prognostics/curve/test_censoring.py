"""Simulated fleets in which any share of the histories has not failed."""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Setup, Unit, fit_fleet, simulate_fleet
from prognostics.simulate import KINDS
from tests.support.models import CURVE_ALONE

SETUP = Setup(threshold=1)
HISTORIES = 40
AGES = (200, 450, 700, 950)


def cut(unit, cycle):
    return unit.up_to(max(cycle, unit.cycles[1]))


def all_young(units, lives, count, rng):
    return [cut(u, rng.uniform(100, 300)) if i < count else u for i, u in enumerate(units)]


def at_random(units, lives, count, rng):
    """Uniform ages of removal, whatever the life, on the scale that censors just so many."""
    shares = rng.uniform(size=len(units))
    scale = 1.04 * np.sort(lives / shares)[len(units) - count - 1]
    return [cut(unit, scale * share) for unit, share in zip(units, shares, strict=True)]


def at_one_age(units, lives, count, rng):
    """As when a test is stopped: only the shortest lives are seen to end."""
    return [cut(unit, 1.04 * np.sort(lives)[len(units) - count - 1]) for unit in units]


def ranks(kind, censor, share, seed, model=CURVE_ALONE):
    """Where each true RUL fell in its predicted distribution."""
    fleet = simulate_fleet(kind, HISTORIES + 10, seed=seed, readings=30, noise=0.01)
    past, live = fleet.units[:HISTORIES], fleet.units[HISTORIES:]
    lives = np.array([fleet.lives[unit.name] for unit in past])
    past = censor(past, lives, round(share * HISTORIES), np.random.default_rng(seed))
    fit = fit_fleet(past, Setup(threshold=1, model=model))
    cases = [(u, age) for u in live for age in AGES if age < fleet.lives[u.name]]
    ruls = [(fit.predict(unit.up_to(age)).rul, fleet.lives[unit.name]) for unit, age in cases]
    return [float(rul.cdf(life - rul.cycle)) for rul, life in ruls]


def check_honest(found):
    found = np.array(found)
    assert np.mean((found >= 0.05) & (found <= 0.95)) >= 0.8
    assert np.mean(found < 0.05) <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("censor", [all_young, at_random, at_one_age])
@pytest.mark.parametrize("share", [0, 0.25, 0.5, 0.75, 0.85, 0.95])
def test_any_share_may_be_censored(censor, share):
    check_honest([r for seed, kind in enumerate(KINDS) for r in ranks(kind, censor, share, seed)])


@pytest.mark.slow
@pytest.mark.parametrize("censor", [all_young, at_random, at_one_age])
@pytest.mark.parametrize("kind", KINDS)
def test_each_shape_stays_honest_when_most_are_censored(kind, censor):
    shares = np.linspace(0.6, 0.95, 8)
    check_honest([r for seed, s in enumerate(shares) for r in ranks(kind, censor, s, 50 + seed)])


@pytest.mark.slow
@pytest.mark.parametrize(("censor", "share"), [(at_random, 0.75), (at_one_age, 0.5)])
def test_so_does_the_stack(censor, share):
    fleets = [ranks(kind, censor, share, seed, "auto") for seed, kind in enumerate(KINDS)]
    check_honest(np.concatenate(fleets))


def test_young_units_on_a_flat_curve_do_not_move_the_lives():
    rng = np.random.default_rng(0)

    def bearing(life, until):
        cycles = np.arange(0, until, 20.0)
        rise = (10 ** np.clip((cycles / life - 0.85) / 0.15, 0, 1.3) - 1) / 9
        return Unit.of(f"b{life}", cycles, rise + rng.normal(0, 0.01, len(cycles)))

    failed = [bearing(life, 1.1 * life) for life in (800, 950, 1050, 1250)]
    young = [bearing(life, rng.uniform(100, 300)) for life in range(700, 1300, 15)]
    assert quantiles(failed + young, bearing(1000, 301))[1] == pytest.approx(700, rel=0.2)


def quantiles(histories, live):
    return fit_fleet(histories, SETUP).predict(live).rul.quantiles([0.05, 0.5, 0.95])


def test_no_share_of_failures_is_a_cliff():
    *past, live = simulate_fleet("exponential", 25, readings=30, noise=0.01).units
    young = [unit.up_to(250) for unit in past]
    answers = [quantiles(past[:n] + young[n:], live.up_to(400)) for n in range(3, 10)]
    assert np.abs(np.diff(np.log(answers), axis=0)).max() < 0.2


def test_the_first_crossing_is_no_cliff():
    first, *past, live = simulate_fleet("linear", 12, readings=100, noise=0.002).units
    young, crossed = [unit.up_to(300) for unit in past], int(np.argmax(first.values > 1))
    before, after = (
        quantiles([first.first(crossed + n), *young], live.up_to(400)) for n in (-1, 2)
    )
    assert before == pytest.approx(after, rel=0.1)


def test_a_few_recorded_failures_are_never_erased():
    *past, live = simulate_fleet("linear", 41, readings=30).units
    young = [unit.up_to(300) for unit in past]
    broken = [replace(unit, failed_at=300) for unit in young[:3]]
    risks = [
        fit_fleet(units, SETUP).predict(live.up_to(10)).rul.cdf(300)
        for units in (young, broken + young[3:])
    ]
    assert risks[1] - risks[0] == pytest.approx(3 / 40, abs=0.03)


def test_a_removal_long_after_the_last_reading_lengthens_life():
    *past, live = simulate_fleet("gamma", 21, readings=30).units
    young = [unit.up_to(100) for unit in past[5:]]
    survivors = [replace(unit, removed_at=1500) for unit in young]
    plain, longer = (quantiles(past[:5] + rest, live.first(1))[1] for rest in (young, survivors))
    assert longer > 1.25 * plain


def test_bare_lives_count_beside_histories_with_readings():
    *past, live = simulate_fleet("gamma", 5, readings=30).units
    bare = [Unit.of(f"bare {n}", failed_at=life) for n, life in enumerate(range(1300, 1700, 10))]
    assert quantiles(past + bare, live.first(1))[1] == pytest.approx(1480, rel=0.15)


def test_young_histories_are_not_counted_as_whole_ones():
    units = simulate_fleet("linear", 20, readings=30).units
    summary = fit_fleet(units[:1] + [unit.up_to(150) for unit in units[1:]], SETUP).summary
    assert summary.diagnostics["lives"] == {"worn_out": 1, "sudden": 0, "censored": 19}
    assert summary.diagnostics["effective_histories"] < 2
    assert "few_histories" in {warning.code for warning in summary.warnings}
    assert summary.hyperparameters["mean.log_life"]["sd"] > 0.1


@pytest.mark.slow
def test_the_few_failures_of_a_large_fleet_are_all_learned_from():
    units = simulate_fleet("knee", 700, readings=20).units
    # Every third history is tried out, and these lie between.
    past = [unit if n in (1, 2, 4, 5) else unit.up_to(200) for n, unit in enumerate(units)]
    candidates = fit_fleet(past, SETUP).summary.diagnostics["candidates"]
    assert all(0 < each["left_out_error"] < 1 for each in candidates)
