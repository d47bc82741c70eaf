"""What the conditions do to a sensor's reading at once, with no wear at all.

    reading = centre + shift(conditions) + gain(conditions) · (corrected reading − centre)

Both are learned from the differences between neighbouring readings, in which wear cancels. So a
condition that speeds wear is not mistaken for one that shifts the sensor.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from prognostics.arrays import Floats
from prognostics.conditions.duty import Column

MOST_CROSSED = 6  # numbers; with more, their products would outnumber the regimes of any duty
REACH = 1.5  # half-ranges from the middle: past that, a parabola is no guide
RIDGE = 1e-6  # only so that conditions which always change together have a solution
MOST_GAIN = 3.0  # either way: a fitted variance can come near 0, or fall below it
ENOUGH_READINGS = 1000  # for an rms
CLEAR_SHIFT = 4.0  # the F ratio from which a signal is corrected: chance seldom gives it


def basis(cells: Floats, columns: Sequence[Column]) -> Floats:
    """(m, b) A quadratic in the numbers, and each category's indicator, from `cells` (m, k).

    It is 0 under the histories' usual conditions, which also stand in for any that is missing.
    """
    usual = np.array([column.usual for column in columns])
    cells = np.vstack([np.where(np.isnan(cells), usual, cells), usual])
    numbers, terms = [], [cells[:, :0]]
    for own, column in zip(cells.T, columns, strict=True):
        if column.categories:
            terms.append(own[:, None] == np.arange(len(column.categories)))
        elif column.high > column.low:
            centred = (2 * own - column.low - column.high) / (column.high - column.low)
            numbers.append(centred.clip(-REACH, REACH))
    pairs = combinations_with_replacement(numbers, 2)
    products = [a * b for a, b in pairs if a is b or len(numbers) <= MOST_CROSSED]
    table = np.column_stack([*terms, *numbers, *products])
    return np.asarray(table[:-1] - table[-1])


def learn_shifts(bases: Floats, readings: Floats, owners: Floats) -> Floats:
    """(b, s) The coefficients of `bases` (n, b) in `readings` (n, s), which may hold NaN.

    The rows are the histories' readings in order, and `owners` (n,) says whose each is.
    """
    shifts = np.zeros((bases.shape[1], readings.shape[1]))
    for place, signal in enumerate(readings.T):
        rows = np.flatnonzero(~np.isnan(signal))
        neighbours = np.diff(owners[rows]) == 0
        changes, steps = (np.diff(each[rows], axis=0)[neighbours] for each in (bases, signal))
        varied = changes.any(axis=0)
        moved = changes.any(axis=1)
        changes, steps, count = changes[np.ix_(moved, varied)], steps[moved], varied.sum()
        if not count or len(steps) < 2 * count:
            continue
        gram = changes.T @ changes
        fitted = np.linalg.solve(gram + RIDGE * np.eye(count), changes.T @ steps)
        explained, left = fitted @ gram @ fitted, np.sum((steps - changes @ fitted) ** 2)
        if explained / count > CLEAR_SHIFT * left / (len(steps) - count):
            shifts[varied, place] = fitted
    return shifts


def learn_gains(bases: Floats, readings: Floats, owners: Floats) -> tuple[Floats, Floats]:
    """The centres (s,) of `readings` with no shift left, and the gains' coefficients (1 + b, s).

    gain² is linear in the `bases`, with a mean of 1. It is learned as a shift of the squares is.
    """
    centres = np.nanmean(readings, axis=0)
    squares = (readings - centres) ** 2
    slopes = learn_shifts(bases, squares / (np.nanmean(squares, axis=0) + 1e-300), owners)
    return centres, np.vstack([1 - bases.mean(axis=0) @ slopes, slopes])


def regained(readings: Floats, bases: Floats, centres: Floats, gains: Floats) -> Floats:
    """`readings` (m, s) as they would be at a gain of 1."""
    squares = np.clip(gains[0] + bases @ gains[1:], MOST_GAIN**-2, MOST_GAIN**2)
    return np.asarray(centres + (readings - centres) / np.sqrt(squares))


def shifts_by_condition(cells: Floats, columns: Sequence[Column], shifts: Floats) -> Floats:
    """(k, s) The rms error in each signal, if a condition of `cells` (n, k) is taken as usual."""
    cells = cells[:: math.ceil(len(cells) / ENOUGH_READINGS)]
    whole, errors = basis(cells, columns), np.zeros((len(columns), shifts.shape[1]))
    for place in range(len(columns)):
        without = basis(np.where(np.arange(len(columns)) == place, np.nan, cells), columns)
        errors[place] = np.sqrt(np.mean(((whole - without) @ shifts) ** 2, axis=0))
    return errors
