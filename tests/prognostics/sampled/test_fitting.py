import json
import threading
from dataclasses import asdict, replace

import numpy as np
import pytest

from prognostics.notices import Refusal
from prognostics.sampled.fitting import fit_sampled, history_tasks
from prognostics.sampled.history import HistoryTask
from prognostics.sampled.spec import SampledModel
from prognostics.simulate import simulate_fleet
from prognostics.unit import Unit
from tests.support.outside import real_units

LEVELS = [0.05, 0.5, 0.95]
INDEPENDENT = {"noise": "gaussian"}


def warnings(fit):
    return {warning.code: warning.message for warning in fit.summary.warnings}


def test_a_healthy_fit_is_plain_json_without_warnings(linear_fit, linear_fleet):
    json.dumps(asdict(linear_fit.summary), allow_nan=False)
    assert warnings(linear_fit) == {}
    assert linear_fit.hyperparameter_draws().keys() == linear_fit.summary.hyperparameters.keys()
    assert np.median(linear_fit.population().physical["sigma"]) == pytest.approx(0.015, rel=0.25)
    actual = linear_fit.forecast().life.quantiles(0.5)
    assert actual == pytest.approx(np.median([*linear_fleet.lives.values()]), rel=0.15)


def test_the_reported_model_and_finished_tasks_give_the_same_fit_in_any_order(
    quick_fit, linear_fleet, monkeypatch
):
    units, calls = linear_fleet.units[:3], []
    fit = quick_fit(
        units,
        options=INDEPENDENT,
        progress=lambda done: calls.append((done, threading.get_ident())),
    )
    fractions, threads = zip(*calls, strict=True)
    assert list(fractions) == sorted(fractions)
    assert fractions[-1] == 1
    assert set(threads) == {threading.get_ident()}
    pinned = SampledModel(**fit.summary.model)
    finished = {task.key: task.run() for task in history_tasks(units, pinned, 1.0, "increasing")}
    monkeypatch.delattr(HistoryTask, "run")
    again = fit_sampled(units[::-1], pinned, 1.0, "increasing", finished=finished)
    assert again.to_bytes() == fit.to_bytes()


def test_progress_can_cancel_a_fit(quick_fit, linear_fleet):
    def cancel(fraction):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        quick_fit(linear_fleet.units, progress=cancel)


def test_other_units_of_measure_and_a_mirror_only_rescale_the_answer(
    quick_fit, linear_fleet, linear_fit
):
    *histories, live = (
        Unit.of(u.name, 1e5 * u.cycles, 3e-6 - 1e-6 * u.values) for u in linear_fleet.units
    )
    rescaled = (
        quick_fit(histories, threshold=2e-6, direction="decreasing").predict(live.first(25)).rul
    )
    expected = linear_fit.predict(linear_fleet.units[-1].first(25)).rul
    assert rescaled.quantiles(LEVELS) / 1e5 == pytest.approx(expected.quantiles(LEVELS), rel=0.06)


def test_one_history_gives_a_wide_prior_and_says_so(quick_fit, linear_fleet):
    fit = quick_fit(linear_fleet.units[:1])
    low, high = fit.forecast().life.quantiles([0.05, 0.95])
    assert high > 5 * low
    assert "few_histories" in warnings(fit)


@pytest.mark.parametrize(
    "keep", [slice(20), slice(5, 40, 30), slice(25, None)], ids=["unfailed", "two", "late"]
)
def test_partial_histories_still_teach_the_life(quick_fit, linear_fleet, keep):
    units = [
        Unit.of(unit.name, unit.cycles[keep], unit.values[keep]) for unit in linear_fleet.units[:5]
    ]
    lives = [linear_fleet.lives[unit.name] for unit in units]
    actual = quick_fit(units).forecast().life.quantiles(0.5)
    assert actual == pytest.approx(np.median(lives), rel=0.3)


def test_a_wrong_unit_or_an_overload_code_does_not_move_the_fit(
    quick_fit, linear_fleet, linear_fit
):
    first, *others = linear_fleet.units[:-1]
    values = first.values.copy()
    values[[20, 30]] = 1000 * values[20], 9.9e37
    life = quick_fit([replace(first, values=values), *others]).forecast().life
    expected = linear_fit.forecast().life.quantiles([0.25, 0.75])
    assert life.quantiles([0.25, 0.75]) == pytest.approx(expected, rel=0.06)


