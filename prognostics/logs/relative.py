"""Puts a part's values relative to its own start, for a fleet with a `relative` threshold."""

from dataclasses import replace

import numpy as np

from prognostics.logs.norms import Norms, Scale
from prognostics.logs.start import LARGEST
from prognostics.notices import Notice, Refusal, unlike_fleet
from prognostics.unit import Unit

AS_READ = Scale(0.0, 1.0)
ODD_START = 10.0  # times the typical start, or a tenth of it: more likely another unit of measure
LATE_GAPS = 3  # with no histories to go by, so many missed readings make a first one late


def conversion(start: float | None, norms: Norms) -> Scale:
    """Its levels are the relative values: value / start, or value − start."""
    if not norms.relative or start is None:
        return AS_READ
    return Scale(0.0, start) if norms.relative == "ratio" else Scale(start, 1.0)


def own_start(part: Unit, norms: Norms) -> float | None:
    """Its value when new; the fleet's typical one while it has none.

    A part that was first read late is taken to have worn as the histories had by then.
    """
    if not (norms.relative and len(part.cycles)):
        return norms.new
    start, noise = norms.start(part.cycles, part.values)
    # One reading's noise is up to three times the start's own error.
    if norms.relative == "ratio" and abs(start) <= max(1 / LARGEST, noise):
        raise Refusal(
            "start_near_zero",
            f"Unit {part.name} starts at {start:.6g}, which cannot be told from 0, so a ratio to "
            'it means nothing. Correct its first readings, or set `relative` to "change".',
        )
    if not (norms.wear_by_age and norms.threshold is not None and is_read_late(part, norms)):
        return start
    level = float(np.interp(part.cycles[0], *norms.wear_by_age))
    if norms.relative == "change":
        return start - level * norms.threshold
    ratio = 1 + level * (norms.threshold - 1)
    return start / ratio if ratio > 0 else start


def made_relative(part: Unit, scale: Scale) -> Unit:
    return part if scale is AS_READ else replace(part, values=scale.levels(part.values))


def is_read_late(part: Unit, norms: Norms) -> bool:
    """Whether a relative threshold needs a start that the part's readings do not show."""
    if not (norms.relative and len(part.cycles)):
        return False
    if norms.wear_by_age:
        ages = norms.wear_by_age[0]
        return bool(part.cycles[0] > ages[1])
    gap = np.median(np.diff(part.cycles)) if len(part.cycles) > 1 else 1.0
    return bool(part.cycles[0] > LATE_GAPS * gap)


def start_warnings(part: Unit, start: float | None, norms: Norms) -> list[Notice]:
    """For a live part. Its cycles are ages, as the messages say."""
    warnings = []
    if start is not None and is_read_late(part, norms):
        basis = "from the wear that the histories had by then"
        message = (
            f"The threshold is relative to this unit's start, but its first value came at age "
            f"{part.cycles[0]:.12g}. The start is put at {start:.6g}, "
            f"{basis if norms.wear_by_age else 'as if it had not worn by then'}. If it had worn "
            "more, it has less life than predicted: post its value when new."
        )
        warnings.append(Notice("start_not_seen", message))
    if norms.relative == "ratio" and start and norms.new:
        is_usual = 1 / ODD_START < start / norms.new < ODD_START
        how = f"starts at {start:.6g}, and the histories near {norms.new:.6g}"
        warnings += [] if is_usual else [unlike_fleet(how)]
    return warnings
