"""A fit's figures of health, and the warnings that bad ones turn into.

`histories` maps each history's sampling task to its draws under the uniform prior. `fleet` is the
posterior of the hyperparameters, whose likelihood is a Monte Carlo sum over each history's draws
(Jia, Papaioannou and Straub, Eq. 6). The figure `eq6_noise` is the sum over the histories of
1 / ESS, their effective sample size: about the variance of that likelihood's logarithm.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from prognostics.arrays import Bools, Floats
from prognostics.notices import Notice, listed
from prognostics.sampled.box import Box, expit
from prognostics.sampled.fleet import FleetPosterior
from prognostics.sampled.history import SampledHistories
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.spec import SampledModel
from prognostics.samplers.convergence import effective_draws, r_hat
from prognostics.samplers.tempering import MOST_STEPS

EDGE = 0.02  # the part of a range that counts as its end
PILED = 0.25  # of the draws at one end: over twelve times what a flat posterior puts there
MOST_R_HAT = 1.1  # the customary limit
MOST_NOISE = 1.0  # of Σ 1 / ESS: beyond it, the log evidence is unsure by more than 1
MOST_NOISE_EACH = 0.05  # of the mean 1 / ESS: about 20 effective draws a history
MOST_CORRELATION = 0.15  # of neighbouring residuals, beyond chance; a little does no harm
MOST_MISS = 3.0  # in sds, of one outcome; a path that explains it misses it by 1 or less
MOST_SHARED_MISS = 2.0  # in standard errors, of the failures' mean; each path leans towards its own
LATE = 0.8  # of its last cycle: a history that begins later shows under a fifth of its life


def diagnose(
    model: SampledModel, histories: SampledHistories, fleet: FleetPosterior
) -> dict[str, Any]:
    """The fit's `diagnostics`."""
    named = Hyperprior(model).named(fleet.points)
    scaled = np.array(list(named.values()))
    scaled /= np.abs(scaled).max(axis=1, keepdims=True)  # so that no variance overflows or vanishes
    draws = histories.values()
    effective = effective_draws(scaled, fleet.sample.chains)
    return {
        "sampler": model.sampler,
        "readings_used": sum(len(task.likelihood.observed) for task in histories),
        "outcomes_used": sum(task.likelihood.outcome is not None for task in histories),
        "draws": fleet.sample.particles.size,
        "effective_draws": dict(zip(named, effective.round().tolist(), strict=True)),
        "r_hat": round(r_hat(scaled, fleet.sample.chains), 4),
        "tempering_steps": fleet.sample.steps,
        "history_effective_draws": round(1 / fleet.inverse_ess.max()),
        "history_r_hat": round(max(each.figures["r_hat"] for each in draws), 4),
        "history_tempering_steps": max(each.figures["tempering_steps"] for each in draws),
        "eq6_noise": round(float(fleet.inverse_ess.sum()), 4),
        "piled_at_bounds": _piled_histories(model, histories),
        "piled_hyperparameters": _piled_hyperparameters(model, list(named), fleet.points),
    }


def fit_warnings(
    model: SampledModel, histories: SampledHistories, fleet: FleetPosterior, figures: dict[str, Any]
) -> Iterator[Notice]:
    """`figures` are those of `diagnose`."""
    if len(histories) < 3:
        yield Notice(
            "few_histories",
            "With under three histories, how much units differ is mostly assumed, "
            "and intervals are wide. Add more.",
        )
    stuck = ["the fleet's hyperparameters"] if _is_stuck(figures) else []
    stuck += [task.name for task, draws in histories.items() if _is_stuck(draws.figures)]
    if stuck:
        yield Notice(
            "poor_mixing",
            f"The sampler has not settled for {listed(stuck, 5)}, so the figures may change with "
            "the seed. Choose a path with fewer parameters, narrow the `bounds`, or try the other "
            "`sampler`.",
        )
    if fleet.inverse_ess.sum() > MOST_NOISE:
        yield _noise_warning([task.name for task in histories], fleet.inverse_ess)
    for name, share in figures["piled_at_bounds"].items():
        yield Notice(
            "piled_at_bound",
            f"In {share:.0%} of the histories the draws of {name} pile up at an end of its range. "
            f"Widen `parameters.{name}.bounds`, or choose another path.",
        )
    for name in figures["piled_hyperparameters"]:
        moment, parameter = name.split(".")
        yield Notice(
            "piled_at_bound",
            f"The draws of {name} pile up at an end of its hyperprior. "
            f"Widen `parameters.{parameter}.{moment}`.",
        )
    yield from _outcome_warnings(histories)
    read_at = [task.likelihood.readings.cycles for task in histories]
    if not model.path.anchored and all(len(t) > 1 and t[0] > LATE * t[-1] for t in read_at):
        yield Notice(
            "late_histories",
            "Every history begins late in its life, and the path is traced back to cycle 0. "
            "If cycles are dates or an odometer's readings, count them from each unit's "
            "installation instead.",
        )
    correlation = np.median([each.figures["residual_correlation"] for each in histories.values()])
    if model.discrepancy == "none" and correlation > MOST_CORRELATION:
        yield Notice(
            "correlated_residuals",
            "The histories stay on one side of the path for long stretches, which independent "
            "noise cannot explain: intervals will be too narrow. "
            'Set `discrepancy` to "both", or use the model "auto".',
        )


