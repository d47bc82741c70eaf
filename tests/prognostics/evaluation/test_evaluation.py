from dataclasses import replace

import numpy as np
import pytest

from prognostics import Refusal, Setup, backtest, compare, fit_fleet, replay, simulate_fleet
from prognostics.curve.histories import scaled_histories
from prognostics.evaluation.results import BacktestPoint
from prognostics.evaluation.scores import score
from prognostics.fit import BAND_LEVELS

SETUP = Setup(threshold=1)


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


def test_a_backtest_finds_the_simulated_lives_and_an_honest_cover():
    fleet, told = simulate_fleet("crack", 25, noise=0.005), []
    report = backtest([*fleet.units[1:], fleet.units[0].first(10)], SETUP, progress=told.append)
    assert report.not_scored == [fleet.units[0].name]
    assert [unit.life for unit in report.units] == pytest.approx(
        [fleet.lives[u.unit] for u in report.units], rel=0.01
    )
    assert 0.8 <= report.overall.cover <= 0.99
    assert told == sorted(told)
    assert told[-1] == 1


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


@pytest.mark.parametrize("kind", ["knee", "wiener", "fade"])
def test_the_backtest_scores_the_very_lives_that_the_model_learns_from(kind):
    units = simulate_fleet(kind, 12, noise=0.04).units
    units[0] = replace(units[0], failed_at=300.0)
    units[1] = units[1].first(10)
    units[2].values[[8, -1]] = 1.4, 0.2
    scaling, histories = scaled_histories(units, 1.0)
    learned = {each.name: scaling.cycles(each.life) for each in histories if each.life}
    assert {each.unit: each.life for each in backtest(units, SETUP).units} == pytest.approx(learned)
