"""What failures and removals teach, against closed forms and simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from prognostics.sampled.fitting import history_tasks
from prognostics.sampled.history import HistoryDraws
from prognostics.sampled.live import _digest
from prognostics.sampled.outcomes import UNNOTICED
from prognostics.sampled.spec import SampledModel
from prognostics.unit import Unit
from tests.support.notices import codes

CYCLES, VALUES = np.array([1.0, 2, 4]), np.array([9.1, 7.9, 6.2])
RATE, SIGMA, LEVEL_WALK, SLOPE_WALK = 1.0, 0.3, 0.2, 0.05
QUICK = {"draws": {"history": 1000, "fleet": 500, "unit": 1000}}


def task(noise="gaussian", discrepancy="none", values=VALUES, **known):
    """Of a unit that falls from 10 to the threshold 2."""
    names = ["rate", "sigma", *(["level_walk", "slope_walk"] if discrepancy == "both" else [])]
    model = SampledModel(
        path={"kind": "formula", "formula": "10 - rate * t"},
        noise=noise,
        discrepancy=discrepancy,
        parameters={name: {"bounds": [0, 2]} for name in names},
    )
    return history_tasks([Unit.of("u", CYCLES, values, **known)], model, 2.0, "decreasing")[0]


def log_likelihood(of_task):
    box = of_task.likelihood.box
    physical = np.array([[RATE], [SIGMA], [LEVEL_WALK], [SLOPE_WALK]])[: len(box.low)]
    return of_task.likelihood(box.from_cube(physical / 2))[0]


@pytest.mark.parametrize("noise", ["gaussian", "relative_lognormal"])
@pytest.mark.parametrize("discrepancy", ["none", "both"])
@pytest.mark.parametrize("outcome", ["failed_at", "removed_at"])
def test_an_outcome_adds_the_conditional_gaussian_of_the_condition(noise, discrepancy, outcome):
    with_outcome = task(noise, discrepancy, threshold=2.5, **{outcome: 7.6})
    cycles = np.append(CYCLES, 7.6)
    early, late = np.minimum.outer(cycles, cycles), np.maximum.outer(cycles, cycles)
    walks = LEVEL_WALK**2 * early + SLOPE_WALK**2 * early**2 * (3 * late - early) / 6
    walks *= discrepancy == "both"
    scale, variance = (np.array, SIGMA**2) if noise == "gaussian" else (np.log, np.log1p(SIGMA**2))
    path = scale(10 - RATE * cycles)
    residuals = scale(VALUES) - path[:3] + (noise != "gaussian") * variance / 2
    gain = np.linalg.solve(walks[:3, :3] + variance * np.eye(3), walks[:3, 3])
    sd = np.sqrt(walks[3, 3] - gain @ walks[:3, 3] + with_outcome.likelihood.outcome.sd**2)
    condition = stats.norm(path[3] + gain @ residuals, sd)
    expected = {
        "failed_at": condition.pdf(scale(2.5)) / (1 if noise == "gaussian" else 2.5),
        "removed_at": condition.sf(scale(2.5)) + UNNOTICED,
    }
    added = log_likelihood(with_outcome) - log_likelihood(task(noise, discrepancy))
    assert added == pytest.approx(np.log(expected[outcome]))


def test_only_an_outcome_that_says_more_than_the_readings_changes_the_task():
    assert task(removed_at=4).key == task().key
    assert len({task(**known).key for known in ({}, {"removed_at": 5}, {"failed_at": 5})}) == 3
    crossed = [9.1, 5, 1.5]
    assert task(values=crossed, failed_at=9).key == task(values=crossed).key
    assert task(values=crossed, removed_at=9).key == task(values=crossed).key


def test_the_task_keys_and_state_digests_of_the_first_release_hold():
    parameters = {name: {"bounds": [1, 2]} for name in ("m", "log_c", "sigma")}
    path = {"kind": "paris", "stress_range": 95}
    model = SampledModel(path=path, noise="gaussian", parameters=parameters)
    unit = Unit.of("u", [0, 1, 2], [1, 2, 3], loading=[(60.0, 1.0)])
    changed = Unit.of("u", [0, 1, 2], [1, 2, 3], loading=unit.loading, later_loadings=[(1, [])])
    old, new = (history_tasks([each], model, 7.0, "increasing")[0].key for each in (unit, changed))
    assert old.startswith("a9f30218f3e0fc96")
    assert new != old
    assert _digest("fit", unit) == "7119526f4556e556cca263b70487f3bd"


def barely_read(count, rng):
    """Lognormal lives, of which a noisy gauge saw only the first tenth."""
    lives = 1000 * np.exp(0.25 * stats.norm.ppf((np.arange(count) + 0.5) / count))
    cycles = np.array([0, 50, 100.0])
    units = [Unit.of(f"u{life}", cycles, rng.normal(cycles / life, 0.05)) for life in lives]
    return units, lives


def test_failures_and_removals_teach_the_lives_that_the_readings_do_not(quick_fit):
    units, lives = barely_read(12, np.random.default_rng(0))
    ended = [
        replace(unit, failed_at=life) if life < 1050 else replace(unit, removed_at=1050.0)
        for unit, life in zip(units, lives, strict=True)
    ]
    for bare in 2, 9:  # lives with no readings teach too
        ended[bare] = replace(ended[bare], cycles=np.empty(0), values=np.empty(0))
    fit = quick_fit(ended, options=QUICK | {"noise": "gaussian"})
    assert fit.summary.diagnostics["outcomes_used"] == 12
    # The seven failures alone have a median of 880.
    assert fit.forecast().life.quantiles(0.5) == pytest.approx(1000, rel=0.07)
    assert fit.summary.hyperparameters["sd.log_life"]["median"] == pytest.approx(0.28, abs=0.08)
    assert not {"outcomes_unexplained", "fails_before_path"} & codes(fit.summary)


def test_an_outcome_that_the_path_cannot_explain_is_named(quick_fit):
    cycles = np.arange(0, 800.0, 40)
    values = np.random.default_rng(0).normal(cycles / 1000, 0.005)
    ends = {"fair": {"failed_at": 1000}, "ran-on": {"removed_at": 1500}}
    units = [Unit.of(name, cycles, values, **end) for name, end in ends.items()]
    warnings = quick_fit(units, options=QUICK | {"noise": "gaussian"}).summary.warnings
    (message,) = [each.message for each in warnings if each.code == "outcomes_unexplained"]
    assert "ran-on" in message
    assert "fair" not in message


def test_a_walk_that_explains_every_failure_the_same_way_is_warned_of(quick_fit):
    rng, shares = np.random.default_rng(0), np.linspace(0, 0.4, 12)
    units = [
        Unit.of(f"u{life}", life * shares, rng.normal(0.6 * shares, 0.01), failed_at=life)
        for life in range(800, 1200, 50)
    ]
    fit = quick_fit(units, options=QUICK)
    assert "fails_before_path" in codes(fit.summary) & codes(fit.predict(units[0].first(3)))


def test_a_crack_that_was_read_once_teaches_by_its_failure():
    model = SampledModel(path={"kind": "paris", "stress_range": 95, "metres_per_value": 0.001})
    (only,) = history_tasks([Unit.of("u", [1e4], [2], failed_at=3e4)], model, 7.0, "increasing")
    draws = HistoryDraws.from_bytes(only.run())
    assert abs(draws.figures["outcome_miss"]) < 1
