"""Histories in, a sampled fit out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from prognostics.fit import Progress, Summary, describe, no_progress, part_of
from prognostics.notices import Notice, Refusal
from prognostics.sampled.box import Box
from prognostics.sampled.diagnostics import diagnose, fit_warnings, listed
from prognostics.sampled.fit import HistorySummary, SampledFit
from prognostics.sampled.fleet import learn_fleet
from prognostics.sampled.history import HistoryDraws, HistoryTask
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.importance import pool_size
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.live import sample_unit
from prognostics.sampled.published import published_population, with_prior_bounds
from prognostics.sampled.ranges import completed, in_hash_order, scales_of
from prognostics.sampled.readings import readings_of
from prognostics.sampled.spec import SampledModel
from prognostics.threads import map_on_threads
from prognostics.unit import Unit

LARGE_POOL = 4096  # beyond it, a history gets twice the chains
MOST_ENDLESS = 0.25


def history_tasks(
    histories: Sequence[Unit], model: SampledModel, threshold: float, direction: str, *, seed: int = 0
) -> list[HistoryTask]:
    """Stage one as separate pieces of work, whose results `fit_sampled` takes as `finished`."""
    if not histories:
        return []
    model = model.with_noise_settled()
    return _tasks(histories, completed(model, scales_of(histories, model, threshold, direction)), threshold, seed)


def fit_sampled(
    histories: Sequence[Unit],
    model: SampledModel,
    threshold: float,
    direction: str,
    *,
    seed: int = 0,
    progress: Progress = no_progress,
    finished: Mapping[str, bytes] | None = None,
) -> SampledFit:
    """With no histories, the fit of the model's published `prior`."""
    if not histories:
        return _published_fit(model, threshold, direction)
    model = model.with_noise_settled()
    scales = scales_of(histories, model, threshold, direction)
    model = completed(model, scales)
    tasks, done = _tasks(histories, model, threshold, seed), finished or {}
    uniform = map_on_threads(
        lambda task: HistoryDraws.from_bytes(done.get(task.key) or task.run()), tasks, part_of(progress, 0, 0.4)
    )
    stage = learn_fleet(model, tasks, uniform, np.random.default_rng(seed % 2**64), part_of(progress, 0.4, 1))
    points = stage.points.astype(np.float32).astype(float)  # as they will be stored
    figures = diagnose(model, tasks, stage)
    summary = Summary(
        model=model.model_dump(mode="json", exclude_none=True),
        explanation=f"{_in_words(model)} Its prior is learned from {len(tasks)} of {len(histories)} histories.",
        direction=direction,
        histories=len(tasks),
        hyperparameters={name: describe(draws) for name, draws in Hyperprior(model).named(points).items()},
        log_evidence=stage.hyperparameters.log_evidence,
        diagnostics=figures,
        warnings=[*fit_warnings(model, tasks, stage, figures), *_unused(histories, tasks)],
    )
    cycle, value = np.median([task.likelihood.readings.context.origin for task in tasks], axis=0).tolist()
    longest = max(max(float(unit.cycles[-1]), unit.failed_at or 0) for unit in histories)
    fit = SampledFit(summary, threshold, points, HistorySummary(scales.life, longest, (cycle, value)))
    fit = replace(fit, summary=replace(summary, warnings=[*summary.warnings, *_endless(fit)]))
    progress(1.0)
    return fit


def published_log_evidence(
    histories: Sequence[Unit], model: SampledModel, threshold: float, direction: str, *, seed: int = 0
) -> float:
    """log p(histories | the model's `prior`), on the readings that a fit's `log_evidence` covers."""
    model = SampledModel.model_validate(_published_fit(model, threshold, direction).summary.model)
    prior = published_population(model)

    def log_evidence(task: HistoryTask) -> float:
        return sample_unit(prior, task.likelihood, np.random.default_rng(int(task.key, 16))).log_evidence

    return sum(map_on_threads(log_evidence, _tasks(histories, model, threshold, seed), no_progress))


def _tasks(histories: Sequence[Unit], model: SampledModel, threshold: float, seed: int) -> list[HistoryTask]:
    box, chains = Box.of(model), 1000 if pool_size(model, len(histories)) > LARGE_POOL else 500
    tasks = [
        HistoryTask(unit.name, Likelihood(model, box, readings), chains, seed)
        for unit in in_hash_order(histories)
        if (readings := readings_of(unit, model, threshold)) and len(readings.cycles)
    ]
    if not tasks:
        raise Refusal("unusable_histories", f"The noise {model.noise!r} needs readings above 0: choose 'gaussian'.")
    return tasks


def _published_fit(model: SampledModel, threshold: float, direction: str) -> SampledFit:
    if model.prior is None:
        raise Refusal("no_histories", "The fleet has no histories. Upload some, or give its model a published `prior`.")
    model = with_prior_bounds(model.with_noise_settled())
    explanation = f"{_in_words(model)} Its prior is the published one, until the fleet has histories."
    summary = Summary(model.model_dump(mode="json", exclude_none=True), explanation, direction, 0, {}, None, {})
    return SampledFit(summary, threshold, np.empty((0, 0)), None)


def _in_words(model: SampledModel) -> str:
    walks = " and ".join(name.removesuffix("_walk") for name in model.scale_names[1:])
    return (
        f"Each unit follows the path {model.path.kind!r} with parameters of its own"
        + (f", and strays from it by a random walk of the {walks}" if walks else "")
        + f". Readings carry {model.noise} noise{' with heavy tails' if model.tails == 'heavy' else ''}."
    )


def _unused(histories: Sequence[Unit], tasks: Sequence[HistoryTask]) -> Iterator[Notice]:
    if names := sorted({unit.name for unit in histories} - {task.name for task in tasks}):
        message = f"Left out, having too few readings above 0 for this model: {listed(names)}. Add their readings."
        yield Notice("unused_histories", message)


def _endless(fit: SampledFit) -> Iterator[Notice]:
    if (share := fit.forecast().life.p_beyond_horizon) > MOST_ENDLESS:
        yield Notice(
            "threshold_not_reached",
            f"Under this fit {share:.0%} of new units do not reach the threshold within ten typical lives. "
            "Check `threshold` and `direction`, add histories that ran to failure, or choose another path.",
        )
