"""Says how a fleet's lives ended, and what the fit makes of the sudden failures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from prognostics.fit import Summary, describe
from prognostics.lives import Fleet
from prognostics.notices import MOST_NAMED, Notice, listed
from prognostics.sudden.risk import SuddenRisk
from prognostics.unit import Unit

FEW_FAILURES = 3  # with fewer, the Weibull shape is mostly its prior


def summary_of_lives(fleet: Fleet, risk: SuddenRisk, model: dict[str, object]) -> Summary:
    """For a fit that goes by age alone."""
    failures = sum(each.end.failed for each in fleet.histories)
    parameters = {name: describe(draws) for name, draws in risk.parameters().items()}
    shape, scale = (parameters[name]["median"] for name in ("weibull_shape", "weibull_scale"))
    explanation = (
        f"No value shows how these units wear, so age alone decides: a Weibull analysis of "
        f"{_count(failures, 'failure')} and {_count(len(fleet.histories) - failures, 'suspension')}"
        f". The shape is about {shape:.3g} and the scale about {scale:.4g}. Predictions allow for "
        "the uncertainty of both."
    )
    warnings = []
    if failures < FEW_FAILURES:
        assumed = "" if failures else " One is taken to be about to happen."
        message = f"With {_count(failures, 'failure')}, the Weibull shape is mostly assumed."
        warnings.append(Notice("few_failures", f"{message}{assumed} Add histories that failed."))
    diagnostics = {"effective_histories": max(failures, 1)}
    count = len(fleet.histories)
    return Summary(model, explanation, "none", count, parameters, None, diagnostics, warnings)


def with_outcomes(
    summary: Summary, fleet: Fleet, units: Sequence[Unit], risk: SuddenRisk | None, has_wear: bool
) -> Summary:
    """`units` are the histories as they were given."""
    worn_out = sum(each.worn_out_at is not None for each in fleet.histories)
    broken = sorted(each.name for each in fleet.histories if each.broke_at is not None)
    censored = len(fleet.histories) - worn_out - len(broken)
    lives = {"worn_out": worn_out, "sudden": len(broken), "censored": censored}
    diagnostics = summary.diagnostics | {"lives": lives}
    explanation, warnings = summary.explanation, [*summary.warnings]
    if risk:
        diagnostics["sudden_failures"] = risk.figures(len(broken))
    if risk and has_wear:
        explanation += (
            f" {len(broken)} of {len(fleet.histories)} histories failed suddenly, long before "
            "they had worn out. Every RUL counts that risk too, by a Weibull hazard in age and "
            "level. The bands show wear alone."
        )
        message = (
            f"Failed long before they had worn out: {listed(broken, MOST_NAMED)}. No reading "
            "foretells such a failure, so its risk shortens every RUL. If an outcome is wrong, "
            "correct it."
        )
        warnings.append(Notice("sudden_failures", message))
    warnings += _unmarked(fleet, units)
    return replace(summary, explanation=explanation, diagnostics=diagnostics, warnings=warnings)


def _unmarked(fleet: Fleet, units: Sequence[Unit]) -> Iterator[Notice]:
    names = sorted(unit.name for unit in units if not unit.has_outcome)
    if names and not fleet.ends_life:
        yield Notice(
            "taken_as_failed",
            "The fleet has no threshold, so a history with no outcome is taken to have failed at "
            f"its last reading: {listed(names, MOST_NAMED)}. Give the outcome `removed` to any "
            "that had not; or, for an earlier part in a log, state the maintenance `replaced`.",
        )


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
