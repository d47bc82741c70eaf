"""Two ways to turn a part that had upkeep into one that only wears.

Where upkeep is routine, the worst points of the climbs are what wears. Where it is not, no more
can be counted on, and the part is as old as it was when it last had its present wear: its virtual
age (Kijima 1989).
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Bools, Floats, Ints
from prognostics.channels import Channels
from prognostics.logs.norms import Norms, Scale
from prognostics.logs.recoveries import AGREEING, SPENT, sides_of
from prognostics.unit import Loading, Unit


def upkeep_places(part: Unit) -> Ints:
    """The index of the first reading after each upkeep that has readings on both sides."""
    cycles = [each.cycle for each in part.maintenance if each.kind == "upkeep"]
    places = np.unique(np.searchsorted(part.cycles, cycles))
    return places[(places > 0) & (places < len(part.cycles))]


def peaks_before(cycles: Floats, levels: Floats, places: Ints) -> Floats:
    """The level (k,) at the end of the climb before each of `places` (k,).

    A climb too short to outvote a stray has its last reading believed.
    """
    if not len(places):
        return np.empty(0)
    is_long = np.diff(places, prepend=0) >= AGREEING
    return np.where(is_long, sides_of(cycles, levels, places).before, levels[places - 1])


def at_worst(part: Unit, scale: Scale) -> Bools:
    """Which readings (n,) are worse than every peak before them. All of the first climb's are."""
    levels, places = scale.levels(part.values), upkeep_places(part)
    peaks = np.full(len(levels), -np.inf)
    peaks[places] = peaks_before(part.cycles, levels, places)
    return levels > np.maximum.accumulate(peaks)


def worst_points(part: Unit, scale: Scale, norms: Norms) -> Unit:
    """The part with only those readings. It first reaches any level when the whole part does."""
    kept = at_worst(part, scale)
    if norms.routine and norms.follows_law:
        # A law has no kink between the steep first climb and the slow rise of the peaks.
        first_peak = min(upkeep_places(part), default=len(kept) + 1) - 1
        usual_peak = min(norms.routine.rate * norms.routine.interval, SPENT)
        kept[:first_peak] = scale.levels(part.values[:first_peak]) >= usual_peak
    if part.failed_at is not None and kept.any() and not kept[-1]:
        # It was seen to get no worse, so it did not wear out unseen after the last of them.
        values = np.append(part.values[kept], part.values[kept][-1])
        return replace(part, cycles=np.append(part.cycles[kept], part.cycles[-1]), values=values)
    unmeasured = part.unmeasured if kept[-1] else np.union1d(part.unmeasured, part.cycles[-1:])
    return replace(part, cycles=part.cycles[kept], values=part.values[kept], unmeasured=unmeasured)


def at_virtual_age(part: Unit, scale: Scale, spent: float = np.inf) -> tuple[Unit, float]:
    """The part without the wear that upkeep undid, and the cycles that this took off its age.

    Upkeep after a peak of level `spent` or more stays, since the life had ended by then.
    """
    taken_off = 0.0
    for cycle in part.cycles[upkeep_places(part)]:
        cycles, levels = part.cycles, scale.levels(part.values)
        place = np.abs(cycles - (cycle - taken_off)).argmin(keepdims=True)
        index = int(place[0])
        if not index or peaks_before(cycles, levels, place)[0] >= spent:
            break
        if part.end < cycles[index]:
            break
        after = sides_of(cycles, levels, place).after[0]
        smooth = median_filter(levels[:index], AGREEING, mode="nearest")
        # Counting the readings below a level finds its crossing without bias from their noise.
        first_undone = int((smooth < after).sum())
        if first_undone < index:
            part = _without(part, float(cycles[first_undone]), float(cycles[index]))
            taken_off += float(cycles[index] - cycles[first_undone])
    return part, taken_off


def _without(part: Unit, start: float, end: float) -> Unit:
    """With the cycles from `start` until just before `end` cut out, and the gap closed."""

    def closed(cycles: Floats) -> Floats:
        return np.where(cycles < start, cycles, start + np.maximum(cycles - end, 0))

    def moved(cycle: float) -> float:
        return float(closed(np.array(cycle)))

    def without(channels: Channels) -> Channels:
        rest = channels.rows((channels.cycles < start) | (channels.cycles >= end))
        return replace(rest, cycles=closed(rest.cycles))

    kept, ran = ((each < start) | (each >= end) for each in (part.cycles, part.unmeasured))
    loadings = {moved(cycle): blocks for cycle, blocks in part.later_loadings}
    return replace(
        part,
        cycles=closed(part.cycles[kept]),
        values=part.values[kept],
        unmeasured=closed(part.unmeasured[ran]),
        failed_at=part.failed_at and moved(part.failed_at),
        removed_at=part.removed_at and moved(part.removed_at),
        later_loadings=tuple(Loading(*each) for each in loadings.items()),
        signals=without(part.signals),
        conditions=without(part.held_conditions()),
    )
