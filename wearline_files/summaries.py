"""Totals and means that no known label gives away. Their arithmetic does."""

import numpy as np

from prognostics.arrays import Bools, Floats
from wearline_files.cells import Cells
from wearline_files.table import Column

_MOST = 6
"""Of such rows or columns in a run."""


def summary_columns(series: list[Column], may_be: list[bool]) -> list[Column]:
    """The last few columns, if each is a statistic of those before them."""
    fewest = 2 if any(column.heading for column in series) else 3
    for start in range(max(len(series) - _MOST, fewest), len(series)):
        if all(may_be[start:]):
            basis = np.stack([column.sample for column in series[:start]])
            if all(_summarises(column.sample, basis) for column in series[start:]):
                return series[start:]
    return []


def _summarises(numbers: Floats, basis: Floats) -> bool:
    usable = np.isfinite(numbers) & (np.isfinite(basis).sum(axis=0) >= 2)
    numbers, basis = numbers[usable], basis[:, usable]
    if len(numbers) < 3:
        return False
    slack = _rounding(numbers)
    with np.errstate(all="ignore"):
        # Coarse readings of like units agree by chance, so the rounding must be fine beside their spread.
        telling = np.nanmax(basis, axis=0) - np.nanmin(basis, axis=0) > 10 * slack
    return bool(telling.sum() >= 3 and _is_statistic(numbers, basis, slack))


def summary_rows(figures: Floats, names: Cells) -> Bools:
    """Nameless totals and means below a unit's readings, or below all. The side is the first column of `figures`."""
    found = np.zeros(len(figures), dtype=bool)
    side, row = figures[:, 0], np.arange(len(figures))
    nameless = np.fromiter((name in ("", None) for name in names.tolist()), bool, len(row))
    named = row[~nameless]
    heads = np.r_[0, named[1:][names[named[1:]] != names[named[:-1]]]]
    starts = heads[np.searchsorted(heads, row, side="right") - 1]
    ends = np.r_[named, len(row)][np.searchsorted(named, row, side="right")]
    before = np.r_[np.nan, side[:-1]]
    out_of_step = (side < before) | (side / 1.5 >= before)
    firsts = np.flatnonzero(nameless & out_of_step & (ends - row <= _MOST))
    for first in firsts.tolist():
        # Only the last run may sum up the whole table, which keeps the work in line with the rows.
        for start in {starts[first], 0} if ends[first] == len(row) else {starts[first]}:
            above = figures[start:first][~found[start:first]]
            if not found[first] and _is_total_or_mean(figures[first], above):
                found[first] = True
                for later in range(first + 1, ends[first]):
                    found[later] = _row_matches(figures[later], above)
    return found


def _is_total_or_mean(row: Floats, above: Floats) -> bool:
    if np.count_nonzero(above[:, 0]) < 3:
        return False
    with np.errstate(all="ignore"):
        # The middle reading of a straight line is the mean of the others too.
        steps = np.diff(np.unique(np.r_[above[:, 0], row[0]]))
        if row[0] not in above[:, 0] and np.allclose(steps, steps[0]):
            return False
    return _row_matches(row, above, central=True)


def _row_matches(row: Floats, above: Floats, *, central: bool = False) -> bool:
    usable = np.isfinite(row) & (np.isfinite(above).sum(axis=0) >= 2)
    slack = np.array([_rounding(row[:1]), *[_rounding(row[1:][usable[1:]])] * (len(row) - 1)])
    return bool(usable.sum() >= 2 and _is_statistic(row[usable], above[:, usable], slack[usable], central=central))


def _is_statistic(numbers: Floats, basis: Floats, slack: Floats | float, *, central: bool = False) -> bool:
    with np.errstate(all="ignore"):
        statistics = [np.nansum(basis, axis=0), np.nanmean(basis, axis=0)]
        if not central:
            statistics += [of(basis, axis=0) for of in (np.nanmedian, np.nanmin, np.nanmax, np.nanstd)]
            statistics.append(np.nanstd(basis, axis=0, ddof=1))
        return any(np.allclose(numbers, statistic, rtol=1e-9, atol=slack) for statistic in statistics)


def _rounding(numbers: Floats) -> float:
    """Half of the last digit that is written."""
    with np.errstate(all="ignore"):
        digits = next((n for n in range(9) if np.allclose(numbers, numbers.round(n), rtol=1e-12, atol=0)), 9)
    return 0.5 * 10.0**-digits
