"""Divides a log at its replacements."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prognostics.logs.maintenance import REPLACEMENTS
from prognostics.logs.norms import Norms
from prognostics.unit import Loading, Maintenance, Unit

NO_WEAR = 0.02  # in level: as little as the median of a fleet's levels wavers by
LONGEST_SHARE = 0.99  # of a gap, since the old part was still there at its beginning


class Part(NamedTuple):
    unit: Unit
    """Its cycles are ages, and its `maintenance` has no replacement."""
    installed_at: float
    """The log's cycle at age 0."""


def history_parts(log: Unit, events: Sequence[Maintenance], norms: Norms) -> list[Part]:
    """The lives in a history, each under the log's name.

    A replacement that was found lies somewhere between two readings. The shortest lives that
    agree with those are taken: the old part ends at the one, and the new part begins at the other.
    """
    replacements = [each for each in events if each.kind in REPLACEMENTS]
    if not replacements:
        return [Part(replace(log, maintenance=tuple(events)) if events else log, 0.0)]
    starts = [0.0, *(each.cycle for each in replacements)]
    ends = [*starts[1:], np.inf]
    if _is_odometer(log, ends):
        starts[0] = log.first_measured
    parts, is_measured = [], log.first_measured < np.inf
    for start, end, ending in zip(starts, ends, [*replacements, None], strict=True):
        unit = between(log, events, start, end)
        if log.failed_at is not None and start < log.failed_at <= end:
            unit = replace(unit, failed_at=log.failed_at - start)
        elif ending and ending.kind == "replaced_after_failure":
            unit = replace(unit, failed_at=end - start)
        elif log.removed_at is not None and start < log.removed_at <= end:
            unit = replace(unit, removed_at=log.removed_at - start)
        elif ending and not _ends_past_threshold(unit, norms):
            if ending.stated:
                unit = replace(unit, removed_at=end - start)
            elif norms.threshold is not None:
                unit = replace(unit, removed_at=unit.last_cycle)
        # A log that opens with a replacement says nothing of how long the part before had run.
        unseen = not start and not unit.readings and is_measured and unit.failed_at is None
        if unit.end > 0 and not unseen:
            parts.append(Part(unit, start))
    return parts


def current_part(log: Unit, events: Sequence[Maintenance], norms: Norms) -> Part:
    """The part that runs in a live unit."""
    replacements = [each for each in events if each.kind in REPLACEMENTS]
    if not replacements:
        return Part(replace(log, maintenance=tuple(events)), 0.0)
    installed_at = float(replacements[-1].cycle)
    if not replacements[-1].stated:
        installed_at -= _age_when_first_read(log, installed_at, norms)
    unit = between(log, events, installed_at, np.inf)
    if not unit.readings:
        conditions = log.conditions.at(np.array([installed_at])).between(installed_at, np.inf)
        unit = replace(unit, unmeasured=np.zeros(1), conditions=conditions)
    return Part(unit, installed_at)


def between(log: Unit, events: Sequence[Maintenance], start: float, end: float) -> Unit:
    """The log from cycle `start` until just before `end`, counted from `start`, with no outcome."""
    kept = slice(*np.searchsorted(log.cycles, [start, end]))
    unmeasured = log.unmeasured[slice(*np.searchsorted(log.unmeasured, [start, end]))]
    work = [each for each in events if start < each.cycle < end and each.kind not in REPLACEMENTS]
    in_force = [each.blocks for each in log.later_loadings if each.from_cycle <= start]
    later = [each for each in log.later_loadings if start < each.from_cycle < end]
    return replace(
        log,
        cycles=log.cycles[kept] - start,
        values=log.values[kept],
        unmeasured=unmeasured - start,
        failed_at=None,
        removed_at=None,
        maintenance=tuple(each._replace(cycle=each.cycle - start) for each in work),
        loading=in_force[-1] if in_force else log.loading,
        later_loadings=tuple(Loading(cycle - start, blocks) for cycle, blocks in later),
        signals=log.signals.between(start, end),
        conditions=log.held_conditions().between(start, end),
    )


def _ends_past_threshold(part: Unit, norms: Norms) -> bool:
    """Such a part is not marked as removed, or a last leap to failure would pass for a stray."""
    scale = None if norms.threshold is None else norms.scale(part.cycles, part.values)
    return scale is not None and scale.level(float(part.values[-1])) >= 1


def _is_odometer(log: Unit, ends: Sequence[float]) -> bool:
    """Whether the first value or signal came later than any part was seen to last.

    Then the counter is the machine's, and earlier parts used up some of it.
    """
    first = log.first_measured
    if not first < ends[0] < log.last_cycle:
        return False
    return bool(first > np.diff([first, *ends[:-1], log.last_cycle]).max())


def _age_when_first_read(log: Unit, cycle: float, norms: Norms) -> float:
    """Of a part that was found new at `cycle`: as old as the gap before and its wear allow.

    A gap of under a twentieth of a life changes nothing that matters, and counts as none.
    """
    first = int(np.searchsorted(log.cycles, cycle))
    gap = cycle - log.cycles[first - 1]
    scale = norms.scale(log.cycles[first:], log.values[first:])
    if not (norms.wear_by_age and scale):
        return 0.0
    ages, levels = norms.wear_by_age
    if gap <= ages[1] - ages[0]:
        return 0.0
    level = scale.level(norms.start(log.cycles[first:], log.values[first:])[0])
    oldest = np.interp(max(level, 0.0) + NO_WEAR, np.maximum.accumulate(levels), ages)
    return float(min(oldest, LONGEST_SHARE * gap))
