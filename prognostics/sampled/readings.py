"""The readings of a unit that a model takes in.

An anchored path, such as Paris' law, grows from the unit's first reading above 0. That reading is
its origin, and no part of the likelihood. Every other path starts at cycle 0.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.paths.base import PathContext
from prognostics.sampled.spec import SampledModel
from prognostics.strays import find_strays
from prognostics.unit import Unit

MOST_READINGS = 400  # the likelihood costs in proportion, so a longer record is averaged down
MOST_DISTANCE = 1e9  # in median distances from the threshold; a code like 9.9e37 would overflow
STRAY_FLOOR = 0.05  # of the way to the threshold: a smaller slip does too little harm to name


@dataclass(frozen=True, eq=False)
class Readings:
    """At most `MOST_READINGS`, each the mean of a run of the unit's own. All arrays are (m,)."""

    context: PathContext
    cycles: Floats
    values: Floats
    counts: Floats
    """How many readings each value averages."""

    @cached_property
    def knots(self) -> Floats:
        """The cycle of the origin and those of the readings, shape (m + 1,)."""
        return np.append(self.context.origin[0], self.cycles)

    @cached_property
    def gaps(self) -> Floats:
        """The cycles since the reading before, or since the origin."""
        return np.diff(self.knots)


def readings_of(
    unit: Unit, model: SampledModel, threshold: float, set_aside: Ints | None = None
) -> Readings | None:
    """Without those at the indices `set_aside`. None while an anchored path has no origin."""
    taken = np.ones(len(unit.cycles), bool)
    if set_aside is not None:
        taken[set_aside] = False
    if model.needs_positive_values:
        taken &= unit.values > 0
    cycles, values = unit.cycles[taken], unit.values[taken]
    origin = (0.0, 0.0)
    if model.path.anchored:
        if not len(cycles):
            return None
        origin = (float(cycles[0]), float(values[0]))
        cycles, values = cycles[1:], values[1:]
    if model.tails == "heavy" and len(values):
        reach = MOST_DISTANCE * np.median(np.abs(values - threshold))
        if reach:
            values = values.clip(threshold - reach, threshold + reach)
    runs = np.arange(len(cycles)) // max(math.ceil(len(cycles) / MOST_READINGS), 1)
    counts = np.bincount(runs).astype(float)
    cycles, values = np.bincount(runs, cycles) / counts, np.bincount(runs, values) / counts
    context = PathContext(threshold, origin, unit.loading, unit.later_loadings)
    return Readings(context, cycles, values, counts)


def strays_of(unit: Unit, model: SampledModel, threshold: float) -> Ints:
    """The indices of readings far out of line with their neighbours, the worst first."""
    seen = np.flatnonzero(unit.values > 0) if model.path.anchored else np.arange(len(unit.values))
    if not len(seen):
        return seen
    total_wear = abs(threshold - float(np.median(unit.values[seen[:5]])))
    return seen[find_strays(unit.cycles[seen], unit.values[seen], STRAY_FLOOR * total_wear)]


def impossible_readings(unit: Unit, model: SampledModel) -> Ints:
    """The indices of readings of 0 or less, if the model cannot produce such.

    Before an anchored path's origin they are in order: they say that no crack is seen yet.
    """
    impossible = (unit.values <= 0) & model.needs_positive_values
    if model.path.anchored:
        impossible[: np.argmax(unit.values > 0)] = False
    return np.flatnonzero(impossible)
