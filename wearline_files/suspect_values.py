"""Unlikely measurements: loggers' codes for "no reading", and units of another size."""

import numpy as np

from prognostics.arrays import Bools, Floats, Ints

_NINES = [float("9" * count + tail) for count in range(3, 10) for tail in ("", ".9", ".99", ".999")]
_CODES = [*_NINES, *(-nines for nines in _NINES), -99, -99.9, -99.99, -999.25]
_CODES += [32767, -32768, 65535]  # the ends of 16-bit integers
_CODES += [9.9e37, -9.9e37, 9.91e37]  # SCPI's overload and not-a-number
_OTHER_SIZE = 30  # a ratio above a fleet's scatter, and below that of % to fractions or mAh to Ah


def is_code(values: Floats) -> Bools:
    return np.isin(values, _CODES)


def sure_codes(values: Floats) -> Bools:
    """Marks the codes that are nowhere near the other values, in an array of any shape.

    They are ten times the size of any other, or the only negative ones: 999 among readings of
    about 1,000 is a reading.
    """
    codes = is_code(values)
    others = values[~codes & np.isfinite(values)]
    if len(others) < 2 or not codes.any():
        return np.zeros_like(codes)
    far = (np.abs(values) / 10 > np.abs(others).max()) | ((values < 0) & (others.min() >= 0))
    return np.asarray(codes & far)


@np.errstate(over="ignore")
def likely_codes(unit: Ints, values: Floats) -> Ints:
    """The indices at which a unit leaps to a code, 0 or -1, by over four times its largest step.

    Both arrays are (readings,), sorted by unit and cycle.
    """
    is_suspect = is_code(values) | (values == 0) | (values == -1)
    plain, suspects = np.flatnonzero(~is_suspect), np.flatnonzero(is_suspect)
    if not len(plain) or not len(suspects):
        return suspects[:0]
    same_unit = np.diff(unit[plain]) == 0
    steps = np.abs(np.diff(values[plain]))
    largest_step = np.zeros(unit.max() + 1)
    np.maximum.at(largest_step, unit[plain[1:]][same_unit], steps[same_unit])

    previous = plain[np.maximum(np.searchsorted(plain, suspects) - 1, 0)]
    has_previous = (previous < suspects) & (unit[previous] == unit[suspects])
    leap = np.abs(values[suspects] - values[previous])
    usual = largest_step[unit[suspects]]
    return np.asarray(suspects[has_previous & (usual > 0) & (leap / 4 > usual)])


def of_another_size(unit: Ints, values: Floats) -> Ints:
    """The index of the middle reading of each unit that is far larger or smaller than most.

    Both arrays are (readings,), sorted by unit and cycle. Units of under 3 readings do not count.
    """
    starts = np.flatnonzero(np.diff(unit, prepend=-1))
    counts = np.diff(starts, append=len(unit))
    counted = counts >= 3
    if counted.sum() < 2:
        return starts[:0]
    sizes = np.abs(values)
    least, most = np.minimum.reduceat(sizes, starts), np.maximum.reduceat(sizes, starts)
    low, high = (np.quantile(bound[counted], 0.5, method="lower") for bound in (least, most))
    middles = starts + counts // 2
    # Of two readings the lesser, so that one outlier does not decide.
    larger = (np.minimum(sizes[middles], sizes[middles - 1]) / _OTHER_SIZE > high) & (high > 0)
    smaller = most < low / _OTHER_SIZE
    return np.asarray(middles[counted & (larger | smaller)])
