"""Finds where a series of levels recovers, with no model of its path.

Wear builds up gradually, and work undoes it at once. So a recovery is a fall that is sharp, that
stands out from the noise around it, and that is neither the end of a leap (a dip in capacity, an
offset sensor) nor taken back by one (a drop-out).
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats, Ints
from prognostics.gauge import HUGE
from prognostics.strays import CONFIRMED_BY, SD_PER_MAD

AGREEING = CONFIRMED_BY + 1  # the readings on either side that fix the level there
STEPS = 9  # on either side, for its slope and noise: few enough to follow a bend
BLOCK = 3  # readings that are averaged where the noise is high, again and again if need be
LEAST_DEPTH = 0.06  # in level: the models take a smaller ripple in their stride
DEPTH_SDS = 3.5  # of a step between readings, which is five of one reading's noise
STEP_SDS = 2.5  # the one step, which is noisier than the depth, only has to mark the place
SHARP = 0.4  # of the depth in one step; under a half, since a reading may fall during the work
CLEAR_WEAR = 0.15  # in level: so far above the landing, a reading is on its way up
LEAST_SHARE = 0.05  # of a life: wear that set in later, and stopped short of failure, is a burst
MOST = 0.75  # of that time must be worn; a drop-out may take the rest
TAKEN_BACK = 0.67  # of the depth in one step; even fouling that is fastest at first takes less
SHORTER = 0.67  # of the time that the wear took: a leap back within that ends a drop-out
ALIKE = 1 / 3  # of the depth: a smaller recovery before it is only a ripple in the wear
RUN_IN = 6.0  # times its second step may a climb's first be, as if wear went with t^(1/4)
SPENT = 0.9  # in level: so near the threshold that the part was due for work


class Recovery(NamedTuple):
    index_after: int
    """Of the first reading after it."""
    before: float
    after: float
    slack: float
    """How far above new a new part may read there, by noise and by wear since the last reading."""


class Sides(NamedTuple):
    """The series on both sides of k gaps between readings. All arrays are (k,)."""

    before: Floats
    after: Floats
    step_sd: Floats
    """Of the change between two readings, about the local slope."""
    wear_in_gap: Floats
    """At the slope that follows."""


@np.errstate(all="ignore")  # a slope that overflows makes no clear fall
def find_recoveries(cycles: Floats, levels: Floats, least: float) -> list[Recovery]:
    """In a series (n,) that rises with wear. The last one may have too few readings to be sure."""
    levels = levels.clip(-HUGE, HUGE)
    falls = levels[:-1] - levels[1:]
    if len(levels) <= AGREEING or falls.max() < SHARP * least:
        return []
    step_sd = SD_PER_MAD * float(median(np.abs(falls - median(falls))))
    found = _between_readings(cycles, levels, least, step_sd)
    if DEPTH_SDS * step_sd > least and len(levels) >= BLOCK * STEPS:  # the noise may hide some
        known = np.array([each.index_after for each in found])
        rises = np.diff(median_filter(levels, AGREEING, mode="nearest"))
        for each in _between_blocks(cycles, levels, least):
            index, depth = each.index_after, each.before - each.after
            # Means blur the two edges of a short drop-out into one fall.
            leap_back = rises[max(index - BLOCK, 0) : index + AGREEING * BLOCK].max()
            is_drop_out = leap_back > max(TAKEN_BACK * depth, DEPTH_SDS * step_sd)
            if not is_drop_out and (np.abs(known - index) >= AGREEING * BLOCK).all():
                found.append(each)
    return sorted(found)


def _between_blocks(cycles: Floats, levels: Floats, least: float) -> list[Recovery]:
    """Those that the means of `BLOCK` readings confirm, each placed between two readings."""
    count = len(levels) // BLOCK
    means = np.stack([cycles, levels])[:, : count * BLOCK].reshape(2, count, BLOCK).mean(axis=2)
    found = []
    for each in find_recoveries(means[0], means[1], least):
        if each.index_after <= count - AGREEING:
            # The split of the two blocks beside it with the least squared error.
            first = BLOCK * (each.index_after - 1)
            above = levels[first : first + 2 * BLOCK - 1] - (each.before + each.after) / 2
            found.append(each._replace(index_after=first + 1 + int(above.cumsum().argmax())))
    return found


def _between_readings(
    cycles: Floats, levels: Floats, least: float, step_sd: float
) -> list[Recovery]:
    """`step_sd` is the whole series', and the least that is assumed anywhere in it."""
    falls = levels[:-1] - levels[1:]
    places = 1 + np.flatnonzero(falls > max(SHARP * least, STEP_SDS * step_sd))
    places = places[places >= AGREEING]
    # A lone stray makes most falls: the readings beside it agree.
    next_but_one = levels[np.minimum(places + 1, len(levels) - 1)]
    lasting = np.minimum(levels[places - 2] - levels[places], levels[places - 1] - next_but_one)
    places = places[lasting > SHARP * least]
    if not len(places):
        return []

    sides = sides_of(cycles, levels, places)
    step_sds = np.maximum(sides.step_sd, step_sd)
    depths, steps = sides.before - sides.after, falls[places - 1]
    clear = depths > np.maximum(least, DEPTH_SDS * step_sds)
    clear &= steps > np.maximum(SHARP * depths, STEP_SDS * step_sds)
    if not clear.any():
        return []

    smooth = median_filter(levels, AGREEING, mode="nearest")
    found: list[Recovery] = []
    for k in np.flatnonzero(clear):
        index, least_alike = int(places[k]), ALIKE * depths[k]
        alike = (each for each in reversed(found) if each.before - each.after > least_alike)
        since = next((each.index_after for each in alike), 0)
        slack = float(step_sds[k] + sides.wear_in_gap[k])
        after = float(sides.after[k])
        if _runs_in(np.diff(levels[index : index + AGREEING]), step_sd):
            after = min(after, float(levels[index]))  # run-in is steeper than the slope after it
        recovery = Recovery(index, float(sides.before[k]), after, slack)
        if index - since < AGREEING or not _undoes_wear(smooth[since:index], recovery):
            continue
        # A new part may leap too, but hardly in much less time than the old one took.
        sequel = smooth[index : index + int(SHORTER * (index - since))]
        if np.diff(sequel).max(initial=0) < TAKEN_BACK * depths[k]:
            found = [*(each for each in found if index - each.index_after >= AGREEING), recovery]
    return found


