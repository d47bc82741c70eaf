from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from prognostics import Refusal, Setup, backtest, compare, fit_fleet, replay, simulate_fleet
from prognostics.evaluation.plan import Plan
from prognostics.evaluation.results import BacktestPoint
from prognostics.evaluation.scores import score
from prognostics.fit import BAND_LEVELS
from tests.support.models import CURVE_ALONE

SETUP = Setup(threshold=1)
WITHOUT_FOREST = Setup(threshold=1, model=CURVE_ALONE)


def point(cycle, truth, ruls):
    quantiles = [{"q": q, "rul": rul} for q, rul in zip(BAND_LEVELS, ruls, strict=True)]
    return BacktestPoint(
        cycle=cycle, measurements=1, quantiles=quantiles, p_failed=0, true_rul=truth
    )


def test_scores_match_a_worked_example():
    late = point(
        20, 80, [90, 100, 120, 140, None]
    )  # pinball losses 9.5, 15, 20, 15 and, capped at 300, 11
    near = point(50, 50, [40, 45, 55, 60, 70])  # 0.5, 1.25, 2.5, 2.5, 1
    assert score([[late, near]], typical_life=100).model_dump() == pytest.approx(
        {
            "predictions": 2,
            "cover": 0.5,
            "early_failures": 0.5,
            "interval_score": 2 * (70.5 + 7.75) / 10,
            "alpha_lambda": 0.5,
            "relative_accuracy": (0.5 + 0.9) / 2,
            "prognostic_horizon": 50,
        }
    )


@pytest.mark.slow
def test_a_backtest_finds_the_simulated_lives_and_an_honest_cover():
    fleet, told = simulate_fleet("crack", 25, noise=0.005), []
    report = backtest([*fleet.units[1:], fleet.units[0].first(10)], SETUP, progress=told.append)
    young, *failed = report.units
    assert (young.censored, young.life, report.not_scored) == (True, 180, [])
    assert [(each.censored, each.cycle + each.true_rul) for each in young.points] == [(True, 180)]
    assert [unit.life for unit in failed] == pytest.approx(
        [fleet.lives[unit.unit] for unit in failed], rel=0.01
    )
    assert (report.scored_until, report.warnings) == (None, [])
    assert 0.8 <= report.overall.cover <= 0.99
    assert told == sorted(told)
    assert told[-1] == 1


@pytest.mark.slow
def test_kaplan_meier_and_the_predicted_lives_both_follow_the_truth():
    fleet, rng = simulate_fleet("linear", 60, readings=20), np.random.default_rng(0)
    survival = backtest([u.up_to(rng.uniform(300, 2000)) for u in fleet.units], SETUP).survival
    truth = stats.lognorm(0.25, scale=1000).sf(survival.cycles)
    assert survival.kaplan_meier == pytest.approx(truth, abs=0.2)
    assert survival.predicted == pytest.approx(truth, abs=0.15)
    assert np.mean((survival.lower <= truth) & (truth <= survival.upper)) > 0.8


def test_a_young_fleet_is_told_what_its_backtest_cannot_say():
    units = [unit.up_to(860) for unit in simulate_fleet("linear", 12, readings=20).units]
    report = backtest(units, SETUP)
    assert report.scored_until == 850
    assert "young_histories" in [warning.code for warning in report.warnings]
    assert compare(units, SETUP, {"default": "auto"}).warnings == report.warnings[-1:]


def test_a_large_fleet_keeps_its_few_failures_and_weights_its_sample_of_the_rest():
    fleet = simulate_fleet("linear", 612, readings=5)
    units = [*fleet.units[:12], *(unit.first(2) for unit in fleet.units[12:])]
    plan = Plan.of(units, SETUP)
    failures = [sum(plan.ends[life.name].failed for life in fold.lives) for fold in plan.folds]
    assert failures == [3, 3, 2, 2, 2]
    assert sum(len(fold.lives) for fold in plan.folds) == 212
    assert plan.censoring.censored_weight == pytest.approx(3)


def test_a_left_out_units_future_does_not_inform_its_predictions():
    units = simulate_fleet("linear", 7, noise=0.003).units
    lives = [unit.life for unit in backtest(units, SETUP).units]
    longest = int(
        np.argmax(lives)
    )  # so that the median life, which sets the moments, stays as it is
    unit = units[longest]
    slowed = replace(unit, cycles=np.where(unit.cycles > 600, 3 * unit.cycles - 1200, unit.cycles))

    def early(histories):
        return [
            p.quantiles for p in backtest(histories, SETUP).units[longest].points if p.cycle < 600
        ]

    assert len(early(units)) >= 4
    assert early([*units[:longest], slowed, *units[longest + 1 :]]) == early(units)


def test_a_backtest_without_failures_is_refused():
    with pytest.raises(Refusal, match="No history reached"):
        backtest([unit.first(10) for unit in simulate_fleet("linear", 4).units], SETUP)


def test_a_replay_repeats_what_would_have_been_said():
    *past, live = simulate_fleet("fade", 6, readings=15).units
    fit = fit_fleet(past, SETUP)
    points = replay(fit, live)
    assert [each.cycle for each in points] == live.cycles.tolist()
    assert [each.rul for each in points[6].quantiles] == fit.predict(live.first(7)).rul.quantiles(
        BAND_LEVELS
    ).tolist()


def test_a_comparison_prefers_the_fleets_prior_to_a_wrong_published_one():
    line = {
        "path": {"kind": "formula", "formula": "a + b * t"},
        "noise": "gaussian",
        "parameters": {"sigma": {"bounds": [0.001, 0.1]}},
        "prior": {"a": {"mean": 0, "sd": 0.03}, "b": {"mean": 0.0004, "sd": 0.00002}},
        "draws": {"history": 500, "fleet": 500, "unit": 500},
    }
    units = simulate_fleet("linear", 4, readings=8).units
    report = compare(units, SETUP, {"default": "auto", "line": line})
    default, learned, published = report.models
    assert published.name == "line (published prior)"
    assert report.best != published.name
    assert published.scores.interval_score > 2 * learned.scores.interval_score
    assert published.log_evidence < learned.log_evidence
    assert published.evidence_group == learned.evidence_group
    assert default.log_evidence is None
    assert default.scores.predictions == published.scores.predictions


def test_a_model_that_does_not_suit_the_settings_is_that_entrys_error():
    units = [replace(unit, values=-unit.values) for unit in simulate_fleet("linear", 4).units]
    models = {"default": "auto", "crack": {"path": {"kind": "paris", "stress_range": 90}}}
    report = compare(units, Setup(threshold=-1), models)
    assert report.best == "default"
    assert report.models[1].scores is None
    assert "a crack grows" in report.models[1].error


@pytest.mark.parametrize("kind", ["knee", "wiener", "fade"])
def test_the_backtest_scores_the_very_lives_that_the_model_learns_from(kind):
    units = simulate_fleet(kind, 12, noise=0.04).units
    units[0] = replace(units[0], failed_at=300.0)
    units[1] = units[1].first(10)
    units[2].values[[8, -1]] = 1.4, 0.2
    ends = Plan.of(units, SETUP).ends
    learned = fit_fleet(units, WITHOUT_FOREST).summary.diagnostics["lives"]
    assert sum(not end.failed for end in ends.values()) == learned["censored"]
    assert [ends[unit.name] for unit in units[:2]] == [(300, True), (180, False)]
    assert ends[units[2].name].cycle > 500
