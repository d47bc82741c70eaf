"""Tells replacements from upkeep among a log's recoveries. What its user stated goes first."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats
from prognostics.gauge import HUGE
from prognostics.logs.norms import DEEP, Norms, Scale
from prognostics.logs.recoveries import AGREEING, LEAST_DEPTH, SPENT, Recovery, find_recoveries
from prognostics.logs.spikes import after_spikes
from prognostics.unit import Maintenance, Unit

REPLACEMENTS = ("replaced", "replaced_after_failure")
START_SDS = 2.5  # hold 99 % of new parts
MOST_UNDONE = 0.6  # of a part's own wear: a new one may start further on than the old one did
BEYOND_ROUTINE = 2.5  # times its usual depth: even upkeep that came very late undoes less
# The rest are levels.
WORN = 0.25  # the least wear that a replacement is seen to undo, where values recover by themselves
NEARLY_NEW = 0.1  # run-in, or wear before the first reading, may put a new part this far on
NEVER_NEW = 0.4  # however much starts differ, a part that begins further on is not new
BETTER_THAN_ANY = 0.3  # beyond the best start seen: a better batch may be, but no more
FAR_BELOW_NEW = -3.0  # while no best start is known; in logs that open in mid-life, new is at −1


class Upkeep(NamedTuple):
    """What a recovery that was taken for upkeep says about its kind. Figures are in levels."""

    depth: float
    left: float
    """The wear that stayed."""
    rate: float
    """Of the climb before it, per cycle."""
    was_spent: bool
    is_as_new: bool


@dataclass
class Findings:
    events: list[Maintenance] = field(default_factory=list)
    """Stated and found, by cycle."""
    unconfirmed: float | None = None
    """The cycle from which the log's last readings look too good to believe yet."""
    unexplained: float | None = None
    """The cycle of the latest recovery that is too small for upkeep, yet unlike the fleet."""
    upkeep: list[Upkeep] = field(default_factory=list)
    """What was found of it."""


def find_maintenance(log: Unit, norms: Norms) -> Findings:
    findings = Findings(list(log.maintenance))
    if norms.finds:
        replaced = [each.cycle for each in log.maintenance if each.kind in REPLACEMENTS]
        for first, end in pairwise([0, *np.searchsorted(log.cycles, replaced), len(log.cycles)]):
            findings.unconfirmed = None
            _search(log.cycles[first:end], log.values[first:end], norms, findings)
        findings.events.sort()
    return findings


def _search(cycles: Floats, values: Floats, norms: Norms, findings: Findings) -> None:
    """Adds what the readings (n,) between two stated replacements show."""
    if not (opening := norms.scale(cycles, values, rough=True)):
        return
    levels = opening.levels(values)
    if not (recoveries := _recoveries(cycles, levels, norms)):
        return
    stated = set(np.searchsorted(cycles, [each.cycle for each in findings.events]).tolist())
    scale = norms.scale(cycles, values) or opening
    own_new = scale.level(norms.start(cycles, values)[0])
    lasting_wear, last_work = own_new, cycles[0]  # as the latest work left them
    for found in recoveries:
        index, cycle = found.index_after, float(cycles[found.index_after])
        before, after = (scale.level(opening.value(each)) for each in (found.before, found.after))
        recovery = found._replace(before=before, after=after)
        kind = _kind(recovery, own_new, lasting_wear, scale, norms)
        if index in stated:
            lasting_wear, last_work = after, cycle
        elif kind and _is_believed(recovery, kind, values[index:], cycle - last_work, scale, norms):
            findings.events.append(Maintenance(cycle, kind, stated=False))
            if kind == "upkeep":
                rate = (before - lasting_wear) / (cycle - last_work)
                as_new = _is_as_new(recovery, scale, norms)
                findings.upkeep.append(Upkeep(before - after, after, rate, before >= SPENT, as_new))
            else:
                scale = norms.scale(cycles[index:], values[index:]) or scale
                own_new = after = scale.level(opening.value(found.after))
            findings.unconfirmed, lasting_wear, last_work = None, after, cycle
        elif kind and _still_holds(levels[index:], found):
            findings.unconfirmed = findings.unconfirmed or cycle
        elif not kind and before - after >= norms.least_work and before >= norms.least_work:
            findings.unexplained = cycle


