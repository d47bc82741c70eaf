"""Says what the stack leans on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from prognostics.conditions import report as conditions
from prognostics.conditions.spec import Condition
from prognostics.fit import Summary
from prognostics.forest.peers import USES
from prognostics.notices import Notice, listed
from prognostics.reasons import MemberUse, Reliance
from prognostics.stack.members import FEWEST_FAILURES, Members
from prognostics.stack.weights import Weights

NAMED = 3  # signals, in the explanation


def summary_of(members: Members, weights: Weights, stated: Mapping[str, Condition]) -> Summary:
    frame, inner = members.frame, members.model.summary
    signals = frame.signals.uses() if frame.signals else []
    is_used = frame.has_index or (members.uses_signals and members.forest)
    reliance = Reliance(
        health_index=frame.has_index,
        signals=[
            each if is_used else each.model_copy(update={"importance": 0.0}) for each in signals
        ],
        conditions=conditions.effects(frame.clock, stated),
        members=_members(members, weights),
    )
    warnings = [*inner.warnings, *conditions.of_fit(frame.clock, stated)]
    if signals and not is_used:
        message = (
            "The signals are stored and shown, but no prediction uses them. That needs the default "
            f"model; and {FEWEST_FAILURES} failed histories with signals that move as they wear, "
            "or fewer if there is no value."
        )
        warnings.append(Notice("signals_not_used", message))
    before, after = _before(reliance), _after(reliance, members, weights)
    explanation = " ".join([*before, inner.explanation, *after])
    return replace(
        inner, explanation=explanation, warnings=warnings, leans_on=reliance.model_dump()
    )


def _members(members: Members, weights: Weights) -> list[MemberUse]:
    name, uses = "path", "the stated law of wear"
    if members.viewer.curve:
        name, uses = "curve", "the unit's place and pace along the fleet's curve"
    elif not members.model.wear:
        name, uses = "age", "the unit's age alone"
    named = {name: uses} | (USES if members.forest else {})
    return [
        MemberUse(name=name, uses=uses, weight=round(share, 3))
        for (name, uses), share in zip(named.items(), weights.shares, strict=False)
    ]


def _before(reliance: Reliance) -> Iterator[str]:
    if reliance.health_index:
        leading = listed(each.name for each in reliance.signals[:NAMED] if each.importance)
        yield f"The signals are fused into a health index, led by {leading}."
    if found := listed(each.name for each in reliance.conditions if each.law):
        yield f"The rate of wear depends on {found}, so ages count as under the usual conditions."


def _after(reliance: Reliance, members: Members, weights: Weights) -> Iterator[str]:
    if members.forest:
        yield (
            "A forest also finds the histories that were most like a unit, and forecasts from "
            f"them. On histories left out, it earned {1 - reliance.members[0].weight:.0%} of the "
            f"weight, and intervals were scaled by {weights.widening:.2f}."
        )
