"""Puts a fleet's histories on the scales of age and level on which the curve is learned."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from prognostics.curve.scaling import Scaling
from prognostics.gauge import tidy
from prognostics.history import History, first_reaching
from prognostics.lives import Fleet

LEAST_WEAR = 0.005  # of the way to the threshold; keeps the scale finite if nothing has worn


def scaled_histories(fleet: Fleet) -> tuple[Scaling, list[History]]:
    """The histories that tell of wear, with ages in median durations.

    Level 1 is as far as any history got, up to the threshold. So one at least has a crossing, and
    the scale moves smoothly to the threshold as the first unit wears out.
    """
    assert fleet.gauge, "a fleet with no gauge has no curve"
    usable = [each for each in fleet.histories if _tells_of_wear(each, fleet.origin)]
    reached = min(max([LEAST_WEAR, *(each.highest for each in usable)]), 1.0)
    gauge = fleet.gauge
    gauge = replace(
        gauge, span=gauge.span * reached, noise=gauge.noise / reached, best=gauge.best / reached
    )
    durations = [max([each.end.cycle, *each.ages[-1:]]) - fleet.origin for each in usable]
    scaling = Scaling(origin=fleet.origin, life=float(np.median(durations or [1])), **asdict(gauge))
    return scaling, [_scaled(each, scaling, reached) for each in usable]


def whole_histories(histories: Sequence[History]) -> float:
    """How many lives they are worth. One that got to the level x counts for x² of one.

    A straight line through it would miss level 1 with a variance in proportion to 1 / x².
    """
    return sum(min(each.highest, 1.0) ** 2 for each in histories)


def _tells_of_wear(history: History, origin: float) -> bool:
    """One reading says nothing, unless the unit is known to have lasted beyond it."""
    return history.end.cycle > max([origin, *history.ages[:1]])


def _scaled(history: History, scaling: Scaling, reached: float) -> History:
    def age(cycle: float | None) -> float | None:
        return None if cycle is None else max(float(scaling.ages(cycle)), 1e-9)

    crossing, worn_out_at = history.crossing, history.worn_out_at
    if reached < 1:
        crossing = worn_out_at = first_reaching(reached, history.ages, history.smooth)
    ages = scaling.ages(history.ages)
    distinct = np.diff(ages, append=np.inf) > 0  # scaling may round two cycles to one age
    return replace(
        history,
        ages=ages[distinct],
        levels=tidy(history.levels[distinct] / reached),
        smooth=tidy(history.smooth[distinct] / reached),
        outliers=history.outliers / reached,
        # Below the threshold, only readings can show that a unit had not got to level 1.
        last_seen=float(scaling.ages(history.last_seen) if reached == 1 else ages.max(initial=0)),
        crossing=age(crossing),
        worn_out_at=age(worn_out_at),
        broke_at=age(history.broke_at),
    )
