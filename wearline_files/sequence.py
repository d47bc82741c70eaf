"""Checks on the order of each unit's cycles."""

from itertools import pairwise

import numpy as np

from prognostics.arrays import Floats, Ints

_FEWEST = 5  # readings; with fewer, a unit has no order to break


def spans(unit: Ints, wanted: Ints) -> list[slice]:
    """Where each of the `wanted` units has its readings, in a `unit` that is sorted."""
    starts, ends = (np.searchsorted(unit, wanted + k).tolist() for k in (0, 1))
    return list(map(slice, starts, ends))


def out_of_sequence(unit: Ints, cycles: Floats, values: Floats) -> list[int]:
    """The indices of cycles that look mistyped. Each array is (readings,), in the file's order.

    Rows may come in any order, so a cycle is suspect only in a unit that is otherwise in order,
    and only if its value fits where it stands rather than where its cycle would put it.
    """
    order = np.argsort(unit, kind="stable")
    starts = np.flatnonzero(np.diff(unit[order], prepend=-1))
    found: list[int] = []
    with np.errstate(over="ignore", invalid="ignore"):
        for start, end in pairwise([*starts.tolist(), len(order)]):
            if end - start >= _FEWEST:
                own = order[start:end]
                found += [own[index] for index in _mistyped(cycles[own], values[own])]
    return found


def _mistyped(cycles: Floats, values: Floats) -> list[int]:
    """The indices of the suspect readings of one unit."""
    steps = np.diff(cycles)
    descents = np.flatnonzero(steps < 0)
    last = len(cycles) - 1
    if not len(descents):
        return [last] if _ends_in_a_leap(cycles) else []
    if len(descents) > min(1 + len(cycles) // 20, 20):  # too many for slips: it is not sorted
        return []
    typical = np.median(np.abs(steps))
    suspects = []
    # A small step back is only two rows that changed places.
    for descent in descents[-steps[descents] > 2 * typical].tolist():
        # Either end of the step may be at fault, if the order is whole without it.
        ends = (descent, descent + 1)
        removable = [i for i in ends if i in (0, last) or cycles[i - 1] < cycles[i + 1]]
        misplaced = [i for i in removable if _value_fits_its_row(cycles, values, i)]
        if misplaced:
            suspects.append(max(misplaced, key=lambda i: abs(cycles[i] - np.median(cycles))))
    return suspects


def _value_fits_its_row(cycles: Floats, values: Floats, index: int) -> bool:
    """Whether the value is closer to that of an adjacent row than to that of the nearest cycle."""
    others = np.delete(np.arange(len(cycles)), index)
    nearest = others[np.argmin(np.abs(cycles[others] - cycles[index]))]
    adjacent = [i for i in (index - 1, index + 1) if 0 <= i < len(cycles)]
    distances = np.abs(values - values[index])
    return bool(distances[adjacent].min() < distances[nearest])


def _ends_in_a_leap(cycles: Floats) -> bool:
    """Whether the last cycle seems to have a digit too many, which breaks no order."""
    leaps = cycles[-1] - cycles[-2] > 5 * (cycles[-2] - cycles[0]) > 0
    return bool(leaps and cycles[-2] < 2 * cycles[-3])  # cycles spaced by decades leap anyway
