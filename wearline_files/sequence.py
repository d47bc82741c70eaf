"""Checks on the order of each unit's cycles."""

import numpy as np

from prognostics.arrays import Floats, Ints

_FEWEST = 5


def out_of_sequence(unit: Ints, cycles: Floats, values: Floats) -> Ints:
    """The indices of likely typing errors, among readings in the file's order.

    Rows may come in any order, so a cycle is suspect only in a unit that is otherwise in order, and only if its value
    fits where it stands rather than where its cycle would put it.
    """
    order = np.argsort(unit, kind="stable")
    t, y = cycles[order], values[order]
    starts = np.flatnonzero(np.diff(unit[order], prepend=-1))
    ends = np.r_[starts[1:], len(t)][: len(starts)]
    found: list[int] = []
    with np.errstate(over="ignore", invalid="ignore"):
        for start, end in zip(starts[ends - starts >= _FEWEST], ends[ends - starts >= _FEWEST], strict=True):
            found += [order[start + index] for index in _slips(t[start:end], y[start:end])]
    return np.array(found, dtype=np.int64)


def _slips(t: Floats, y: Floats) -> list[int]:
    steps = np.diff(t)
    descents = np.flatnonzero(steps < 0)
    if not len(descents):
        return _runaway_end(t)
    if len(descents) > min(1 + len(t) // 20, 20):
        return []
    typical, last = np.median(np.abs(steps)), len(t) - 1
    suspects = []
    for descent in descents.tolist():
        fits = [i for i in (descent, descent + 1) if i in (0, last) or t[i - 1] < t[i + 1]]
        misplaced = [i for i in fits if abs(steps[descent]) > 2 * typical and _value_stays(t, y, i)]
        suspects += [max(misplaced, key=lambda i: abs(t[i] - np.median(t)))] if misplaced else []
    return suspects


def _value_stays(t: Floats, y: Floats, index: int) -> bool:
    others = np.delete(np.arange(len(t)), index)
    by_cycle = others[np.argmin(np.abs(t[others] - t[index]))]
    beside = [i for i in (index - 1, index + 1) if 0 <= i < len(t)]
    return bool(np.abs(y[beside] - y[index]).min() < abs(y[by_cycle] - y[index]))


def _runaway_end(t: Floats) -> list[int]:
    """A digit too many in the last cycle breaks no order. Cycles spaced by decades are no such slip."""
    return [len(t) - 1] if t[-1] - t[-2] > 5 * (t[-2] - t[0]) > 0 and t[-2] < 2 * t[-3] else []
