"""The readings of a unit that a model takes in."""

import math
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.paths.base import PathContext
from prognostics.sampled.spec import SampledModel
from prognostics.strays import find_strays
from prognostics.unit import Unit

MOST_POINTS = 400
ABSURD = 1e9  # typical distances from the threshold; an overload code such as 9.9e37 would overflow the filter
STRAY_FLOOR = 0.05  # of the way to the threshold: a smaller slip is never called stray


@dataclass(frozen=True, eq=False)
class Readings:
    """A long record is averaged in equal runs, so that no unit costs more than `MOST_POINTS` readings would."""

    context: PathContext
    cycles: Floats
    values: Floats
    counts: Floats
    """How many readings each value averages."""

    @property
    def last_cycle(self) -> float:
        return float(self.cycles[-1]) if len(self.cycles) else self.context.origin[0]


def readings_of(unit: Unit, model: SampledModel, threshold: float, set_aside: Ints | None = None) -> Readings | None:
    """None while an anchored path has nothing to grow from."""
    taken = np.ones(len(unit.cycles), bool)
    if set_aside is not None:
        taken[set_aside] = False
    if model.path.anchored or model.noise != "gaussian":
        taken &= unit.values > 0
    cycles, values, origin = unit.cycles[taken], unit.values[taken], (0.0, 0.0)
    if model.path.anchored:
        if not len(cycles):
            return None
        origin, cycles, values = (float(cycles[0]), float(values[0])), cycles[1:], values[1:]
    if model.tails == "heavy" and len(values) and (reach := ABSURD * np.median(np.abs(values - threshold))):
        values = values.clip(threshold - reach, threshold + reach)
    runs = np.arange(len(cycles)) // max(math.ceil(len(cycles) / MOST_POINTS), 1)
    counts = np.bincount(runs).astype(float)
    context = PathContext(threshold, origin, unit.loading)
    return Readings(context, np.bincount(runs, cycles) / counts, np.bincount(runs, values) / counts, counts)


def strays_of(unit: Unit, model: SampledModel, threshold: float) -> Ints:
    """The indices of readings far out of line with their neighbours, the worst first."""
    seen = np.flatnonzero(unit.values > 0) if model.path.anchored else np.arange(len(unit.values))
    if not len(seen):
        return seen
    total_wear = abs(threshold - float(np.median(unit.values[seen[:5]])))
    return seen[find_strays(unit.cycles[seen], unit.values[seen], STRAY_FLOOR * total_wear)]
