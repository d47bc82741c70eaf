"""A fit's figures of health, and the warnings that bad ones turn into."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.notices import Notice
from prognostics.sampled.box import expit
from prognostics.sampled.fleet import FleetStage
from prognostics.sampled.history import HistoryTask
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.spec import SampledModel
from prognostics.samplers.convergence import effective_draws, r_hat
from prognostics.samplers.tempering import MOST_STEPS

EDGE = 0.02  # of a range
PILED = 0.25  # of the draws, at that edge
MOST_R_HAT = 1.1
MOST_NOISE = 1.0
MOST_NOISE_EACH = 0.05
MOST_CORRELATION = 0.15
LATE = 0.8  # of the last cycle


def diagnose(model: SampledModel, tasks: Sequence[HistoryTask], stage: FleetStage) -> dict[str, Any]:
    found, hyperprior = stage.hyperparameters, Hyperprior(model)
    named = hyperprior.named(stage.points)
    draws = np.array(list(named.values()))
    draws = draws / np.abs(draws).max(axis=1, keepdims=True)
    figures = [history.figures for history in stage.histories]
    return {
        "sampler": model.sampler,
        "readings_used": sum(len(task.likelihood.readings.cycles) for task in tasks),
        "draws": found.particles.size,
        "effective_draws": dict(zip(named, effective_draws(draws, found.chains).round().tolist(), strict=True)),
        "r_hat": round(float(r_hat(draws, found.chains)), 4),
        "tempering_steps": found.steps,
        "history_effective_draws": round(1 / stage.noise.max()),
        "history_r_hat": round(max(each["r_hat"] for each in figures), 4),
        "history_tempering_steps": max(each["tempering_steps"] for each in figures),
        "eq6_noise": round(float(stage.noise.sum()), 4),
        "piled_at_bounds": _piled_histories(model, hyperprior, stage),
        "piled_hyperparameters": _piled_hyperparameters(list(named), model, stage.points),
    }


def fit_warnings(
    model: SampledModel, tasks: Sequence[HistoryTask], stage: FleetStage, figures: dict[str, Any]
) -> Iterator[Notice]:
    if len(tasks) < 3:
        yield Notice(
            "few_histories",
            "With under three histories, how much units differ is mostly assumed, and intervals are wide. Add more.",
        )
    stuck = [
        task.name
        for task, history in zip(tasks, stage.histories, strict=True)
        if history.figures["r_hat"] > MOST_R_HAT or history.figures["tempering_steps"] >= MOST_STEPS
    ]
    if figures["r_hat"] > MOST_R_HAT or figures["tempering_steps"] >= MOST_STEPS:
        stuck.insert(0, "the fleet's hyperparameters")
    if stuck:
        yield Notice(
            "poor_mixing",
            f"The sampler has not settled for {listed(stuck)}, so the figures may change with the seed. "
            "Choose a path with fewer parameters, narrow the `bounds`, or try the other `sampler`.",
        )
    yield from _noise_warnings(tasks, stage.noise)
    for name, share in figures["piled_at_bounds"].items():
        yield Notice(
            "piled_at_bound",
            f"In {share:.0%} of the histories the draws of {name} pile up at an end of its range. "
            f"Widen `parameters.{name}.bounds`, or choose another path.",
        )
    for name in figures["piled_hyperparameters"]:
        moment, parameter = name.split(".")
        advice = f"Widen `parameters.{parameter}.{moment}`."
        yield Notice("piled_at_bound", f"The draws of {name} pile up at an end of its hyperprior. {advice}")
    spans = [task.likelihood.readings.cycles[[0, -1]] for task in tasks]
    if not model.path.anchored and all(last > first > LATE * last for first, last in spans):
        yield Notice(
            "late_histories",
            "Every history begins late in its life, and the path is traced back to cycle 0. "
            "If cycles are dates or an odometer's readings, count them from each unit's installation instead.",
        )
    correlation = np.median([history.figures["residual_correlation"] for history in stage.histories])
    if model.discrepancy == "none" and correlation > MOST_CORRELATION:
        yield Notice(
            "correlated_residuals",
            "The histories stay on one side of the path for long stretches, which independent noise cannot explain: "
            'intervals will be too narrow. Set `discrepancy` to "both", or use the model "auto".',
        )


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _noise_warnings(tasks: Sequence[HistoryTask], noise: Floats) -> Iterator[Notice]:
    if noise.sum() <= MOST_NOISE:
        return
    # Errors in many factors add up in the evidence, but average out in the hyperparameters.
    if noise.mean() > MOST_NOISE_EACH:
        worst = listed([tasks[index].name for index in np.argsort(-noise)[:3]])
        yield Notice(
            "noisy_fleet_likelihood",
            f"Few draws of some histories (worst: {worst}) lie where the fleet does, so the fit may change with the "
            "seed. Check that they belong to this fleet, and raise `draws.history`.",
        )
    else:
        yield Notice(
            "noisy_evidence",
            f"Monte Carlo error leaves `log_evidence` uncertain by about {np.sqrt(noise.sum()) + noise.sum() / 2:.0f}. "
            "Predictions are hardly affected. To compare models by evidence, raise `draws.history`.",
        )


def _piled_histories(model: SampledModel, hyperprior: Hyperprior, stage: FleetStage) -> dict[str, float]:
    """The share of histories whose draws pile up, for each parameter where that is more than a few."""
    is_scale = np.array([name in model.scale_names for name in model.names])
    shares = np.mean([_piled(hyperprior.box.to_cube(each.points), is_scale) for each in stage.histories], axis=0)
    return {name: round(float(share), 2) for name, share in zip(model.names, shares, strict=True) if share > 0.1}


def _piled_hyperparameters(names: list[str], model: SampledModel, points: Floats) -> list[str]:
    names = names[: 2 * len(model.names)]  # a correlation's range cannot be widened
    is_scale = np.array([name.startswith("sd.") or name.split(".")[1] in model.scale_names for name in names])
    return [name for name, piled in zip(names, _piled(expit(points[: len(names)]), is_scale), strict=True) if piled]


def _piled(cube: Floats, is_scale: Bools) -> Bools:
    """A scale may rightly be as good as 0."""
    return np.asarray(((cube > 1 - EDGE).mean(axis=1) > PILED) | ((cube < EDGE).mean(axis=1) > PILED) & ~is_scale)
