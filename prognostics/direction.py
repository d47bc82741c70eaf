"""Which way a fleet's values run towards its threshold."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.unit import Unit

Direction = Literal["increasing", "decreasing"]
LONG = 20  # readings; so many that the first three are all as good as new


def typical_start(histories: Sequence[Unit]) -> float:
    """The value of a new unit. A long history gives a median of three, in case one is a stray."""
    firsts = [unit.values[: 3 if len(unit.values) >= LONG else 1] for unit in histories]
    return float(np.median([np.median(values) for values in firsts]))


def net_change(values: Floats) -> float:
    """From the median of the first third of `values` (n,) to that of the last."""
    third = len(values) // 3 + 1
    return float(np.median(values[-third:]) - np.median(values[:third]))


def resolve_direction(
    histories: Sequence[Unit], threshold: float, stated: Direction | None
) -> Direction:
    """The way from where the histories start to the threshold, unless something contradicts it."""
    start = typical_start(histories)
    direction: Direction = "increasing" if threshold > start else "decreasing"
    if threshold == start or stated not in (None, direction):
        raise Refusal(
            "threshold_behind",
            f"The histories start near {start:.6g}, already at or past the threshold "
            f"{threshold:.6g}. Correct `threshold` or `direction`, and check that the threshold "
            "is in the readings' unit.",
        )
    changes = np.array([net_change(unit.values) for unit in histories if len(unit.values) > 1])
    away = changes * np.sign(start - threshold)
    if len(away) and (away > 0).all() and np.median(away) > _within_noise(histories):
        raise Refusal(
            "threshold_behind",
            f"Every history starts near {start:.6g} and moves away from the threshold "
            f"{threshold:.6g}. Correct `threshold`, and check that it is in the readings' unit.",
        )
    return direction


def _within_noise(histories: Sequence[Unit]) -> float:
    """A change that noise could explain: twice the median second difference, or about 3 sds."""
    bends = np.concatenate([np.abs(np.diff(unit.values, 2)) for unit in histories])
    return 2 * float(np.median(bends)) if len(bends) else 0.0
