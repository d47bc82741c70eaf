"""Moves the model's bands to real cycles, and to the RUL that the user was given."""

from dataclasses import replace

import numpy as np

from prognostics.arrays import Floats
from prognostics.conditions.clock import Ages
from prognostics.fit import Bands
from prognostics.rul import Rul, midpoints

KNOTS = midpoints(100)
MOST_STRETCH = 1e9  # keeps the cycles finite


def stretches(modelled: Rul, final: Rul) -> Floats:
    """(knots,) At each quantile, the real cycles left for each one that the model gave."""
    before, after = modelled.quantiles(KNOTS), final.quantiles(KNOTS)
    known = (before > 0) & (after > 0) & np.isfinite(before) & np.isfinite(after)
    if not known.any():
        return np.full(len(KNOTS), final.horizon / modelled.horizon if modelled.horizon else 1.0)
    ratios = np.clip(after[known] / before[known], 1 / MOST_STRETCH, MOST_STRETCH)
    return np.asarray(np.interp(KNOTS, KNOTS[known], ratios))


def in_real_cycles(bands: Bands, ages: Ages, now: float, stretch: Floats, rises: bool) -> Bands:
    """Each band meets the threshold at the matching quantile of the final RUL, if it did before.

    `now` is the real cycle of the prediction, and `rises` says whether the values rise with wear.
    """
    elapsed = bands.cycles - ages.to_effective(now)
    ahead = elapsed > 1e-9 * now
    past = replace(bands, cycles=ages.to_real(bands.cycles[~ahead]), values=bands.values[:, ~ahead])
    if not ahead.any():
        return past
    levels = np.array(bands.levels)
    # The band that is further worn is the unit that fails sooner.
    factors = np.interp(1 - levels if rises else levels, KNOTS, stretch)
    times = elapsed[ahead] * factors.max()
    future = np.array(
        [
            np.interp(times / each, elapsed, row)
            for each, row in zip(factors, bands.values, strict=True)
        ]
    )
    future[np.argsort(levels)] = np.sort(future, axis=0)
    values = np.hstack([past.values, future])
    return replace(bands, cycles=np.append(past.cycles, now + times), values=values)
