"""Values that are unlikely to be measurements: loggers' codes for "no reading", and units of another size."""

import numpy as np

from prognostics.arrays import Bools, Floats, Ints

_NINES = [float("9" * digits + tail) for digits in range(3, 10) for tail in ("", ".9", ".99", ".999")]
# The ends of 16-bit integers, and SCPI's overload and not-a-number.
_CODES = [*_NINES, *(-nines for nines in _NINES), -99, -99.9, -99.99, -999.25, 32767, -32768, 65535]
_CODES += [9.9e37, -9.9e37, 9.91e37]
_OTHER_SIZE = 30


def is_code(values: Floats) -> Bools:
    return np.isin(values, _CODES)


def sure_codes(values: Floats) -> Bools:
    """Those that are nowhere near the other values. 999 among readings of about 1,000 is a reading."""
    codes = is_code(values)
    others = values[~codes & np.isfinite(values)]
    if len(others) < 2 or not codes.any():
        return np.zeros_like(codes)
    far = (np.abs(values) / 10 > np.abs(others).max()) | ((values < 0) & (others.min() >= 0))
    return np.asarray(codes & far)


def likely_codes(unit: Ints, values: Floats) -> Ints:
    """Among sorted readings, a code, 0 or -1 that its unit leaps to: far more than it moves between other readings."""
    suspect = is_code(values) | (values == 0) | (values == -1)
    plain, found = np.flatnonzero(~suspect), np.flatnonzero(suspect)
    if not len(plain) or not len(found):
        return found[:0]
    largest = np.zeros(unit.max() + 1)
    within = np.diff(unit[plain]) == 0
    previous = plain[np.maximum(np.searchsorted(plain, found) - 1, 0)]
    with np.errstate(over="ignore"):
        np.maximum.at(largest, unit[plain[1:]][within], np.abs(np.diff(values[plain]))[within])
        leap, usual = np.abs(values[found] - values[previous]), largest[unit[found]]
    follows = (previous < found) & (unit[previous] == unit[found])
    return np.asarray(found[follows & (usual > 0) & (leap / 4 > usual)])


def of_another_size(unit: Ints, values: Floats) -> Ints:
    """Among sorted readings, the middle one of each unit that dwarfs most units, or that they dwarf."""
    starts = np.flatnonzero(np.diff(unit, prepend=-1))
    counts, sizes = np.diff(starts, append=len(unit)), np.abs(values)
    middles, long = starts + counts // 2, counts >= 3
    if long.sum() < 2:
        return starts[:0]
    least, most = np.minimum.reduceat(sizes, starts), np.maximum.reduceat(sizes, starts)
    low, high = (np.quantile(bound[long], 0.5, method="lower") for bound in (least, most))
    larger = (np.minimum(sizes[middles], sizes[middles - 1]) / _OTHER_SIZE > high) & (high > 0)
    return np.asarray(middles[long & (larger | (most < low / _OTHER_SIZE))])
