"""A few quantiles of each latest prediction, small enough to read for a whole fleet at once.

Where a prediction has sudden failures, their part of each level's probability follows. In the
column `grid`, the prediction's FIGURES come first, so that a whole fleet is read with no join.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Floats
from prognostics.rul import Rul, sudden_incidence

_TAIL = np.array([0.0005, 0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04])
GRID_LEVELS = np.concatenate([_TAIL, np.arange(2, 39) / 40, 1 - _TAIL[::-1]])
"""Every 2.5 %, and closer in the tails, where risks are decided. Part of the stored format."""
_SUDDEN_LEVELS = np.concatenate([[0.0], GRID_LEVELS, [1.0]])
_QUANTILE_BYTES = 4 * len(GRID_LEVELS)
FIGURES = ("horizon", "p_failed", "q05", "measured_at", "use_rate", "use_spread")
"""Columns of `predictions`, as doubles with NaN for null. Part of the stored format."""
_HEAD = 8 * len(FIGURES)


def sudden_part(rul: Rul, chances: ArrayLike) -> Floats:
    """How much is sudden of the earliest failures, which have these `chances`. In their shape.

    At chances = rul.cdf(t) it is rul.sudden_cdf(t), and it is linear between draws.
    """
    incidence = sudden_incidence(rul)
    return np.asarray(np.interp(np.asarray(chances), np.linspace(0, 1, len(incidence)), incidence))


def pack_grid(rul: Rul, issued: Mapping[str, Any]) -> bytes:
    """As fractions of the horizon, so that single precision is enough at any scale of cycles."""
    grid = rul.quantiles(GRID_LEVELS) / (rul.horizon or 1.0)
    if rul.sudden is not None:
        grid = np.append(grid, sudden_part(rul, _SUDDEN_LEVELS))
    figures = np.array([issued[name] for name in FIGURES], "<f8")
    return figures.tobytes() + grid.astype("<f4").tobytes()


def unpack_grids(grids: Sequence[bytes]) -> tuple[Floats, Floats]:
    """The FIGURES (6, units), and RUL quantiles (units, levels), infinite past the horizon."""
    joined = b"".join([grid[: _HEAD + _QUANTILE_BYTES] for grid in grids])
    layout = [("figures", "<f8", (len(FIGURES),)), ("fractions", "<f4", (len(GRID_LEVELS),))]
    rows = np.frombuffer(joined, layout)
    horizons = rows["figures"][:, :1]
    return rows["figures"].T, rows["fractions"] * np.where(horizons > 0, horizons, 1.0)


def sudden_parts(grids: Sequence[bytes], chances: Floats) -> Floats:
    """`sudden_part` of each unit's one chance, interpolated in its grid. Both are (units,)."""
    start = _HEAD + _QUANTILE_BYTES
    having = np.flatnonzero(np.fromiter(map(len, grids), int, len(grids)) > start)
    joined = b"".join([grids[unit][start:] for unit in having.tolist()])
    incidence = np.frombuffer(joined, "<f4").reshape(len(having), len(_SUDDEN_LEVELS))
    position = np.interp(chances[having], _SUDDEN_LEVELS, np.arange(len(_SUDDEN_LEVELS)))
    below = position.astype(int).clip(max=len(_SUDDEN_LEVELS) - 2)
    rows = np.arange(len(having))
    lower, upper = incidence[rows, below], incidence[rows, below + 1]
    parts = np.zeros(len(grids))
    parts[having] = lower + (position - below) * (upper - lower)
    return np.asarray(np.minimum(parts, chances))  # which single precision could pass
