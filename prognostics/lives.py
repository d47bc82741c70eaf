"""When a history's life ended, how, and whether that was seen: for all models and the backtest.

A life ends where the readings, less outliers and smoothed, first reach the threshold, or where a
failure was reported, whichever is first. A history with neither is right-censored.
A reported failure is *sudden* if wear cannot have brought the unit near the threshold by then.
A *level* is a value scaled to be 0 when new and 1 at the threshold.

A fleet with no threshold may still fail at about one value, which then takes its place as the
scale of levels. Only a reported failure ends a life there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.direction import own_start, typical_start
from prognostics.gauge import Gauge, Scale
from prognostics.history import OVERLOAD, End, History, read_history, unread
from prognostics.strays import noise_of, scatter
from prognostics.unit import Unit, in_data_order

NEAR_THRESHOLD = 0.8  # a failure from this level on is wear, which a threshold marks only roughly
NEAR_FAILURE_LEVEL = 0.5  # the least that it is with no threshold, where levels at failure vary...
FAILURE_LEVEL_SDS = 3.0  # ...and a failure must lie so many of their sds short to be sudden
FASTEST_PACE = 3.0  # times the usual one: a rise within this is wear
SHORTEST_SHARE = 0.7  # of the least time that a history took to wear out: another may well be less
ODOMETER = 0.8  # if no history begins before this share of the usual end, cycles are no ages
CLEAR_WEAR = 3.0  # sds of the noise, between new and failed: less tells nothing of a unit's life
MOST_AGREE = 0.75  # of the failed histories must have changed the same way; by chance, half do


@dataclass(frozen=True, eq=False)
class Fleet:
    histories: list[History]
    """In `in_data_order`."""
    origin: float
    """The cycle at which a unit is new."""
    gauge: Gauge | None
    """None if the values, where there are any, tell nothing of life."""
    threshold: float | None
    """The value at level 1."""
    ends_life: bool
    """Whether that is a stated threshold, and not just the usual value at failure."""
    near: float = NEAR_THRESHOLD
    """The level from which a failure is wear."""

    @classmethod
    def read(cls, units: Sequence[Unit], threshold: float | None, scale: Scale | None) -> Self:
        """With no `threshold`, a history that has no outcome has failed at its last reading."""
        units = in_data_order(units)
        ends_life = threshold is not None
        if not ends_life:
            units = [replace(u, failed_at=u.end) if u.removed_at is None else u for u in units]
        measured = [unit for unit in units if len(unit.values)]
        series = [unit for unit in measured if len(unit.values) > 1]
        threshold = threshold if ends_life else _value_at_failure(series)
        if threshold is None or not series or threshold == typical_start(measured, threshold):
            histories = _classified([unread(unit) for unit in units], units, 0.0, 1.0)
            return cls(histories, 0.0, None, threshold, ends_life)

        gauge = Gauge.learn(measured, threshold, scale)
        earliest = min(float(unit.cycles[0]) if len(unit.cycles) else 0.0 for unit in units)
        is_odometer = earliest > ODOMETER * np.median([unit.cycles[-1] for unit in series])
        origin = earliest if is_odometer else 0.0
        histories = [read_history(unit, gauge) for unit in units]
        if ends_life:
            histories = _classified(histories, units, origin, NEAR_THRESHOLD)
            return cls(histories, origin, gauge, threshold, ends_life)

        pairs = zip(histories, units, strict=True)
        near = _near(np.array([each.highest for each, unit in pairs if unit.failed_at is not None]))
        uncrossed = [replace(each, crossing=None, worn_out_at=None) for each in histories]
        histories = _classified(uncrossed, units, origin, near)
        histories = [replace(each, crossing=each.worn_out_at) for each in histories]
        return cls(histories, origin, gauge, threshold, ends_life, near)


def observed_ends(
    units: Sequence[Unit], threshold: float | None, scale: Scale | None = None
) -> dict[str, End]:
    """In cycles, in the order of the names. A unit's own threshold goes before the fleet's."""
    fleet = Fleet.read(units, threshold, scale)
    ends = {history.name: history.end for history in fleet.histories}
    gauge = fleet.gauge
    for unit in units:
        if gauge and unit.threshold is not None and (level := gauge.level(unit.threshold)):
            own = replace(gauge, span=gauge.span * level, noise=gauge.noise / abs(level))
            (history,) = _classified(
                [read_history(unit, own)], [unit], fleet.origin, NEAR_THRESHOLD
            )
            ends[unit.name] = history.end
    return dict(sorted(ends.items()))


def _classified(
    histories: Sequence[History], units: Sequence[Unit], origin: float, near: float
) -> list[History]:
    """With each reported failure that no crossing explains as either wear or sudden.

    It is wear if the unit was `near` that level, or had time to wear out after its last reading.
    """
    crossed = [each for each in histories if each.crossing is not None]
    # The least time that a history took from each of these levels to the threshold.
    levels = np.linspace(0, near, 17)  # at most 0.05 apart, and interpolated
    times = [_times_to_wear_out(each, levels) for each in crossed]
    quickest = np.min(times, axis=0) if times else None

    def classify(history: History, failed_at: float) -> History:
        age, level = origin, 0.0
        if len(history.ages):
            age, level = float(history.ages[-1]), max(history.highest, 0.0)
        gap = failed_at - age
        had_time = level + FASTEST_PACE * _pace(history, origin, gap) * gap >= 1
        if quickest is not None:
            had_time |= gap >= SHORTEST_SHARE * np.interp(level, levels, quickest)
        if failed_at <= origin or not (had_time or level >= near):
            return replace(history, broke_at=failed_at)
        crossing = failed_at if had_time else max(failed_at, origin + (age - origin) / level)
        return replace(history, crossing=crossing, worn_out_at=failed_at)

    return [
        each if unit.failed_at is None or each.crossing else classify(each, unit.failed_at)
        for each, unit in zip(histories, units, strict=True)
    ]


def _pace(history: History, origin: float, lately: float) -> float:
    """Its rise in level for each cycle: over its life, or the last `lately` cycles if faster."""
    ages, levels = np.append(origin, history.ages), np.append(0.0, history.smooth)
    spans = np.array([ages[-1] - origin, min(lately, ages[-1] - origin)])
    rises = levels[-1] - np.interp(ages[-1] - spans, ages, levels)
    return float((rises[spans > 0] / spans[spans > 0]).max(initial=0.0))


def _times_to_wear_out(history: History, levels: Floats) -> Floats:
    """From when it first reached each of `levels` (m,) to its crossing, (m,)."""
    assert history.crossing is not None
    highest_yet = np.maximum.accumulate(history.smooth)
    left_at = np.interp(levels, highest_yet, history.ages)
    return np.asarray(history.crossing - np.where(levels > 0, left_at, history.ages[0]))


def _value_at_failure(series: Sequence[Unit]) -> float | None:
    """The mean last value of those that wore out, if their values clearly moved there."""
    failed = [unit.up_to(unit.failed_at) for unit in series if unit.failed_at is not None]
    failed = [unit for unit in failed if len(unit.values) > 1]
    if not failed:
        return None
    lasts = np.array([unit.values[-1] for unit in failed])
    usual = float(np.median(lasts))
    start = typical_start(series, usual)
    changes = lasts - [own_start(unit.values, usual) for unit in failed]
    # On the half nearer to failure, since the noise may shrink or grow with the value.
    ends = [scatter(unit.cycles, unit.values)[len(unit.cycles) // 2 :] for unit in failed]
    is_clear = abs(np.median(changes)) > CLEAR_WEAR * noise_of(np.concatenate(ends))
    if not is_clear or np.mean(changes * np.sign(usual - start) > 0) < MOST_AGREE:
        return None
    levels = np.minimum((lasts - start) / (usual - start), OVERLOAD)
    return float(start + (usual - start) * levels[levels >= _near(levels)].mean())


def _near(at_failure: Floats) -> float:
    """With no threshold, the level from which a failure is wear. `at_failure` is (failures,)."""
    near = 1 - FAILURE_LEVEL_SDS * noise_of(np.abs(at_failure - 1))
    return min(max(near, NEAR_FAILURE_LEVEL), NEAR_THRESHOLD)
