"""Which way a fleet's values run towards its threshold."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from prognostics.notices import Refusal
from prognostics.unit import Unit

Direction = Literal["increasing", "decreasing"]


def typical_start(histories: Sequence[Unit]) -> float:
    """The value of a new unit. A long history gives the median of its first readings, in case one is a stray."""
    return float(np.median([np.median(unit.values[: 3 if len(unit.values) >= 20 else 1]) for unit in histories]))


def resolve_direction(histories: Sequence[Unit], threshold: float, stated: Direction | None) -> Direction:
    """The way from where the histories start to the threshold, provided that nothing contradicts it."""
    start = typical_start(histories)
    direction: Direction = "increasing" if threshold > start else "decreasing"
    if threshold == start or stated not in (None, direction):
        raise Refusal(
            "threshold_behind",
            f"The histories start near {start:.6g}, already at or past the threshold {threshold:.6g}. "
            "Correct `threshold` or `direction`, and check that the threshold is in the readings' unit.",
        )
    thirds = [(unit.values, len(unit.values) // 3 + 1) for unit in histories if len(unit.values) > 1]
    moves = np.array([np.median(values[-third:]) - np.median(values[:third]) for values, third in thirds])
    away = moves * np.sign(start - threshold)
    if len(away) and (away > 0).all() and np.median(away) > _jitter(histories):
        raise Refusal(
            "threshold_behind",
            f"Every history starts near {start:.6g} and moves away from the threshold {threshold:.6g}. "
            "Correct `threshold`, and check that it is in the readings' unit.",
        )
    return direction


def _jitter(histories: Sequence[Unit]) -> float:
    """A move that noise could explain."""
    bends = [np.abs(np.diff(unit.values, 2)) for unit in histories]
    return 2 * float(np.median(np.concatenate(bends))) if any(map(len, bends)) else 0.0
