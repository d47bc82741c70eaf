"""Learns a fleet's `Norms` from its histories."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats
from prognostics.direction import false_start, typical_start
from prognostics.gauge import WIDE_RANGE, log_sign_of
from prognostics.logs.climb import climb_rates
from prognostics.logs.maintenance import NEARLY_NEW, Findings, find_maintenance
from prognostics.logs.norms import DEEP, Norms, Routine, Scale
from prognostics.logs.parts import history_parts
from prognostics.logs.recoveries import AGREEING, LEAST_DEPTH, find_recoveries
from prognostics.logs.spikes import Spikes, weigh_spikes
from prognostics.logs.start import LARGEST
from prognostics.logs.upkeep import at_worst, upkeep_places
from prognostics.sampled.spec import SampledModel
from prognostics.setup import Setup
from prognostics.strays import noise_of
from prognostics.unit import Unit, in_data_order

MOST_SURVEYED = 100  # histories; more would not change whether upkeep is routine, or how it goes
MOSTLY = 0.5  # of life; short of it, the models do well on the readings as they are
OFTEN_PARTIAL = 1 / 3  # of the recoveries: a fleet of replacements has next to none that are
CREEP_SDS = 3.0  # of a sign test, which then hardly one fleet of replacements in 1,000 passes
LEAST_WORK = 0.1  # in level: the models' intervals allow for a smaller step
BEYOND_RESTS = 2.0  # times the most that a history regained by itself: another may regain more
AGES = 21  # at which the typical wear is noted: every twentieth of a life


def learn_norms(histories: Sequence[Unit], setup: Setup) -> tuple[Norms, list[str]]:
    """With them come the names of the logs whose spikes may be either failures or glitches."""
    follows_law = isinstance(setup.model, SampledModel)
    norms = Norms(setup.threshold, setup.relative, setup.find_maintenance, follows_law)
    measured = in_data_order(log for log in histories if len(log.cycles))
    if not measured:
        return norms, []
    starts = np.array([_when_new(log, norms) for log in measured])
    new = float(np.median(starts))
    norms = replace(norms, new=new, spread=noise_of(np.abs(starts - new)))
    surveyed = measured[:: math.ceil(len(measured) / MOST_SURVEYED)]
    if setup.threshold is None:
        norms = replace(norms, span=_span(measured, starts, setup))
    elif not setup.relative and _spans_decades(surveyed, new, setup.threshold):
        norms = replace(norms, logarithmic=True, spread=norms.spread / new)
    norms = replace(norms, routine=_routine(surveyed, norms))
    parts, spikes = _parts_of(surveyed, norms), Spikes([], 0.0)
    if norms.finds and not norms.routine:
        if setup.threshold is not None and (spikes := weigh_spikes(parts)).are_failures:
            norms = replace(norms, fails_in_spikes=True)
            parts = _parts_of(surveyed, norms)
        norms = replace(norms, least_work=_least_work(parts))
    if not parts:
        return norms, []
    starts = np.array([norms.start(part.cycles, part.values)[0] for part, _ in parts])
    best = float(starts.min() if parts[0][1].span > 0 else starts.max())
    norms = replace(norms, best=best, wear_by_age=_wear_by_age(parts))
    return norms, sorted(set(spikes.names)) if spikes.are_in_doubt else []


def _when_new(log: Unit, norms: Norms) -> float:
    """Its value past any false start: a rig's error, or the end of a part from before the log."""
    threshold = None if norms.relative else norms.threshold
    first = 0 if threshold is None else false_start(log.values, threshold)
    return norms.start(log.cycles[first:], log.values[first:])[0]


def _spans_decades(logs: Sequence[Unit], new: float, threshold: float) -> bool:
    """Whether the values go far, and with noise in proportion to them."""
    low, high = sorted((new, threshold))
    is_wide = low > 1 / LARGEST and WIDE_RANGE * low < high < LARGEST
    return is_wide and log_sign_of(logs, typical_start(logs, threshold), threshold) > 0


def _span(logs: Sequence[Unit], starts: Floats, setup: Setup) -> float:
    """With no threshold: how far the values get from their start, on the side where they go."""
    smooth = [median_filter(log.values, AGREEING, mode="nearest") for log in logs]
    ways = np.array([(each.max(), each.min()) for each in smooth]) - starts[:, None]
    # The upper quartile, since many histories may be young.
    up, down = np.quantile(np.abs(ways), 0.75, axis=0).tolist()
    rises = up > down if setup.direction is None else setup.direction == "increasing"
    return float(up if rises else -down)


def _parts_of(logs: Sequence[Unit], norms: Norms) -> list[tuple[Unit, Scale]]:
    return _scaled_parts(logs, [find_maintenance(log, norms) for log in logs], norms)