def _recoveries(cycles: Floats, levels: Floats, norms: Norms) -> list[Recovery]:
    """Those in the series (n,) that may be work, in turn."""
    least = LEAST_DEPTH if norms.routine else min(WORN, norms.least_work)
    found = {each.index_after: each for each in find_recoveries(cycles, levels, least)}
    if norms.fails_in_spikes:
        for index in after_spikes(levels).tolist():
            found[index] = Recovery(index, before=1.0, after=float(levels[index]), slack=0.0)
    return sorted(found.values())


def _kind(
    recovery: Recovery, own_new: float, lasting_wear: float, scale: Scale, norms: Norms
) -> Literal["replaced", "upkeep"] | None:
    """`own_new` is the level at which the part began, and `lasting_wear` where upkeep left it."""
    # Early in life a wash too leaves a part as good as new, but it undoes no lasting wear.
    depth = recovery.before - recovery.after
    worn = lasting_wear if _may_be_routine(recovery, norms) else recovery.before
    undone = worn - recovery.after
    least = min(WORN, norms.least_work)
    is_thorough = undone >= max(least, MOST_UNDONE * (worn - own_new)) or worn >= SPENT
    if is_thorough and worn >= least and _is_as_new(recovery, scale, norms):
        return "replaced"
    is_deep = depth >= DEEP and recovery.after < 1
    return "upkeep" if norms.routine or is_deep else None


def _may_be_routine(recovery: Recovery, norms: Norms) -> bool:
    depth = recovery.before - recovery.after
    return norms.routine is not None and depth < BEYOND_ROUTINE * norms.routine.depth


def _start_spread(scale: Scale, norms: Norms) -> float:
    """How far, in level, a new part may start from the usual value."""
    return START_SDS * norms.spread / abs(scale.span)


def _is_as_new(recovery: Recovery, scale: Scale, norms: Norms) -> bool:
    """Whether the first reading after it may be a new part's."""
    spread = _start_spread(scale, norms)
    was_spent = recovery.before >= SPENT and not _may_be_routine(recovery, norms)
    highest = NEARLY_NEW + recovery.slack
    if not norms.relative:
        highest = NEVER_NEW if was_spent else min(highest + spread, NEVER_NEW)
    elif was_spent and norms.new is not None:
        highest = max(highest, scale.level(norms.new) + spread)  # any start of the fleet's
    return recovery.after <= highest


def _is_believed(
    recovery: Recovery, kind: str, sequel: Floats, since: float, scale: Scale, norms: Norms
) -> bool:
    """`sequel` (n,) are the values after it, and `since` the cycles from the work before."""
    spread = _start_spread(scale, norms)
    lowest = FAR_BELOW_NEW - spread
    if norms.best is not None:
        lowest = min(scale.level(norms.best), 0.0) - BETTER_THAN_ANY
    if recovery.after < lowest - spread:
        return False
    # A log may open in mid-life, so this may be new. But a part does not leap back from there.
    is_better_than_new = recovery.after < -BETTER_THAN_ANY - spread
    if is_better_than_new and not _still_holds(scale.levels(sequel), recovery):
        return False
    if len(sequel) < AGREEING:  # only routine upkeep that is due needs no confirming
        return kind == "upkeep" and norms.routine is not None and norms.routine.is_due(since)
    # A dead sensor repeats one value. So may a new part, if the fleet's all start there.
    return bool((sequel != sequel[0]).any() or (sequel[0] == norms.new and not norms.spread))


def _still_holds(sequel: Floats, recovery: Recovery) -> bool:
    """Whether the levels (n,) after it have not leapt back, as they do when a fault passes."""
    smooth = median_filter(sequel.clip(-HUGE, HUGE), AGREEING, mode="nearest")
    return bool(np.diff(smooth).max(initial=0) < (recovery.before - recovery.after) / 2)
