"""Says what the conditions do, what future a prediction assumes, and where it extrapolates."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtri

from prognostics.arrays import Floats
from prognostics.channels import Setting
from prognostics.conditions.clock import Clock
from prognostics.conditions.duty import NEW, Column, names_of
from prognostics.conditions.future import Future
from prognostics.conditions.laws import LAWS
from prognostics.conditions.spec import Condition
from prognostics.conditions.terms import GROUPS, Term
from prognostics.notices import Notice, listed, quoted
from prognostics.reasons import Assumption, ConditionEffect, Interval
from prognostics.unit import Unit

SCORES = ndtri([0.05, 0.5, 0.95])
MARGIN = 0.05  # of the histories' range: a measured condition passes their extremes by its noise
NOTABLE_DUTY = 0.1  # sd of the log rate: less hardly shows in an interval
FUTURES = {
    "scenario": "{name} is {value} from now on",
    "latest": "{name} stays at {value}",
    "unit_mix": "{name} goes on varying as it has, around {value}",
    "fleet_mix": "{name} will be as in the histories",
}


def effects(clock: Clock, stated: Mapping[str, Condition]) -> list[ConditionEffect]:
    found = {
        term.column.name: _effect(clock, term, span)
        for term, span in zip(clock.terms, clock.spans, strict=True)
    }
    return [
        found.get(column.name) or _no_effect(column, stated.get(column.name, Condition()))
        for column in clock.columns
    ]


def of_fit(clock: Clock, stated: Mapping[str, Condition]) -> Iterator[Notice]:
    if absent := sorted(stated.keys() - set(names_of(clock.columns))):
        message = (
            f"The settings name conditions that no history has: {listed(map(quoted, absent))}."
        )
        yield Notice("unused_conditions", f"{message} Check their spelling, or upload them.")
    for term in clock.terms:
        if term.column.low == term.column.high:
            yield Notice(
                "effect_assumed",
                f"Every history ran at the same {quoted(term.column.name)}, so its effect is only "
                "what is usual for its law. Add histories that ran at another.",
            )


def assumptions(future: Future, unit: Unit, scenario: Mapping[str, Setting]) -> list[Assumption]:
    """Of the conditions that speed wear, and any others that the scenario sets."""
    made = []
    for place, (column, basis) in enumerate(zip(future.clock.columns, future.bases, strict=True)):
        if basis == "scenario":
            made.append(Assumption(name=column.name, value=scenario[column.name], basis=basis))
        elif place in future.clock.places:
            value = _typical(column, future.cells[:, place], future.lengths, unit)
            made.append(Assumption(name=column.name, value=value, basis=basis))
    return made


def in_words(made: list[Assumption], future: Future) -> str | None:
    if not made:
        return None
    parts = (FUTURES[each.basis].format(name=each.name, value=_shown(each.value)) for each in made)
    text = f"Assumes that {'; '.join(parts)}."
    if future.duty_sd > NOTABLE_DUTY:
        text += (
            " The histories' conditions often changed, and the RUL allows for changes like theirs."
        )
    return text


def of_prediction(future: Future, unit: Unit, set_by_scenario: Collection[str]) -> Iterator[Notice]:
    clock = future.clock
    suspects = [] if future.is_within_range else clock.columns
    if outside := [how for at, each in enumerate(suspects) if (how := _outside(each, future, at))]:
        yield Notice(
            "conditions_extrapolated",
            f"Outside what the histories saw: {'; '.join(outside)}. The interval is widened for "
            "that, but a way of failing that they never showed cannot be foreseen.",
        )
    speeding = set(names_of([term.column for term in clock.terms]))
    if idle := sorted(set(set_by_scenario) - speeding):
        yield Notice(
            "no_effect_found",
            f"The fit has no effect of {listed(map(quoted, idle))} on wear, so the scenario does "
            "not move the median. If you know of one, state its `law`.",
        )
    if unknown := sorted(set(unit.conditions.filled) - set(names_of(clock.columns))):
        message = f"No history has these conditions: {listed(map(quoted, unknown))}."
        yield Notice("conditions_ignored", f"{message} Their effect is not allowed for.")


def _outside(column: Column, future: Future, place: int) -> str | None:
    """A brief excursion in the past counts by the share of the time that it took."""
    margin = MARGIN * (column.high - column.low) + 1e-9 * column.size
    for cells in (future.cells[:, place], future.past.cells[:, place]):
        if column.categories:
            if (cells == NEW).any():
                return f"{quoted(column.name)} is of a new category"
            continue
        excess = np.maximum(cells - column.high, column.low - cells).clip(min=0)
        if np.average(excess, weights=future.lengths) > margin:
            seen = f"{column.low:.6g} to {column.high:.6g}"
            return f"{quoted(column.name)} at {cells[excess.argmax()]:.6g}, against {seen}"
    return None


def _typical(column: Column, cells: Floats, lengths: Floats, unit: Unit) -> Setting:
    if np.isnan(cells[0]):
        return column.setting(column.usual)
    if not column.categories:
        return column.setting(float(np.average(cells, weights=lengths)))
    commonest = max(np.unique(cells), key=lambda cell: lengths @ (cells == cell))
    if commonest != NEW:
        return column.setting(commonest)
    own = reversed(unit.conditions.cells(column.name))
    return next(each for each in own if each is not None and each not in column.categories)


def _shown(setting: Setting) -> str:
    return setting if isinstance(setting, str) else f"{float(f'{setting:.4g}'):.12g}"


def _effect(clock: Clock, term: Term, span: slice) -> ConditionEffect:
    column, mean, covariance = term.column, clock.coefficients[span], clock.covariance[span, span]

    def interval(features: Floats) -> Floats:
        return np.asarray(features @ mean + SCORES * np.sqrt(features @ covariance @ features))

    described = _described(column) | {"law": term.law, "stated": term.stated}
    if term.law == GROUPS:
        features = term.features(np.arange(float(term.width)))
        factors = [_interval(np.exp(interval(each))) for each in features]
        by_name = dict(zip(column.categories, factors, strict=True))
        slowest, *_, fastest = sorted(by_name, key=lambda name: by_name[name].median)
        summary = (
            f"By {column.name}, wear runs from {by_name[slowest].median:.3g} times the fleet's "
            f"mean rate ({slowest}) to {by_name[fastest].median:.3g} times ({fastest})."
        )
        return ConditionEffect(**described | {"factors": by_name, "summary": summary})
    coefficient, law = _interval(interval(np.ones(1))), LAWS[term.law]
    source = "as stated" if term.stated else "which fitted best"
    summary = (
        f"Wear follows {column.name} by {law.title}, {source}. The {law.term} is "
        f"{coefficient.median:.3g} (90 %: {coefficient.q05:.3g} to {coefficient.q95:.3g})."
    )
    if column.high > column.low:
        low, high = term.features(np.array([column.low, column.high]))
        factor = np.exp(np.clip((high - low) @ mean, -30, 30))
        summary += f" At {column.high:.6g} it is {factor:.3g} times as fast as at {column.low:.6g}."
    figures = {"term": law.term, "coefficient": coefficient, "summary": summary}
    return ConditionEffect(**described | figures)


def _no_effect(column: Column, stated: Condition) -> ConditionEffect:
    summary = f"The histories show no clear effect of {column.name} on the rate of wear."
    if stated.law:
        summary = f"The settings say that {column.name} has no effect on the rate of wear."
    elif column.low == column.high:
        summary = f"Every history had the same {column.name}, so its effect is not known."
    return ConditionEffect(**_described(column) | {"stated": bool(stated.law), "summary": summary})


def _described(column: Column) -> dict[str, Any]:
    is_number = not column.categories
    return (
        {
            "name": column.name,
            "kind": "number" if is_number else "category",
            "low": column.low if is_number else None,
            "high": column.high if is_number else None,
            "usual": column.setting(column.usual),
        }
        | dict.fromkeys(("law", "term", "coefficient"))
        | {"factors": {}}
    )


def _interval(quantiles: Floats) -> Interval:
    q05, median, q95 = quantiles.tolist()
    return Interval(q05=q05, median=median, q95=q95)
