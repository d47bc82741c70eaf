"""Kaplan–Meier against SciPy, and the scores of censored fleets against those of the whole."""

import numpy as np
import pytest
from scipy import stats

from prognostics.evaluation.results import BacktestPoint
from prognostics.evaluation.scores import Censoring, score, score_alone
from prognostics.evaluation.survival import KaplanMeier
from prognostics.fit import BAND_LEVELS
from prognostics.history import End

COUNT = 3000


def estimate_of(lives, removals):
    return KaplanMeier.of(list(map(End, np.minimum(lives, removals), lives <= removals)))


def point(cycle, ruls, truth, censored=False):
    quantiles = [{"q": q, "rul": rul} for q, rul in zip(BAND_LEVELS, ruls, strict=True)]
    return BacktestPoint(
        cycle=cycle,
        measurements=1,
        quantiles=quantiles,
        p_failed=0,
        true_rul=truth,
        censored=censored,
    )


@pytest.fixture(scope="module")
def fleet():
    """Lognormal lives, and predictions at three ages that promise a twentieth too much."""
    rng = np.random.default_rng(0)
    medians = rng.lognormal(np.log(1000), 0.2, COUNT)
    lives = medians * rng.lognormal(0, 0.15, COUNT)
    ends = 1.05 * medians[:, None] * np.exp(0.15 * stats.norm.ppf(BAND_LEVELS))
    units = [
        [point(age, own - age, life - age) for age in (100, 300, 500) if age < life]
        for life, own in zip(lives, ends, strict=True)
    ]
    return lives, units, score(units, 1000)


def observed(fleet, removals):
    """Each unit's predictions until it is removed."""
    lives, units, _ = fleet
    for life, removal, made in zip(lives, removals, units, strict=True):
        if life > removal:
            made = [each for each in made if each.cycle < removal]
            made = [
                each.model_copy(update={"true_rul": removal - each.cycle, "censored": True})
                for each in made
            ]
        if made:
            yield made


def scores_under(fleet, removals):
    """With the censored units, and of the failed ones alone."""
    units, estimate = list(observed(fleet, removals)), estimate_of(fleet[0], removals)
    failed = [made for made in units if not made[0].censored]
    return score(units, 1000, Censoring(estimate, estimate.limit)), score(failed, 1000)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_and_its_band_match_scipy_with_ties():
    rng = np.random.default_rng(1)
    lives, removals = rng.integers(5, 30, 60), rng.integers(1, 40, 60)
    data = stats.CensoredData.right_censored(np.minimum(lives, removals), lives > removals)
    expected = stats.ecdf(data).sf
    band = expected.confidence_interval(0.9, method="log-log")
    estimate, ages = estimate_of(lives, removals), np.arange(7, 24, 0.5)
    assert estimate.survival(ages) == pytest.approx(expected.evaluate(ages))
    lower, upper = estimate.band(ages)
    assert lower == pytest.approx(band.low.evaluate(ages))
    assert upper == pytest.approx(band.high.evaluate(ages))


def test_the_band_has_a_width_before_the_first_failure_and_after_the_last():
    estimate = estimate_of(np.arange(1.0, 11), np.inf)
    lower, upper = estimate.band(np.array([0.5, 9, 10]))
    assert (lower[0] ** 10, upper[0]) == pytest.approx((0.05, 1))
    assert lower[2] == 0 < upper[2] == upper[1]


@pytest.mark.parametrize("count", [1, 2, 7, 10])
def test_without_censoring_the_median_is_that_of_the_lives_and_nothing_is_weighted(count):
    lives = np.random.default_rng(count).uniform(1, 9, count)
    estimate = estimate_of(lives, np.inf)
    assert estimate.median == pytest.approx(np.median(lives))
    assert (estimate.weight(lives) == 1).all()
    assert estimate.limit == np.inf


@pytest.mark.parametrize("mean_removal", [1500, 700])
def test_random_censoring_leaves_the_scores_where_they_were(fleet, mean_removal):
    removals = np.random.default_rng(2).exponential(mean_removal, COUNT)
    (weighted, of_failed), whole = scores_under(fleet, removals), fleet[2]
    assert weighted.cover == pytest.approx(whole.cover, abs=0.015)
    assert weighted.early_failures == pytest.approx(whole.early_failures, abs=0.012)
    assert weighted.interval_score == pytest.approx(whole.interval_score, rel=0.04)
    assert weighted.alpha_lambda == pytest.approx(whole.alpha_lambda, abs=0.03)
    assert of_failed.early_failures > max(whole.early_failures, weighted.early_failures)


def test_a_young_fleet_is_scored_as_far_as_it_tells(fleet):
    removals = np.random.default_rng(3).uniform(600, 1000, COUNT)
    (weighted, of_failed), whole = scores_under(fleet, removals), fleet[2]
    assert weighted.early_failures == pytest.approx(whole.early_failures, abs=0.02)
    assert weighted.cover == pytest.approx(whole.cover, abs=0.04)
    assert of_failed.early_failures > 2 * whole.early_failures


def test_a_model_cannot_hide_its_early_failures_past_the_limit():
    lives = np.arange(500.0, 1500, 10)
    estimate = estimate_of(lives, 795)
    never = [None] * 5
    units = [[point(100, never, min(life, 795) - 100, bool(life > 795))] for life in lives]
    assert score(units, 1000, Censoring(estimate, estimate.limit)).early_failures == 0.3


def test_one_late_failure_does_not_stand_for_a_whole_young_fleet():
    removals = np.arange(100.0, 800, 7)
    lives = np.where(np.arange(100) % 9, 1000.0, removals - 1)
    assert lives[-1] < removals[-1]
    assert 750 < estimate_of(lives, removals).limit < 780


def test_a_censored_unit_alone_misses_only_what_it_outlived():
    points = [point(0, [10, 20, 30, 40, 50], 60, True), point(50, [5, 20, 30, 40, 50], 10, True)]
    scores = score_alone(points, 100)
    assert (scores.cover, scores.early_failures) == (0.5, 0)
    outlived = 0.05 * 50 + 0.25 * 40 + 0.5 * 30 + 0.75 * 20 + 0.95 * 10 + 0.05 * 5
    assert scores.interval_score == pytest.approx(2 * outlived / 10)
