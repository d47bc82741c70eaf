"""Where a health index falls from worn to new, as it does when a part is replaced."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prognostics.arrays import Floats

WORN, NEW = 0.6, 0.25  # in the index: far enough apart that no noise or regime joins them
HELD = 0.03  # of the readings, on each side: a shorter rise is a burst
FEWEST_HELD = 3  # readings, whose median outvotes a stray


def renewals(cycles: Floats, index: Floats) -> list[float]:
    """The cycle of the first reading after each fall. Both arrays are (n,)."""
    held = max(FEWEST_HELD, round(HELD * len(index)))
    if len(index) < 2 * held or (index[:-1] - index[1:]).max() < WORN - NEW:
        return []
    places = np.flatnonzero(index[:-1] - index[1:] >= WORN - NEW) + 1
    places = places[(places >= held) & (places <= len(index) - held)]
    windows = sliding_window_view(index, held)
    before, after = (np.median(windows[at], axis=1) for at in (places - held, places))
    places = places[(before >= WORN) & (after <= NEW)]
    first = places[np.diff(places, prepend=-held) >= held]
    return [float(cycle) for cycle in cycles[first]]
