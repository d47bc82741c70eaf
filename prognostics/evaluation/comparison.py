"""Puts models side by side: by one and the same backtest, and by evidence where that compares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from prognostics.direction import resolve_direction
from prognostics.evaluation.backtest import FAIR_COVER, Plan, Points
from prognostics.evaluation.results import ComparedModel, Comparison
from prognostics.evaluation.scores import score
from prognostics.fit import Progress, no_progress, part_of
from prognostics.fitting import fit_fleet
from prognostics.notices import Refusal
from prognostics.sampled.fitting import published_log_evidence
from prognostics.sampled.spec import SampledModel
from prognostics.setup import ModelChoice, Setup
from prognostics.unit import Unit


@dataclass
class Entry:
    name: str
    setup: Setup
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
    """A model with a published `prior` enters twice: learning from the fleet, and from that prior alone."""
    plan, direction = (
        Plan.of(histories, setup.threshold),
        resolve_direction(histories, setup.threshold, setup.direction),
    )
    entries = []
    for name, model in models.items():
        entries.append(Entry(name, Setup(threshold=setup.threshold, direction=direction, model=model)))
        if entries[-1].setup.has_prior:
            entries.append(Entry(f"{name} (published prior)", entries[-1].setup, published=True))
    for index, entry in enumerate(entries):
        within = part_of(progress, index / len(entries), (index + 1) / len(entries))
        try:
            entry.points = plan.predict(entry.setup, seed, part_of(within, 0, 0.5), published=entry.published)
            _weigh_evidence(entry, entries[index - 1], histories, seed, part_of(within, 0.5, 1))
        except Refusal as refusal:
            entry.error = refusal.message
    rows = _rows(entries, plan.typical_life)
    scored = [(row.scores, row.name) for row in rows if row.scores]
    best = min(scored, key=lambda each: (each[0].cover < FAIR_COVER, each[0].interval_score), default=None)
    explanation = (
        f"{plan.explanation} Models are scored on the predictions that all of them could make. Evidence says how well "
        "a model explains the past, the backtest how well it forecasts: where they disagree, go by the backtest."
    )
    return Comparison(explanation=explanation, best=best[1] if best else None, models=rows)


def _weigh_evidence(entry: Entry, previous: Entry, histories: Sequence[Unit], seed: int, progress: Progress) -> None:
    setup = entry.setup
    if not isinstance(setup.model, SampledModel):
        return
    if entry.published:
        direction = str(setup.direction)
        entry.log_evidence = published_log_evidence(histories, setup.model, setup.threshold, direction, seed=seed)
        entry.readings_used = previous.readings_used
    else:
        summary = fit_fleet(histories, setup, seed=seed, progress=progress).summary
        entry.log_evidence, entry.readings_used = summary.log_evidence, summary.diagnostics["readings_used"]


def _rows(entries: Sequence[Entry], typical_life: float) -> list[ComparedModel]:
    cases = [{(name, p.cycle) for name, made in e.points.items() for p in made} for e in entries if e.points]
    common = set.intersection(*cases) if cases else set()
    groups = list(dict.fromkeys(entry.readings_used for entry in entries if entry.readings_used))
    rows = []
    for entry in entries:
        units = [[p for p in made if (name, p.cycle) in common] for name, made in (entry.points or {}).items()]
        rows.append(
            ComparedModel(
                name=entry.name,
                model=entry.setup.model_dump(mode="json", exclude_none=True)["model"],
                scores=score([made for made in units if made], typical_life) if any(units) else None,
                log_evidence=entry.log_evidence,
                evidence_group=groups.index(entry.readings_used) + 1 if entry.readings_used else None,
                error=entry.error,
            )
        )
    return rows
