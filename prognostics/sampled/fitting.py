"""Histories in, a sampled fit out.

The steps: derive the ranges that the model leaves out, sample each history's parameters (stage
one), sample the fleet's hyperparameters from those draws (stage two), and sum up.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from prognostics.fit import Progress, Summary, describe, no_progress, part_of
from prognostics.notices import Notice, Refusal, listed
from prognostics.paths.base import FleetScales
from prognostics.sampled.diagnostics import diagnose, fit_warnings
from prognostics.sampled.fit import HistorySummary, SampledFit
from prognostics.sampled.fleet import FleetSampler
from prognostics.sampled.history import HistoryDraws, HistoryTask
from prognostics.sampled.hyperprior import Hyperprior
from prognostics.sampled.importance import draws_per_history
from prognostics.sampled.leaps import LeapRecord
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.live import sample_unit
from prognostics.sampled.outcomes import outcome_of
from prognostics.sampled.published import published_population, with_prior_bounds
from prognostics.sampled.ranges import in_hash_order, residual_wear, scales_of, with_all_ranges
from prognostics.sampled.readings import readings_of
from prognostics.sampled.spec import SampledModel
from prognostics.sampled.threshold import Threshold
from prognostics.threads import map_on_threads
from prognostics.unit import Unit

MANY_DRAWS = 4096  # a history that must give more gets twice the chains, to fit their proposal to
MOST_ENDLESS = 0.25  # of new units past the horizon; a few are usual, since a walk can turn back


def history_tasks(
    histories: Sequence[Unit], model: SampledModel, threshold: float, direction: str, seed: int = 0
) -> list[HistoryTask]:
    """Stage one as separate pieces of work, whose results `fit_sampled` takes as `finished`."""
    if not histories:
        return []
    model = model.with_noise_settled()
    scales = scales_of(histories, model, Threshold(threshold, direction))
    return _tasks(histories, with_all_ranges(model, scales), scales, seed)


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
    """The fit of the histories or, with none, of the model's published `prior`.

    `finished` holds the results of any `history_tasks` that have been run already, by their keys.
    """
    if not histories:
        return _published_fit(model, threshold, direction)
    model = model.with_noise_settled()
    scales = scales_of(histories, model, Threshold(threshold, direction))
    model = with_all_ranges(model, scales)

    def stage_one(task: HistoryTask) -> HistoryDraws:
        return HistoryDraws.from_bytes((finished or {}).get(task.key) or task.run())

    tasks = _tasks(histories, model, scales, seed)
    draws = map_on_threads(stage_one, tasks, part_of(progress, 0, 0.4))
    sampled = dict(zip(tasks, draws, strict=True))
    rng = np.random.default_rng(seed % 2**64)
    fleet = FleetSampler(model, sampled, rng).run(part_of(progress, 0.4, 1))

    points = fleet.points.astype(np.float32).astype(float)  # as they will be stored
    named = Hyperprior(model).named(points)
    figures = diagnose(model, sampled, fleet)
    source = f"learned from {len(tasks)} of {len(histories)} histories"
    summary = Summary(
        model=model.model_dump(mode="json", exclude_none=True),
        explanation=_explanation(model, source),
        direction=direction,
        histories=len(tasks),
        hyperparameters={name: describe(each) for name, each in named.items()},
        log_evidence=fleet.sample.log_evidence,
        diagnostics=figures,
        warnings=[*fit_warnings(model, sampled, fleet, figures), *_unused(histories, tasks)],
    )
    origins = [task.likelihood.readings.context.origin for task in tasks]
    origin = tuple(np.median(origins, axis=0).tolist())
    longest = max(max(unit.last_cycle, unit.end) for unit in histories)
    leaps = LeapRecord.of(histories, Threshold(threshold, direction))
    experience = HistorySummary(scales.life, longest, origin)
    fit = SampledFit(summary, threshold, points, experience, leaps)
    summary = replace(summary, warnings=[*summary.warnings, *_threshold_not_reached(fit)])
    progress(1.0)
    return replace(fit, summary=summary)


def published_log_evidence(tasks: Sequence[HistoryTask], model: SampledModel) -> float:
    """Σ log p(history | the model's `prior`), on the readings and outcomes of a fit's `tasks`."""
    model = with_prior_bounds(model.with_noise_settled())
    prior = published_population(model)

    def log_evidence(task: HistoryTask) -> float:
        likelihood = Likelihood(model, task.likelihood.readings, task.likelihood.outcome)
        return sample_unit(prior, likelihood, np.random.default_rng(int(task.key, 16))).log_evidence

    return sum(map_on_threads(log_evidence, tasks))


def _tasks(
    histories: Sequence[Unit], model: SampledModel, scales: FleetScales, seed: int
) -> list[HistoryTask]:
    """One for each history that has a reading or an outcome which the model can use."""
    chains = 1000 if draws_per_history(model, len(histories)) > MANY_DRAWS else 500
    tasks = [
        HistoryTask(unit.name, likelihood, chains, seed)
        for unit in in_hash_order(histories)
        if (likelihood := _likelihood(unit, model, scales))
    ]
    if not tasks:
        message = f"The noise {model.noise!r} needs readings above 0: choose 'gaussian'."
        raise Refusal("unusable_histories", message)
    return tasks


def _likelihood(unit: Unit, model: SampledModel, scales: FleetScales) -> Likelihood | None:
    """Of a history's readings and its outcome. None if it has neither to teach by."""
    threshold = Threshold(scales.threshold, "increasing" if scales.total_wear > 0 else "decreasing")
    outcome = outcome_of(unit, model, threshold, residual_wear(model, scales))
    # A path describes a unit only until it fails.
    readings = readings_of(unit.up_to(outcome.cycle) if outcome else unit, model, threshold.value)
    if readings is None or not (len(readings.cycles) or outcome):
        return None
    return Likelihood(model, readings, outcome)


def _published_fit(model: SampledModel, threshold: float, direction: str) -> SampledFit:
    if model.prior is None:
        message = "The fleet has no histories. Upload some, or give its model a published `prior`."
        raise Refusal("no_histories", message)
    model = with_prior_bounds(model.with_noise_settled())
    pinned = model.model_dump(mode="json", exclude_none=True)
    explanation = _explanation(model, "the published one, until the fleet has histories")
    summary = Summary(pinned, explanation, direction, 0, {}, None, {})
    return SampledFit(summary, threshold, np.empty((0, 0)), None)


def _explanation(model: SampledModel, source_of_prior: str) -> str:
    walks = " and ".join(name.removesuffix("_walk") for name in model.scale_names[1:])
    strays = f", and strays from it by a random walk of the {walks}" if walks else ""
    tails = " with heavy tails" if model.tails == "heavy" else ""
    return (
        f"Each unit follows the path {model.path.kind!r} with parameters of its own{strays}. "
        f"Readings carry {model.noise} noise{tails}. Its prior is {source_of_prior}."
    )


def _unused(histories: Sequence[Unit], tasks: Sequence[HistoryTask]) -> Iterator[Notice]:
    if names := sorted({unit.name for unit in histories} - {task.name for task in tasks}):
        yield Notice(
            "unused_histories",
            "Left out, with any outcomes, having too few readings above 0 for this model: "
            f"{listed(names, 5)}. Add their readings.",
        )


def _threshold_not_reached(fit: SampledFit) -> Iterator[Notice]:
    if (share := fit.forecast().life.p_beyond_horizon) > MOST_ENDLESS:
        yield Notice(
            "threshold_not_reached",
            f"Under this fit {share:.0%} of new units do not reach the threshold within ten "
            "typical lives. Check `threshold` and `direction`, add histories that ran to failure, "
            "or choose another path.",
        )
