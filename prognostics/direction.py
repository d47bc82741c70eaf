"""Where a fleet's values start, and which way they run towards its threshold."""

import statistics
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prognostics.arrays import Floats
from prognostics.notices import Refusal
from prognostics.unit import Unit

Direction = Literal["increasing", "decreasing"]
LONG = 20  # readings; so many that the first three are all as good as new
SHORT = 8  # readings; with fewer, nothing shows that the first are unlike the rest
GROSS_STEP = 0.2  # of the way that is left to the threshold,
ABRUPT = 8.0  # and so many times the steps that follow, which run-in and decay never are


def typical_start(histories: Sequence[Unit], threshold: float) -> float:
    """The value of a new unit, from histories that all have values."""
    return float(np.median([own_start(unit.values, threshold) for unit in histories]))


def own_start(values: Floats, threshold: float) -> float:
    """Past any false start. A long series (n,) gives a median of three, in case one is a stray."""
    first = false_start(values, threshold)
    firsts: list[float] = values[first : first + (3 if len(values) >= LONG else 1)].tolist()
    return statistics.median(firsts)


def false_start(values: Floats, threshold: float) -> int:
    """How many of the first `values` (n,) one gross step cuts off from the rest: a rig's error.

    They are at most a quarter. A unit that leaps to its threshold and stays has none.
    """
    if len(values) < SHORT:
        return 0
    values = np.clip(values, -1e300, 1e300)
    steps = np.abs(np.diff(values))
    count = int(steps[: len(values) // 4].argmax()) + 1
    rest = values[count:]
    true_start = statistics.median(rest[:3].tolist())
    step, way = np.abs(values[:count] - true_start).min(), threshold - true_start
    if step <= GROSS_STEP * abs(way) or step / ABRUPT <= np.median(steps[count : count + SHORT]):
        return 0
    # Later steps like it, short of the threshold, are those of a coarse gauge.
    smooth = np.median(sliding_window_view(rest, 5), axis=1)
    in_life = (np.minimum if way > 0 else np.maximum)(smooth, threshold)
    is_alone = step > 2 * np.abs(np.diff(in_life)).max()
    was_same_side = np.sign(threshold - values[0]) == np.sign(way)
    wears_on = net_change(rest) * np.sign(way) > abs(way) / 10
    return count if is_alone and (was_same_side or wears_on) else 0


def net_change(values: Floats) -> float:
    """From the median of the first third of `values` (n,) to that of the last."""
    third = len(values) // 3 + 1
    return float(np.median(values[-third:]) - np.median(values[:third]))


def resolve_direction(
    histories: Sequence[Unit], threshold: float, stated: Direction | None
) -> Direction:
    """The way from where the histories start to the threshold, unless something contradicts it."""
    start = typical_start(histories, threshold)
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
