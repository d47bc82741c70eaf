"""A few quantiles of each latest prediction, small enough to read for a whole fleet at once."""

from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats
from prognostics.rul import Rul

_TAIL = np.array([0.0005, 0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04])
GRID_LEVELS = np.concatenate([_TAIL, np.arange(2, 39) / 40, 1 - _TAIL[::-1]])
"""Every 2.5 %, and closer in the tails, where risks are decided. Part of the stored format."""


def pack_grid(rul: Rul) -> bytes:
    """As fractions of the horizon, so that single precision is enough at any scale of cycles."""
    return (rul.quantiles(GRID_LEVELS) / (rul.horizon or 1.0)).astype("<f4").tobytes()


def unpack_grids(grids: Sequence[bytes], horizons: Floats) -> Floats:
    """RUL quantiles, shape (units, levels). They are infinite past the `horizons`, (units,)."""
    fractions = np.frombuffer(b"".join(grids), "<f4").reshape(len(grids), len(GRID_LEVELS))
    return np.asarray(fractions * np.where(horizons > 0, horizons, 1.0)[:, None])
