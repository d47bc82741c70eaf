"""The array types that the package passes around, and a quick union."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def union(first: Floats, second: Floats) -> Floats:
    """Of two strictly ascending arrays. Mostly one is empty or they are equal, and need no sort."""
    if not len(second) or np.array_equal(first, second):
        return first
    return np.union1d(first, second) if len(first) else second