def _least_work(parts: Sequence[tuple[Unit, Scale]]) -> float:
    """Well beyond what the parts regained by themselves, as cells do in a rest.

    A return to new does not count as that, since it may be a part that was pulled young. The step
    of a coarse gauge does, since such a gauge wavers.
    """
    regained = [
        each.before - each.after
        for part, scale in parts
        for each in find_recoveries(part.cycles, scale.levels(part.values), LEAST_DEPTH)
        if each.before - each.after < DEEP and each.after > NEARLY_NEW
    ]
    if parts and len(shown := np.unique(np.concatenate([part.values for part, _ in parts]))) > 1:
        regained.append(float(np.median(np.abs(np.diff(parts[0][1].levels(shown))))))
    return float(np.clip(BEYOND_RESTS * max(regained, default=0.0), LEAST_WORK, DEEP))


def _scaled_parts(
    logs: Sequence[Unit], findings: Sequence[Findings], norms: Norms
) -> list[tuple[Unit, Scale]]:
    return [
        (part, scale)
        for log, found in zip(logs, findings, strict=True)
        for part, _ in history_parts(log, found.events, norms)
        if (scale := norms.scale(part.cycles, part.values))
    ]


def _routine(logs: Sequence[Unit], norms: Norms) -> Routine | None:
    """Reads the logs as if upkeep were routine, and keeps that view if they bear it out."""

    def read_with(depth: float) -> list[Findings]:
        supposed = replace(norms, routine=Routine(depth, 0.0, 0.0, 0.0, 0.0))
        return [find_maintenance(log, supposed) for log in logs]

    findings = read_with(np.inf)
    if _leaves_wear(findings):
        findings = read_with(_usual_depth(findings))  # far deeper ones are replacements after all
    elif any(each.kind == "upkeep" for log in logs for each in log.maintenance):
        findings = [find_maintenance(log, norms) for log in logs]
    else:
        return None
    parts, depth = _scaled_parts(logs, findings, norms), _usual_depth(findings)
    intervals, rates, depths = [], [], []
    for part, scale in parts:
        levels, places = scale.levels(part.values), upkeep_places(part)
        intervals += np.diff(part.cycles[places], prepend=0).tolist()
        depths += (levels[places - 1] - levels[places]).tolist()
        rates += [rate for rate, _ in climb_rates(part.cycles, levels, places, 0.0)]
    if not (intervals and _shapes_life(parts, is_deep=depth >= DEEP)):
        return None
    return Routine(float(np.median(depths)), *_log_normal(intervals), *_log_normal(rates))


def _usual_depth(findings: Sequence[Findings]) -> float:
    """Of the recoveries that left wear, if any did: the others may be replacements."""
    upkeep = [each for found in findings for each in found.upkeep]
    partial = [each for each in upkeep if not (each.is_as_new or each.was_spent)]
    return _log_normal([each.depth for each in partial or upkeep])[0]


def _leaves_wear(findings: Sequence[Findings]) -> bool:
    """Whether the recoveries are unlike replacements, after which all begins afresh.

    They are if they are often partial, or each leaves more wear or a faster climb than the last.
    Work on a spent part is no sign of either: that is when parts are replaced.
    """
    partial = [not (u.is_as_new or u.was_spent) for found in findings for u in found.upkeep]
    in_time = ([each for each in found.upkeep if not each.was_spent] for found in findings)
    pairs = [pair for upkeep in in_time for pair in pairwise(upkeep)]
    more_left = sum(np.sign(later.left - earlier.left) for earlier, later in pairs)
    faster = sum(np.sign(later.rate - earlier.rate) for earlier, later in pairs)
    creeps = max(more_left, faster) > CREEP_SDS * len(pairs) ** 0.5
    return bool(partial) and bool(creeps or np.mean(partial) >= OFTEN_PARTIAL)


def _shapes_life(parts: Sequence[tuple[Unit, Scale]], is_deep: bool) -> bool:
    """Whether most of life is spent below an earlier peak, or in parts that had thorough upkeep.

    A cell that regains some capacity in a rest, and soon loses it again, meets neither.
    """
    sheltered = np.concatenate([~at_worst(part, scale) for part, scale in parts])
    kept_up = sum(
        len(part.cycles)
        for part, _ in parts
        if any(each.kind == "upkeep" and (each.stated or is_deep) for each in part.maintenance)
    )
    return bool(max(sheltered.sum(), kept_up) >= MOSTLY * len(sheltered))


def _log_normal(figures: Sequence[float]) -> tuple[float, float]:
    """Of those above 0, the median and a robust sd of the logs. Both are 0 if there are none."""
    if not (positive := [each for each in figures if 0 < each < np.inf]):
        return 0.0, 0.0
    median = float(np.median(positive))
    return median, noise_of(np.abs(np.log(positive) - np.log(median)))


def _wear_by_age(parts: Sequence[tuple[Unit, Scale]]) -> tuple[list[float], list[float]]:
    """The median level, among the parts that were read from the usual age on."""
    first = float(np.median([part.cycles[0] for part, _ in parts]))
    ages = np.linspace(first, np.median([part.cycles[-1] for part, _ in parts]), AGES)
    levels = [
        np.interp(ages, part.cycles, scale.levels(part.values).clip(-1, 1), right=1.0)
        for part, scale in parts
        if part.cycles[0] <= ages[1]
    ]
    return ages.tolist(), np.median(np.nan_to_num(levels), axis=0).clip(0, 1).tolist()
