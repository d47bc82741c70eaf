"""Divides a log at its replacements."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prognostics.logs.maintenance import REPLACEMENTS
from prognostics.unit import Loading, Maintenance, Unit


class Part(NamedTuple):
    unit: Unit
    """Its cycles are ages, and its `maintenance` has no replacement."""
    installed_at: float
    """The log's cycle at age 0."""


def history_parts(log: Unit, events: Sequence[Maintenance], has_threshold: bool) -> list[Part]:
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
        starts[0] = float(log.cycles[0])
    parts = []
    for start, end, ending in zip(starts, ends, [*replacements, None], strict=True):
        unit = between(log, events, start, end)
        if (log.failed_at, log.removed_at) != (None, None) and start < log.end <= end:
            field = "removed_at" if log.failed_at is None else "failed_at"
            unit = replace(unit, **{field: log.end - start})  # type: ignore[arg-type]
        elif ending and ending.kind == "replaced_after_failure":
            unit = replace(unit, failed_at=end - start)
        elif ending and ending.stated:
            unit = replace(unit, removed_at=end - start)
        elif ending and has_threshold:
            unit = replace(unit, removed_at=unit.last_cycle)
        # A log that opens with a replacement says nothing of how long the part before had run.
        unseen = not start and not unit.readings and len(log.cycles) and unit.failed_at is None
        if unit.end > 0 and not unseen:
            parts.append(Part(unit, start))
    return parts


def current_part(log: Unit, events: Sequence[Maintenance]) -> Part:
    """The part that runs in a live unit."""
    replacements = [each for each in events if each.kind in REPLACEMENTS]
    installed_at = float(replacements[-1].cycle) if replacements else 0.0
    unit = between(log, events, installed_at, np.inf)
    if replacements and not unit.readings:
        unit = replace(unit, unmeasured=np.zeros(1))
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
    )


def _is_odometer(log: Unit, ends: Sequence[float]) -> bool:
    """Whether the first value came later than any part was seen to last.

    Then the counter is the machine's, and earlier parts used up some of it.
    """
    if not len(log.cycles) or not log.cycles[0] < ends[0] < log.last_cycle:
        return False
    return bool(log.cycles[0] > np.diff([log.cycles[0], *ends[:-1], log.last_cycle]).max())
