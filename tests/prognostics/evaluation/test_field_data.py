"""Backtests, comparisons and replays on each kind of field data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from prognostics import Setup, Unit, backtest, compare, fit_fleet, replay, simulate_fleet
from prognostics.evaluation.plan import Plan

LINE = {"path": {"kind": "linear"}, "noise": "gaussian"}


@pytest.fixture(scope="module")
def fleet():
    return simulate_fleet("linear", 6, readings=10, noise=0.005)


def lives_of(report):
    return {unit.unit: unit.life for unit in report.units}


def test_bare_lives_are_predicted_from_their_age():
    rng = np.random.default_rng(0)
    lives, removals = 1000 * rng.weibull(3, 80), rng.uniform(200, 1800, 80)
    units = [
        Unit.of(f"u{life}", **{"failed_at" if life < removal else "removed_at": min(life, removal)})
        for life, removal in zip(lives, removals, strict=True)
    ]
    report = backtest(units, Setup())
    assert {unit.censored for unit in report.units} == {True, False}
    assert report.overall.cover == pytest.approx(0.9, abs=0.08)
    truth = stats.weibull_min(3, scale=1000).sf(report.survival.cycles)
    assert report.survival.predicted == pytest.approx(truth, abs=0.1)


def test_with_no_threshold_a_history_ends_where_it_says(fleet):
    first, second, *others = fleet.units
    units = [replace(first, failed_at=1500.0), replace(second, removed_at=1600.0), *others]
    report = backtest(units, Setup())
    assert [unit.life for unit in report.units] == [1500, 1600, *(u.last_cycle for u in others)]
    assert [unit.unit for unit in report.units if unit.censored] == [second.name]
    default, line = compare(units, Setup(), {"default": "auto", "line": LINE}).models
    assert default.scores == report.overall
    assert "needs a `threshold`" in line.error


def test_a_relative_threshold_reaches_every_entry_of_a_comparison(fleet):
    units = [
        replace(unit, values=start * (1 - 0.2 * (unit.values - unit.values[0])))
        for start, unit in enumerate(fleet.units, 2)
    ]
    setup = Setup(threshold=0.8, relative="ratio")
    report = backtest(units, setup)
    assert lives_of(report) == pytest.approx(fleet.lives, rel=0.1)
    assert compare(units, setup, {"default": "auto"}).models[0].scores == report.overall


def test_the_parts_of_a_log_are_left_out_together(fleet):
    logs = []
    for one, two in zip(fleet.units[::2], fleet.units[1::2], strict=True):
        cycles = np.append(one.cycles, one.last_cycle + 100 + two.cycles)
        logs.append(Unit.of(one.name, cycles, np.append(one.values, two.values)))
    setup = Setup(threshold=1)
    for log, fold in zip(logs, Plan.of(logs, setup).folds, strict=True):
        assert fold.others == [other for other in logs if other is not log]
        assert [life.name.startswith(log.name) for life in fold.lives] == [True, True]
    lives = sorted(lives_of(backtest(logs, setup)).values())
    assert lives == pytest.approx(sorted(fleet.lives.values()), abs=60)


def test_a_sudden_failure_is_a_true_life(fleet):
    broken = replace(fleet.units[0].up_to(400), failed_at=430.0)
    scored = backtest([broken, *fleet.units[1:]], Setup(threshold=1)).units[0]
    assert (scored.life, scored.censored) == (430, False)


def test_a_replay_predicts_at_readings_with_no_value_too(fleet):
    fit = fit_fleet(fleet.units, Setup(threshold=1))
    points = replay(fit, Unit.of("live", [50, 100, 200, 300], [None, 0.1, 0.2, None]))
    assert [(each.cycle, each.measurements) for each in points] == [
        (50, 1),
        (100, 2),
        (200, 3),
        (300, 4),
    ]
    assert points[3].quantiles[2].rul == pytest.approx(points[2].quantiles[2].rul - 100, abs=10)