@np.errstate(all="ignore")
def sides_of(cycles: Floats, levels: Floats, places: Ints) -> Sides:
    """At the readings before and at `places` (k,): the median of three, each less the slope."""
    gaps, steps = np.diff(cycles), np.diff(levels)
    width, last = min(STEPS, len(steps)), len(levels) - 1
    firsts = np.stack([places - 1 - width, places]).clip(0, len(steps) - width)
    windows = firsts[..., None] + np.arange(width)  # (2, k, width)
    slopes = np.maximum(median(steps[windows] / gaps[windows]), 0)[..., None]
    step_sds = SD_PER_MAD * median(np.abs(steps[windows] - slopes * gaps[windows]))
    away = np.arange(AGREEING)
    near = np.stack([places[:, None] - 1 - away, places[:, None] + away]).clip(0, last)
    before, after = median(levels[near] - slopes * (cycles[near] - cycles[near[..., :1]]))
    return Sides(before, after, np.hypot(*step_sds) / 2**0.5, slopes[1, :, 0] * gaps[places - 1])


def _runs_in(steps: Floats, step_sd: float) -> bool:
    """Whether a climb's first `steps` (up to 2,) are wear, and not the way back from a drop-out."""
    return bool((steps > step_sd).all() and (steps[:1] <= RUN_IN * steps[-1:]).all())


def _undoes_wear(approach: Floats, recovery: Recovery) -> bool:
    """Whether the smoothed levels (n,) since the last recovery rose as wear does."""
    # Levels between these two are clearly apart from those on both sides of the fall.
    depth = recovery.before - recovery.after
    low, high = recovery.after + min(depth / 3, CLEAR_WEAR), recovery.before - depth / 3
    if approach[0] > recovery.before + recovery.slack:
        return False  # it was improving anyway
    lately = approach[-max(int(LEAST_SHARE * len(approach)), 1) :]
    if recovery.before < SPENT and np.mean(lately > low) < MOST:
        return False  # a burst
    # A log may open on a part that is worn already. A short opening is more likely a rig's fault.
    opens_worn = approach.min() > high and len(approach) > STEPS
    return bool(opens_worn or ((approach > low) & (approach <= high)).any())


def median(rows: Floats) -> Floats:
    """Along the last axis; the upper of two middles. On short rows NumPy's is five times slower."""
    middle = rows.shape[-1] // 2
    return np.partition(rows, middle)[..., middle]
