"""Puts models side by side: by one and the same backtest, and by evidence where that compares."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from pydantic import TypeAdapter, ValidationError

from prognostics.evaluation.backtest import FAIR_COVER, young_histories
from prognostics.evaluation.plan import Plan, Points
from prognostics.evaluation.results import ComparedModel, Comparison
from prognostics.evaluation.scores import score
from prognostics.fit import Progress, no_progress, part_of
from prognostics.fitting import fit_fleet, history_tasks
from prognostics.notices import Refusal
from prognostics.sampled.fitting import published_log_evidence
from prognostics.sampled.spec import SampledModel
from prognostics.setup import ModelChoice, Setup
from prognostics.unit import Unit

MODEL = TypeAdapter[ModelChoice](ModelChoice)


@dataclass
class Entry:
    """One model in a comparison, and what is found of it."""

    name: str
    model: ModelChoice
    setup: Setup | None
    """None if the model does not go with the fleet's other settings."""
    published: bool = False
    points: Points | None = None
    log_evidence: float | None = None
    readings_used: int | None = None
    error: str | None = None


def compare(
    histories: Sequence[Unit],
    setup: Setup,
    models: Mapping[str, ModelChoice],
    *,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Comparison:
    """A model with a published `prior` enters twice: as learned, and with that prior alone."""
    chosen = {name: MODEL.validate_python(model) for name, model in models.items()}
    plan = Plan.of(histories, setup)
    if any(isinstance(model, SampledModel) and model.prior for model in chosen.values()):
        setup = _with_direction(setup, histories)
    entries = [entry for name, model in chosen.items() for entry in _entries(name, model, setup)]
    for index, entry in enumerate(entries):
        if entry.setup is None:
            continue
        within = part_of(progress, index / len(entries), (index + 1) / len(entries))
        try:
            made = plan.predict(entry.setup, seed, part_of(within, 0, 0.5), entry.published)
            entry.points = made.points
            _weigh_evidence(entry, entries[index - 1], histories, seed, part_of(within, 0.5, 1))
        except Refusal as refusal:
            entry.error = refusal.message
    rows = _rows(entries, plan)
    explanation = (
        f"{plan.explanation} Models are scored on the predictions that all of them could make. "
        "Evidence says how well a model explains the past, the backtest how well it forecasts: "
        "where they disagree, go by the backtest."
    )
    warnings = list(young_histories(plan))
    return Comparison(explanation=explanation, best=_best(rows), models=rows, warnings=warnings)


def _with_direction(setup: Setup, histories: Sequence[Unit]) -> Setup:
    """A published prior alone has no histories to infer it from, so the default model does."""
    if setup.direction is None and setup.threshold is not None:
        with suppress(Refusal):  # each entry then reports its own
            summary = fit_fleet(histories, setup.model_copy(update={"model": "auto"})).summary
            return setup.model_copy(update={"direction": summary.direction})
    return setup


def _entries(name: str, model: ModelChoice, fleet: Setup) -> Iterator[Entry]:
    """The model with all of the fleet's other settings."""
    try:
        setup = Setup.model_validate(dict(fleet) | {"model": model})
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        yield Entry(name, model, None, error=f"It does not suit the fleet's settings: {cause}.")
        return
    yield Entry(name, model, setup)
    if setup.has_prior:
        yield Entry(f"{name} (published prior)", model, setup, published=True)


def _best(rows: Sequence[ComparedModel]) -> str | None:
    """The lowest interval score, among the models with a fair cover if any has one."""
    scored = [(row.name, row.scores) for row in rows if row.scores]
    fair = [(name, scores) for name, scores in scored if scores.cover >= FAIR_COVER]
    return min(fair or scored, key=lambda pair: pair[1].interval_score)[0] if scored else None


def _weigh_evidence(
    entry: Entry, previous: Entry, histories: Sequence[Unit], seed: int, progress: Progress
) -> None:
    """A published prior's evidence covers the same readings as that of the `previous` entry."""
    setup = entry.setup
    if setup is None or not isinstance(setup.model, SampledModel):
        return
    if entry.published:
        tasks = history_tasks(histories, setup, seed=seed)
        entry.log_evidence = published_log_evidence(tasks, setup.model)
        entry.readings_used = previous.readings_used
    else:
        summary = fit_fleet(histories, setup, seed=seed, progress=progress).summary
        entry.log_evidence = summary.log_evidence
        entry.readings_used = summary.diagnostics["readings_used"]


def _rows(entries: Sequence[Entry], plan: Plan) -> list[ComparedModel]:
    cases = [_cases(entry.points) for entry in entries if entry.points]
    common = set.intersection(*cases) if cases else set()
    groups: dict[int | None, int] = {}  # by the number of readings that the evidence covers
    rows = []
    for entry in entries:
        if entry.readings_used:
            groups.setdefault(entry.readings_used, len(groups) + 1)
        points = (entry.points or {}).items()
        units = [[each for each in made if (name, each.cycle) in common] for name, made in points]
        units = [made for made in units if made]
        row = ComparedModel(
            name=entry.name,
            model=MODEL.dump_python(entry.model, mode="json", exclude_none=True),
            scores=score(units, plan.typical_life, plan.censoring) if units else None,
            log_evidence=entry.log_evidence,
            evidence_group=groups.get(entry.readings_used),
            error=entry.error,
        )
        rows.append(row)
    return rows


def _cases(points: Points) -> set[tuple[str, float]]:
    return {(name, point.cycle) for name, made in points.items() for point in made}
