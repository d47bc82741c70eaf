"""A part's value when it was first read, with strays left out and the noise averaged."""

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.history import OUTLIER_SDS
from prognostics.logs.recoveries import AGREEING, median
from prognostics.strays import SD_PER_MAD, STEEPEST, scatter

OPENING = 11  # readings that vote on which of them are strays: five of them may be
WINDOWS = (3, 5, 9, 17, 33)  # readings; the last cuts the noise to a third
SETTLED = 20  # readings, after which a few at the start can be told from a part that leapt
LEAST_STRAY = 0.02  # of the span: a start that is off by less does no harm
LARGEST = 1e100  # an overload code is clipped to this, so that sums and products stay finite
CONSISTENT_SDS = 2.0  # wider would let a bend pass for noise, and narrower stop at random


@np.errstate(all="ignore")  # cycles may lie too close together for any slope
def start_of(cycles: Floats, values: Floats, span: float, wrong: int = 0) -> tuple[float, float]:
    """The value at the first of `cycles` (n,), and the sd of one reading there.

    Lines are fitted to ever more of the first readings, for as long as each one's intercept agrees
    with those before it (Lepski's method). So noise averages out, and wear that bends does not
    bias the answer. `span` is roughly the value's signed change in a life. The first `wrong`
    readings are known to be errors.
    """
    used = slice(wrong, wrong + WINDOWS[-1])
    ages, values = cycles[used] - cycles[0], values[used].clip(-LARGEST, LARGEST)
    if len(values) >= AGREEING:
        sound = _sound(ages, values, span)
        ages, values = ages[sound], values[sound]
    if len(values) < AGREEING:
        return float(values[0]), 0.0
    noise = SD_PER_MAD * float(median(scatter(ages, values)))
    counts = np.minimum(WINDOWS, len(values))
    intercepts, sds = _intercepts(ages / ages[-1], values - values[0], counts)
    if ages[0] == 0:  # the first reading by itself
        intercepts, sds = np.append(0.0, intercepts), np.append(1.0, sds)
    margins = CONSISTENT_SDS * noise * sds
    low = np.maximum.accumulate(intercepts - margins)
    high = np.minimum.accumulate(intercepts + margins)
    agreed = intercepts[(low <= high) & (np.abs(intercepts) < LARGEST)]
    return float(values[0] + (agreed[-1] if len(agreed) else 0.0)), noise


def _intercepts(ages: Floats, values: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """At age 0, of the least-squares lines through the first `counts` (k,) readings.

    With them come their sds (k,) for noise of 1:  √(Σt² / D),  D = n Σt² − (Σt)².
    """
    t, tt, y, ty = np.cumsum([ages, ages**2, values, ages * values], axis=1)[:, counts - 1]
    determinant = np.maximum(counts * tt - t**2, 1e-300)
    return (tt * y - t * ty) / determinant, np.sqrt(tt / determinant)


def _sound(ages: Floats, values: Floats, span: float) -> Bools:
    """Which readings (n,) are in line with the majority of the first `OPENING`."""
    t, y = ages[:OPENING] - ages[0], values[:OPENING]
    slopes = np.sort((y[1:] - y[:-1]) / (t[1:] - t[:-1]))
    slope = min(slopes[(len(slopes) - 1) // 2], slopes[len(slopes) // 2], key=abs)
    detrended = y - slope * t
    residuals = detrended - median(detrended)
    sizes = np.abs(residuals)
    stray = sizes > max(OUTLIER_SDS * SD_PER_MAD * float(median(sizes)), LEAST_STRAY * abs(span))
    # Run-in is steep, so readings on the new side of the line are believed further out.
    stray &= ~((residuals * slope < 0) & (sizes < STEEPEST * abs(slope) * t[1]))
    sound = np.ones(len(values), bool)
    sound[:OPENING] = ~stray
    # Wear can leap, but not back, and hardly by a whole life's worth.
    is_false = residuals[0] * span > 0 or (sizes[0] > abs(span) and len(values) >= SETTLED)
    if stray[:AGREEING].all() and not is_false:  # the part began there, and then leapt
        return np.arange(len(values)) < np.argmin(stray)
    return sound
