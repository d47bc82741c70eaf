"""Totals and means that no known label gives away. Their arithmetic does."""

import numpy as np

from prognostics.arrays import Bools, Floats
from wearline_files.cells import Cells
from wearline_files.table import Column

_MOST = 6  # summary rows or columns in a run: sum, mean, median, minimum, maximum and deviation


def summary_columns(series: list[Column], eligible: list[bool]) -> list[Column]:
    """The last few columns, if each is `eligible` and is a statistic of those before them."""
    fewest = 2 if any(column.heading for column in series) else 3
    for start in range(max(len(series) - _MOST, fewest), len(series)):
        if all(eligible[start:]):
            basis = np.stack([column.sample for column in series[:start]])
            if all(_column_matches(column.sample, basis) for column in series[start:]):
                return series[start:]
    return []


@np.errstate(all="ignore")
def _column_matches(numbers: Floats, basis: Floats) -> bool:
    """Whether `numbers` (rows,) is a statistic of `basis` (columns, rows), in 3 rows or more."""
    usable = _comparable(numbers, basis)
    numbers, basis = numbers[usable], basis[:, usable]
    if len(numbers) < 3:
        return False
    tolerance = _rounding_error(numbers)
    # Coarse readings of like units agree by chance, so rounding must be fine beside their spread.
    spread = np.nanmax(basis, axis=0) - np.nanmin(basis, axis=0)
    if np.sum(spread > 10 * tolerance) < 3:
        return False
    return _is_statistic(numbers, basis, tolerance)


def summary_rows(numbers: Floats, names: Cells) -> Bools:
    """Marks the nameless totals and means below a unit's readings, or below all readings.

    `numbers` is (rows, 1 + series), with the side first. `names` and the result are (rows,).
    """
    height = len(numbers)
    rows = np.arange(height)
    nameless = np.fromiter((name in ("", None) for name in names.tolist()), bool, height)
    named = rows[~nameless]
    new_names = np.r_[0, named[1:][names[named[1:]] != names[named[:-1]]]]
    # For each row: where its unit's readings start, and where the next named row is.
    starts = new_names[np.searchsorted(new_names, rows, side="right") - 1]
    ends = np.r_[named, height][np.searchsorted(named, rows, side="right")]
    # A mean of the cycles falls back, and a total leaps ahead.
    side = numbers[:, 0]
    previous = np.r_[np.nan, side[:-1]]
    out_of_step = (side < previous) | (side / 1.5 >= previous)

    found = np.zeros(height, dtype=bool)
    for first in np.flatnonzero(nameless & out_of_step & (ends - rows <= _MOST)).tolist():
        # Only the last run may sum up the whole table, which keeps the work linear in the rows.
        for start in {starts[first], 0} if ends[first] == height else {starts[first]}:
            above = numbers[start:first][~found[start:first]]
            if not found[first] and _is_total_or_mean(numbers[first], above):
                found[first] = True
                for later in range(first + 1, ends[first]):
                    found[later] = _row_matches(numbers[later], above)
    return found


@np.errstate(all="ignore")
def _is_total_or_mean(row: Floats, above: Floats) -> bool:
    side = above[:, 0]
    if np.count_nonzero(side) < 3:
        return False
    # The middle reading of a straight line is the mean of the others too.
    steps = np.diff(np.unique(np.r_[side, row[0]]))
    fills_a_gap = row[0] not in side and np.allclose(steps, steps[0])
    return not fills_a_gap and _row_matches(row, above, sum_or_mean=True)


def _row_matches(row: Floats, above: Floats, *, sum_or_mean: bool = False) -> bool:
    """Whether `row` (columns,) is a statistic of `above` (rows, columns), in 2 columns or more."""
    usable = _comparable(row, above)
    tolerance = np.full(len(row), _rounding_error(row[1:][usable[1:]]))
    tolerance[0] = _rounding_error(row[:1])  # the side has a precision of its own
    if usable.sum() < 2:
        return False
    return _is_statistic(row[usable], above[:, usable], tolerance[usable], sum_or_mean)


def _comparable(numbers: Floats, basis: Floats) -> Bools:
    """Where `numbers` (n,) has a number, and `basis` (m, n) at least two to sum up."""
    return np.asarray(np.isfinite(numbers) & (np.isfinite(basis).sum(axis=0) >= 2))


@np.errstate(all="ignore")
def _is_statistic(
    numbers: Floats, basis: Floats, tolerance: Floats | float, sum_or_mean: bool = False
) -> bool:
    """Whether `numbers` (n,) is one and the same statistic of each column of `basis` (m, n)."""
    statistics = [np.nansum(basis, axis=0), np.nanmean(basis, axis=0)]
    if not sum_or_mean:
        statistics += [of(basis, axis=0) for of in (np.nanmedian, np.nanmin, np.nanmax, np.nanstd)]
        statistics.append(np.nanstd(basis, axis=0, ddof=1))
    return any(np.allclose(numbers, each, rtol=1e-9, atol=tolerance) for each in statistics)


@np.errstate(all="ignore")
def _rounding_error(numbers: Floats) -> float:
    """Half of the last decimal place that is written, down to the ninth."""
    places = 0
    while places < 9 and not np.allclose(numbers, numbers.round(places), rtol=1e-12, atol=0):
        places += 1
    return 0.5 * 10.0**-places
