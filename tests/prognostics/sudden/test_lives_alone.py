"""Fleets with no readings, against SciPy's Weibull fit and closed forms. All are simulated."""

import numpy as np
import pytest
from scipy import stats

from prognostics import Refusal, Setup, Unit, fit_fleet, load_fit
from prognostics.sudden.hazard import Hazard
from tests.support.notices import codes

LEVELS = np.array([0.05, 0.5, 0.95])


def bare_lives(shape, count, seed=0, scale=1000.0):
    rng = np.random.default_rng(seed)
    lives, removals = scale * rng.weibull(shape, count), scale * rng.uniform(0.2, 1.8, count)
    ends, failed = np.minimum(lives, removals), lives < removals
    outcomes = np.where(failed, "failed_at", "removed_at")
    return [Unit.of(f"u{n}", **{outcomes[n]: ends[n]}) for n in range(count)], ends, failed


@pytest.mark.parametrize(("shape", "scale"), [(0.7, 1e-3), (1, 1000), (3, 1000), (12, 1e8)])
def test_it_is_a_weibull_analysis_with_suspensions(shape, scale):
    units, ends, failed = bare_lives(shape, 800, scale=scale)
    data = stats.CensoredData.right_censored(ends / scale, ~failed)
    best_shape, _, best_scale = stats.weibull_min.fit(data, floc=0)
    best = stats.weibull_min(best_shape, scale=best_scale * scale)
    fit = load_fit(fit_fleet(units, Setup()).to_bytes())
    found = fit.summary.hyperparameters
    assert found["weibull_shape"]["median"] == pytest.approx(best_shape, rel=0.01)
    assert found["weibull_scale"]["median"] == pytest.approx(best_scale * scale, rel=0.01)
    age = 0.6 * scale
    rul = fit.predict(Unit.of("live", [age])).rul
    expected = best.isf(best.sf(age) * (1 - LEVELS)) - age
    assert rul.quantiles(LEVELS) == pytest.approx(expected, rel=0.04)
    assert (rul.cycle, rul.p_failed) == (age, 0)


def test_a_known_constant_hazard_gives_the_lomax_distribution():
    failures, exposure, age = 4, 10.0, 0.5
    hazard = Hazard(failures, np.ones(1), np.zeros(1), np.log([exposure]))
    edges = np.tile([age, 1e6], (2000, 1))
    ages = hazard.failure_ages(age, 0.0, edges, np.zeros((2000, 1)))
    expected = stats.lomax(failures, scale=exposure + age).ppf(LEVELS)
    assert np.quantile(ages - age, LEVELS) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("age", [0, 500, 5000])
def test_lives_that_all_agree_do_not_overflow(age):
    fit = fit_fleet([Unit.of(f"u{n}", failed_at=1000) for n in range(20)], Setup())
    low, high = fit.predict(Unit.of("live", [age])).rul.quantiles([0.001, 0.999])
    assert low > 0
    assert max(900 - age, 0) < low <= high < max(1100 - age, 500)


@pytest.mark.parametrize("shape", [0.8, 3])
def test_a_handful_of_lives_gives_honest_intervals(shape):
    below = []
    for seed in range(60):
        fit = fit_fleet(bare_lives(shape, 8, seed)[0], Setup())
        below.append(
            stats.weibull_min(shape, scale=1000).cdf(fit.forecast().life.quantiles(LEVELS))
        )
    early, _, late = np.mean(below, axis=0)
    assert early < 0.08
    assert late - early > 0.85


def test_unmarked_histories_are_taken_as_failed_and_the_fit_says_so():
    ends = (90, 100, 110, 120)
    marked = fit_fleet([Unit.of(f"u{end}", failed_at=end) for end in ends], Setup())
    unmarked = fit_fleet([Unit.of(f"u{end}", [end]) for end in ends], Setup())
    assert np.array_equal(unmarked.forecast().life.draws, marked.forecast().life.draws)
    assert (codes(marked.summary), codes(unmarked.summary)) == (set(), {"taken_as_failed"})


def test_with_no_failure_one_is_assumed_and_each_prediction_says_so():
    fit = fit_fleet([Unit.of(f"u{n}", removed_at=100) for n in range(19)], Setup())
    prediction = fit.predict(Unit.of("live", [0]))
    assert prediction.rul.cdf(100) == pytest.approx(1 / 20, abs=0.005)
    assert "few_failures" in codes(prediction)


def test_values_that_tell_nothing_are_ignored_and_that_is_said():
    rng = np.random.default_rng(0)
    lives = 100 + 1000 * rng.weibull(2, 30)
    noisy = [Unit.of(f"u{t}", np.linspace(0, t, 20), rng.normal(5, 1, 20)) for t in lives]
    bare = [Unit.of(f"u{life}", failed_at=life) for life in lives]
    live = Unit.of("live", [0, 300], [5, 7])
    one, other = (fit_fleet(units, Setup()).predict(live) for units in (noisy, bare))
    assert one.rul.draws == pytest.approx(other.rul.draws)
    assert "values_ignored" in codes(one)


def test_a_threshold_still_ends_a_life_that_goes_by_age():
    fit = fit_fleet(bare_lives(3, 20)[0], Setup(threshold=8))
    assert fit.predict(Unit.of("live", [0, 10], [1, 7])).rul.p_failed == 0
    assert fit.predict(Unit.of("live", [0, 10], [1, 9])).rul.p_failed == 1


def test_histories_that_tell_of_no_life_are_refused():
    with pytest.raises(Refusal, match="two readings or an outcome"):
        fit_fleet([Unit.of("u", [5], [0.1])], Setup(threshold=1))
    with pytest.raises(Refusal, match="ends at cycle 0"):
        fit_fleet([Unit.of("u", failed_at=0)], Setup())
