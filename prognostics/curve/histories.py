"""Chooses the scales of age and level for a fleet, and reads its histories on them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prognostics.curve.scaling import Scaling
from prognostics.direction import typical_start
from prognostics.lives import History, fleet_noise, read_history
from prognostics.notices import Refusal
from prognostics.unit import Unit

ODOMETER = 0.8  # if no history begins before this share of the usual end, cycles are no ages
ENOUGH_FAILED = 0.25  # with fewer, nearly all that the blend learns from would be imputed
SURELY_REACHED = 0.98  # of a history's highest level, so that it crosses that level despite noise
LEAST_WEAR = 0.005  # of the way to the threshold; keeps the scale finite if nothing has worn


def scaled_histories(units: Sequence[Unit], threshold: float) -> tuple[Scaling, list[History]]:
    """The histories that have two readings or more, by name, with ages in median durations.

    Level 1 is the threshold. If nearly all are censored, it is a level that half of them reached.
    """
    usable = sorted((unit for unit in units if len(unit.cycles) > 1), key=lambda unit: unit.name)
    if not usable:
        message = "No history has two readings, so none shows wear. Add their other readings."
        raise Refusal("too_few_readings", message)
    start = typical_start(units)
    earliest = float(min(unit.cycles[0] for unit in usable))
    usual_end = float(np.median([unit.cycles[-1] for unit in usable]))
    origin = earliest if earliest > ODOMETER * usual_end else 0.0
    scaling = Scaling(origin, usual_end - origin, start, threshold - start)
    scaling, histories = _read(usable, scaling)

    if np.mean([history.life is not None for history in histories]) < ENOUGH_FAILED:
        reached = SURELY_REACHED * float(np.median([history.highest for history in histories]))
        span = scaling.span * min(max(reached, LEAST_WEAR), 1.0)
        scaling, histories = _read(usable, replace(scaling, span=span))
        histories = [replace(history, failed_at=None) for history in histories]
    return scaling, histories


def _read(units: Sequence[Unit], scaling: Scaling) -> tuple[Scaling, list[History]]:
    """The scaling comes back with the readings' noise."""
    levels = {unit: scaling.levels(unit.values) for unit in units}
    noise = fleet_noise(levels)
    histories = [read_history(unit, levels[unit], noise, scaling.ages) for unit in units]
    return replace(scaling, noise=noise), histories
