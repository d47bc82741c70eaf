"""Which tables continue one another, and which hold other quantities at the same cycles."""

from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats, Ints
from wearline_files.parts import Part


def streams_of(parts: Sequence[Part]) -> Ints:
    """A number for each part, from 0. Parts that have a quantity in common have the same.

    Values in one file and signals in another go over the same cycles, and that is no restart.
    """
    streams: dict[str | None, int] = {}
    numbers = []
    for part in parts:
        readings = part.readings
        held: list[str | None] = [name.casefold() for name in readings.signals.filled]
        if not np.isnan(readings.values).all():
            held.insert(0, None)
        if not held and part.columns.layout != "lives":
            held += readings.conditions.filled
        new = max(streams.values(), default=-1) + 1 if held else 0
        numbers.append(next((streams[name] for name in held if name in streams), new))
        streams = dict.fromkeys(held, numbers[-1]) | streams
    return np.array(numbers)


def out_of_step(log: Ints, unit: Ints, shifts: Floats) -> Ints:
    """The readings of a `log` that was counted on less far than another log of its unit.

    Each array is (readings,). `shifts` is what restarts have added to the cycles.
    """
    if not shifts.any():
        return log[:0]
    of_log, of_unit = np.zeros(log.max() + 1), np.zeros(unit.max() + 1)
    np.maximum.at(of_log, log, shifts)
    np.maximum.at(of_unit, unit, shifts)
    return np.flatnonzero(~np.isclose(of_log[log], of_unit[unit]))


@np.errstate(all="ignore")
def witness(stream: Ints, values: Floats, signals: Floats) -> Floats:
    """What vouches for the order of the rows: the values, or else their stream's smoothest signal.

    `signals` is (readings, signals), and the others are (readings,), in the file's order.
    """
    found = values.copy()
    for each in np.unique(stream) if signals.size else ():
        own = stream == each
        if np.isnan(values[own]).all():
            found[own] = min((column[own] for column in signals.T), key=_roughness)
    return found


def _roughness(numbers: Floats) -> float:
    """The mean squared step over the variance, which is 2 for noise. Gaps make it larger."""
    filled = numbers[~np.isnan(numbers)]
    if len(filled) < 2 or filled.min() == filled.max():
        return np.inf
    ratio = np.mean(np.diff(filled) ** 2) / filled.var() + 4 * (1 - len(filled) / len(numbers))
    return float(np.nan_to_num(ratio, nan=np.inf))