def _outcome_warnings(histories: SampledHistories) -> Iterator[Notice]:
    """A walk can explain any one outcome. But forecasts take it to go either way equally often."""
    missed, of_failures = [], []
    for task, draws in histories.items():
        if outcome := task.likelihood.outcome:
            miss = draws.figures["outcome_miss"]
            if abs(miss) > MOST_MISS:
                missed.append(task.name)
            if outcome.failed:
                of_failures.append(np.clip(miss, -MOST_MISS, MOST_MISS))
    advice = 'Check the outcomes and the `threshold`, or choose another path or the model "auto".'
    if sum(of_failures) < -MOST_SHARED_MISS * np.sqrt(len(of_failures)):
        yield Notice(
            "fails_before_path",
            "The histories failed before the paths that fit their readings reach the threshold, "
            f"so this fit promises too much life. {advice}",
        )
    if missed:
        yield Notice(
            "outcomes_unexplained",
            f"No path that fits the readings of {listed(sorted(missed), 5)} reaches the threshold "
            f"when the outcome says, so the fit may misjudge lives. {advice}",
        )


def _is_stuck(figures: dict[str, float]) -> bool:
    return figures["r_hat"] > MOST_R_HAT or figures["tempering_steps"] >= MOST_STEPS


def _noise_warning(names: Sequence[str], inverse_ess: Floats) -> Notice:
    """Errors in many histories add up in the evidence, but average out in the hyperparameters."""
    if inverse_ess.mean() > MOST_NOISE_EACH:
        worst = listed(names[index] for index in np.argsort(-inverse_ess)[:3])
        return Notice(
            "noisy_fleet_likelihood",
            f"Few draws of some histories (worst: {worst}) lie where the fleet does, so the fit "
            "may change with the seed. Check that they belong to this fleet, and raise "
            "`draws.history`.",
        )
    variance = inverse_ess.sum()
    error = np.sqrt(variance) + variance / 2  # the sd of the estimate's logarithm, and its bias
    return Notice(
        "noisy_evidence",
        f"Monte Carlo error leaves `log_evidence` uncertain by about {error:.0f}. "
        "Predictions are hardly affected. To compare models by evidence, raise `draws.history`.",
    )


def _piled_histories(model: SampledModel, histories: SampledHistories) -> dict[str, float]:
    """The share of histories whose draws pile up, for each parameter where it is over a tenth."""
    box = Box.of(model)
    cubes = np.array([box.to_cube(each.points) for each in histories.values()])
    shares = {
        name: float(_is_piled(cubes[:, row], name in model.scale_names).mean())
        for row, name in enumerate(model.names)
    }
    return {name: round(share, 2) for name, share in shares.items() if share > 0.1}


def _piled_hyperparameters(model: SampledModel, names: list[str], points: Floats) -> list[str]:
    """The means and sds that pile up. `points` are the logits of positions within the ranges."""
    piled = []
    for name, positions in zip(names, expit(points), strict=True):
        moment, parameter = name.split(".", 1)
        is_scale = moment == "sd" or parameter in model.scale_names
        if moment != "corr" and _is_piled(positions, is_scale):  # ±1 cannot be widened
            piled.append(name)
    return piled


def _is_piled(positions: Floats, is_scale: bool) -> Bools:
    """Whether the draws along the last axis, as positions from 0 to 1, crowd at an end.

    A scale may rightly be as good as 0, so only its upper end counts.
    """
    at_top = (positions > 1 - EDGE).mean(axis=-1) > PILED
    at_bottom = (positions < EDGE).mean(axis=-1) > PILED
    return np.asarray(at_top if is_scale else at_top | at_bottom)