def test_a_wrong_path_under_independent_noise_is_warned_of(quick_fit):
    fit = quick_fit(simulate_fleet("knee", 3).units, options=INDEPENDENT)
    assert "correlated_residuals" in warnings(fit)


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ({"sigma": {"bounds": [0, 0.005]}}, "Widen `parameters.sigma.bounds`"),
        ({"log_life": {"mean": [8, 12], "sd": [0, 0.3]}}, "Widen `parameters.log_life.mean`"),
    ],
)
def test_a_range_that_misses_the_histories_is_named(quick_fit, linear_fleet, given, advice):
    fit = quick_fit(linear_fleet.units[:3], options=INDEPENDENT | {"parameters": given})
    assert any(advice in warning.message for warning in fit.summary.warnings)


def test_cycles_read_off_an_odometer_are_warned_of(quick_fit, linear_fleet):
    units = [replace(unit, cycles=unit.cycles + 1e8) for unit in linear_fleet.units[:1]]
    assert "late_histories" in warnings(quick_fit(units))


def test_histories_that_do_not_degrade_are_warned_of(quick_fit):
    units = [Unit.of(str(i), np.arange(20), np.zeros(20)) for i in range(3)]
    assert "threshold_not_reached" in warnings(quick_fit(units))


def test_histories_without_a_growing_crack_are_left_out_and_named(quick_fit):
    cracks = [
        Unit.of(name, [0, 1e4, 2e4, 3e4], values)
        for name, values in [("a", [0, 2, 3, 5]), ("b", [0, 0, 0, 2])]
    ]
    path = {"kind": "paris", "stress_range": 90, "metres_per_value": 0.001}
    fit = quick_fit(cracks, threshold=6.0, options={"path": path, "noise": "relative_lognormal"})
    assert (fit.summary.histories, fit.summary.diagnostics["readings_used"]) == (1, 2)
    assert ": b." in warnings(fit)["unused_histories"]
    assert fit.forecast().bands.values[:, 0] == pytest.approx(2)


def test_without_histories_or_a_prior_there_is_no_fit(quick_fit):
    with pytest.raises(Refusal, match="published `prior`"):
        quick_fit([])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ("power", {"path": {"kind": "power"}}),
        ("exponential", {"path": {"kind": "exponential"}, "covariance": "full"}),
        ("knee", {"path": {"kind": "knee"}}),
        ("power", {"path": {"kind": "formula", "formula": "a + b * sqrt(t) + c * t"}}),
        ("gamma", {"path": {"kind": "linear"}}),
    ],
)
def test_a_path_alone_is_enough_for_honest_intervals(quick_fit, shape, options):
    covered = []
    # Units that share a prior from six histories miss together, so one fleet proves little.
    for seed in range(4):
        fleet = simulate_fleet(shape, 12, seed=seed)
        fit = quick_fit(fleet.units[:6], options=options)
        for index, unit in enumerate(fleet.units[6:]):
            rul = fit.predict(unit.first(len(unit.cycles) * (1 + index % 3) // 4)).rul
            low, high = rul.quantiles([0.05, 0.95])
            covered.append(low <= fleet.lives[unit.name] - rul.cycle <= high)
    assert np.mean(covered) >= 0.7
    assert not {"poor_mixing", "noisy_fleet_likelihood"} & warnings(fit).keys()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["single_exponential", "double_exponential"])
def test_the_papers_laws_need_no_ranges_on_its_cells(quick_fit, kind):
    *histories, live = real_units("nasa_b0005_b0018.csv").values()
    fit = quick_fit(histories, kind, 1.4, "decreasing")
    quantiles_of_truth = np.array(
        [fit.predict(live.first(cycle)).rul.cdf(97 - cycle) for cycle in (20, 40, 60, 80)]
    )
    # One may miss: nothing foretells the cell's recovery just after cycle 40.
    assert np.sum(np.abs(quantiles_of_truth - 0.5) < 0.45) >= 3


@pytest.mark.slow
def test_a_large_fleet_of_long_records_recovers_its_population(quick_fit):
    rng = np.random.default_rng(0)
    log_lives = rng.normal(7, 0.2, 120)
    cycles = [np.linspace(0, 800, 10_000 if i < 2 else 10) for i in range(120)]
    units = [
        Unit.of(str(i), t, rng.normal(t / np.exp(log_lives[i]), 0.02)) for i, t in enumerate(cycles)
    ]
    fit = quick_fit(units, options=INDEPENDENT | {"draws": {"fleet": 1000}})
    found = {name: figures["mean"] for name, figures in fit.summary.hyperparameters.items()}
    actual = (found["mean.log_life"], found["sd.log_life"])
    assert actual == pytest.approx((log_lives.mean(), log_lives.std()), abs=0.01)
    assert found["mean.sigma"] == pytest.approx(0.02, rel=0.1)
    assert "noisy_fleet_likelihood" not in warnings(fit)
