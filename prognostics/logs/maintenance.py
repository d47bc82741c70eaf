"""Tells replacements from upkeep among a log's recoveries. What its user stated goes first."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from prognostics.arrays import Floats
from prognostics.logs.norms import Norms, Scale
from prognostics.logs.recoveries import AGREEING, LEAST_DEPTH, Recovery, find_recoveries
from prognostics.unit import Maintenance, Unit

REPLACEMENTS = ("replaced", "replaced_after_failure")
# All of these are levels.
WORN = 0.25  # the least wear that a replacement is seen to undo
DEEP = 0.35  # upkeep that is no routine must undo more than a cell regains in a rest
NEARLY_NEW = 0.1  # run-in, or wear before the first reading, may put a new part this far on
NEVER_NEW = 0.4  # however much starts differ, a part that begins further on is not new
SPENT = 0.9  # near enough to the threshold that work on the part most likely was its replacement
BETTER_THAN_ANY = 0.3  # beyond the best start seen: a better batch may be, but no more
FAR_BELOW_NEW = -3.0  # while no best start is known; logs that open in mid-life reach −1
START_SDS = 2.5  # hold 99 % of new parts


@dataclass
class Findings:
    events: list[Maintenance] = field(default_factory=list)
    """Stated and found, by cycle."""
    unconfirmed: float | None = None
    """The cycle from which the log's last readings look too good to believe yet."""
    upkeep: list[tuple[Recovery, bool]] = field(default_factory=list)
    """The upkeep that was found, and whether each left the part as good as new."""


def find_maintenance(log: Unit, norms: Norms) -> Findings:
    findings = Findings(list(log.maintenance))
    if norms.finds:
        replaced = [each.cycle for each in log.maintenance if each.kind in REPLACEMENTS]
        for first, end in pairwise([0, *np.searchsorted(log.cycles, replaced), len(log.cycles)]):
            _search(log, slice(first, end), norms, findings)
        findings.events.sort()
    return findings


def _search(log: Unit, stretch: slice, norms: Norms, findings: Findings) -> None:
    """Adds what a stretch with no stated replacement shows."""
    cycles, values = log.cycles[stretch], log.values[stretch]
    opening = scale = norms.scale(cycles, values)
    if opening is None or scale is None:
        return
    stated = set(np.searchsorted(cycles, [each.cycle for each in log.maintenance]).tolist())
    least = LEAST_DEPTH if norms.routine else WORN
    lasting_wear = 0.0  # what the latest upkeep left
    for found in find_recoveries(cycles, opening.levels(values), least):
        index = found.index_after
        before, after = (scale.level(opening.value(each)) for each in (found.before, found.after))
        recovery = found._replace(before=before, after=after)
        cycle = float(cycles[index])
        as_new = after <= _new_up_to(recovery, scale, norms)
        # Early in life a wash too leaves a part as good as new, but it undoes no lasting wear.
        undone = (lasting_wear if norms.routine else before) - max(after, 0.0)
        replaced = as_new and undone >= WORN
        too_good = after < _lowest_believed(scale, norms)
        doubtful = too_good or len(values) - index < AGREEING or _sticks(values, index)
        is_latest = values[-1] == log.values[-1] and opening.level(values[-1]) < found.before
        work = [each.cycle for each in findings.events if each.cycle < cycle]
        last_work = max(work, default=0.0)
        if index in stated:
            lasting_wear = after
        elif doubtful and (replaced or (too_good and before - after >= WORN)):
            findings.unconfirmed = findings.unconfirmed or (cycle if is_latest else None)
        elif replaced:
            findings.events.append(Maintenance(cycle, "replaced", stated=False))
            findings.unconfirmed = None
            scale, lasting_wear = norms.scale(cycles[index:], values[index:]) or scale, 0.0
        elif doubtful and norms.routine and not norms.routine.is_due(cycle - last_work):
            findings.unconfirmed = findings.unconfirmed or (cycle if is_latest else None)
        elif norms.routine or (before - after >= DEEP and not doubtful):
            findings.events.append(Maintenance(cycle, "upkeep", stated=False))
            findings.upkeep.append((recovery, as_new))
            lasting_wear = after


def _new_up_to(recovery: Recovery, scale: Scale, norms: Norms) -> float:
    """The highest level at which the first reading after `recovery` may be a new part's."""
    spread = START_SDS * norms.spread / abs(scale.span)
    was_spent = recovery.before >= SPENT and not norms.routine
    if norms.relative:  # the new part has a start of its own, anywhere in the fleet's range
        usual = 0.0 if norms.new is None else scale.level(norms.new)
        return max(usual + spread if was_spent else 0.0, NEARLY_NEW + recovery.slack)
    return NEVER_NEW if was_spent else min(NEARLY_NEW + spread + recovery.slack, NEVER_NEW)


def _lowest_believed(scale: Scale, norms: Norms) -> float:
    """The level below which readings are more likely a fault of the sensor than a new part's."""
    spread = START_SDS * norms.spread / abs(scale.span)
    if norms.best is None:
        return FAR_BELOW_NEW - 2 * spread
    return scale.level(norms.best) - BETTER_THAN_ANY - spread


def _sticks(values: Floats, index: int) -> bool:
    """Whether the readings from `index` repeat a value never seen before, as a dead sensor's do."""
    value = values[index]
    repeats = (values[index : index + AGREEING] == value).all()
    return bool(repeats and (values[:index] != value).all() and np.diff(values[:index]).all())
