"""A reading is not the condition: how a fleet's values become levels.

    level = (g(value) − start) / span,   g the identity, log(v), or −log(−v)

So a level is 0 when new and 1 at the threshold. A gauge may also round, stick, or err for several
readings in a row.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Bools, Floats, Ints
from prognostics.direction import false_start, own_start, typical_start
from prognostics.strays import noise_of, scatter
from prognostics.unit import Unit

Scale = Literal["linear", "log"]

HUGE = 1e6  # an overload code such as 9.9e37 is clipped to this, so that squares stay finite
DIGITS = 9  # rounding gives the same numbers in any unit of measure, and so the same answer
LEAST_NOISE = 0.002  # else every wiggle of a smoothed or simulated series would be an outlier
END_OF_USE = 1.1  # the level past which readings run away, and say nothing of the noise in life
WIDE_RANGE = 3.0  # between new and the threshold; within less, a logarithm is nearly straight
DROP_OUTS = 0.05  # of first and last readings: if more are 0 or less, that is the gauge's range
AS_NEW = 0.15  # in level: first readings this close to the fleet's are no false start
OFTEN_TIED = 0.2  # of successive readings: the gauge's step is then as large as its noise
RARELY = 1 / 600  # that a sound gauge is taken for stuck
STUCK_AT_LEAST = 3  # equal readings in a row, since one reading may have been entered twice
STUCK_AT_MOST = 5  # any gauge that is not OFTEN_TIED shows so many only RARELY
OVERDUE = 0.25  # of a usual step's time: how much longer one that is late is expected to take


@dataclass(frozen=True, kw_only=True)
class Gauge:
    """The names of its fields are part of the stored format."""

    start: float
    span: float
    """Signed."""
    log_sign: int = 0
    """0 on the linear scale. On the logarithmic one, the sign of the values."""
    noise: float = 0.0
    """The standard deviation of one reading's level."""
    best: float = -5.0
    """The lowest believable level. Nothing gets far better than new, but Ah read as mAh does."""
    step: float = 0.0
    """In the values' unit, if the gauge is so coarse that readings often repeat. Else 0."""
    step_cycles: float = 0.0
    """How long one step usually takes."""
    stuck_after: int = STUCK_AT_MOST
    """So many equal readings in a row show that it is stuck."""

    @classmethod
    def learn(cls, units: Sequence[Unit], threshold: float, scale: Scale | None = None) -> Self:
        """From units that all have values. With no `scale`, their noise decides."""
        start = typical_start(units, threshold)
        sign = log_sign_of(units, start, threshold, scale)
        new, worn = _scaled([start, threshold], sign).tolist()
        gauge = cls(start=new, span=worn - new, log_sign=sign)._with_repeats_of(units)
        scatters = []
        for unit in units:
            levels = gauge.condition(unit)
            scatters.append(scatter(unit.cycles, levels)[levels[1:-1] < END_OF_USE])
        noise = round(max(noise_of(np.concatenate(scatters)), LEAST_NOISE), DIGITS)
        starts = gauge.levels([own_start(unit.values, threshold) for unit in units])
        # A whole life's wear better than new, beyond five sds of how new units read.
        best = -1 - 5 * math.hypot(noise_of(np.abs(starts)), noise)
        return replace(gauge, noise=noise, best=round(best, DIGITS))

    def levels(self, values: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return tidy((_scaled(values, self.log_sign) - self.start) / self.span)

    def level(self, value: float) -> float:
        return float(self.levels(value))

    def values(self, levels: Floats) -> Floats:
        scaled, sign = self.start + self.span * levels, self.log_sign
        return sign * np.exp(np.minimum(sign * scaled, 700)) if sign else scaled

    def condition(self, unit: Unit) -> Floats:
        """The levels (n,) of the unit's readings, each from what was known by then.

        A coarse gauge shows a value for as long as the condition takes to cross one step. So a
        repeated reading is moved on by the time since that value first showed:

            step · elapsed / max(usual, elapsed + OVERDUE · usual),   usual = the last step's time
        """
        if not self.step:
            return self.levels(unit.values)
        step = math.copysign(self.step, self.span)
        firsts = _run_starts(unit.values)
        with np.errstate(over="ignore"):
            steps = np.diff(unit.values[firsts]) / step
        last_took = np.diff(unit.cycles[firsts]) / np.clip(steps, 1, HUGE)
        usual = np.append(self.step_cycles, np.where(steps > 0, last_took, self.step_cycles))
        run = np.searchsorted(firsts, np.arange(len(unit.values)), side="right") - 1
        elapsed = unit.cycles - unit.cycles[firsts][run]
        crossed = elapsed / np.maximum(usual[run], elapsed + OVERDUE * usual[run])
        return self.levels(unit.values + step * crossed)

    def unbelievable(self, levels: Floats) -> Bools:
        """Which of a unit's `levels` (n,) are errors, however many of them agree."""
        wrong = levels < self.best
        count = false_start(levels, 1.0)
        if count and abs(np.median(levels[:count])) > AS_NEW:
            wrong[:count] = True
        return wrong

    def stuck_from(self, values: Floats) -> int:
        """The index from which `values` (n,) only repeat what a stuck gauge showed; else n.

        The values of a unit that has never changed are believed.
        """
        first = int(_run_starts(values)[-1])
        is_stuck = not self.step and first > 0 and len(values) - first >= self.stuck_after
        return first + 1 if is_stuck else len(values)

    def _with_repeats_of(self, units: Sequence[Unit]) -> Self:
        """With its step if readings often repeat, and else with the run that shows it stuck.

        First and last runs do not count: a gauge rests at its ends, however fine it is.
        """
        lengths, rises, durations = [], [], []
        for unit in units:
            firsts = _run_starts(unit.values)[1:]
            lengths.append(np.diff(firsts))
            rises.append(np.abs(np.diff(unit.values[firsts] / 2)))  # halved against overflow
            durations.append(np.diff(unit.cycles[firsts]))
        length, rise, duration = map(np.concatenate, (lengths, rises, durations))
        ties, readings = (length - 1).sum(), length.sum()
        if ties > OFTEN_TIED * readings:
            step = 2 * float(np.quantile(rise, 0.1, method="lower"))
            return replace(self, step=step, step_cycles=float(np.median(duration)))
        p_tie = (ties + 1) / (readings + 2)  # Laplace's rule of succession
        rare_run = 1 + math.ceil(math.log(RARELY, p_tie))
        # Ties gather where wear is slow, so the run must also be longer than any that was seen.
        run = max(rare_run, 1 + length.max(initial=0))
        return replace(self, stuck_after=int(np.clip(run, STUCK_AT_LEAST, STUCK_AT_MOST)))


def log_sign_of(
    units: Sequence[Unit], start: float, threshold: float, scale: Scale | None = None
) -> int:
    """`Gauge.log_sign` for units that typically begin at `start`."""
    sign = int(np.sign(start)) if np.sign(start) == np.sign(threshold) else 0
    if sign and (scale or _scale_of(units, sign, start, threshold)) == "linear":
        return 0
    return sign


def tidy(scaled: Floats) -> Floats:
    return np.asarray(np.minimum(np.maximum(scaled, -HUGE), HUGE).round(DIGITS))


def _scaled(values: ArrayLike, log_sign: int) -> Floats:
    """g(values). On the logarithmic scale, a value of the wrong sign is as good as 0."""
    if not log_sign:
        return np.asarray(values, dtype=float)
    return np.asarray(log_sign * np.log(np.maximum(np.multiply(log_sign, values), 1e-300)))


def _run_starts(values: Floats) -> Ints:
    """The index of the first reading of each run of equal values."""
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))


def _scale_of(units: Sequence[Unit], sign: int, start: float, threshold: float) -> Scale:
    """The scale on which the noise is the more even (Box and Cox 1964).

    In the regression  log |scatter| = a + b log value,  b is 0 for noise of one size, and 1 for
    noise in proportion. The logarithm wins if b exceeds ½ by two standard errors.
    """
    low, high = sorted((abs(start), abs(threshold)))
    # Noise in proportion cannot take a value to 0, though a rare drop-out may.
    ends = sign * np.concatenate([unit.values[[0, -1]] for unit in units])
    if high < WIDE_RANGE * low or np.mean(ends <= 0) > DROP_OUTS:
        return "linear"
    values = sign * np.concatenate([unit.values[1:-1] for unit in units])
    with np.errstate(over="ignore", invalid="ignore"):
        distances = np.concatenate([scatter(unit.cycles, unit.values) for unit in units])
        # Below a billionth of the value, a distance is a tie or a rounding error.
        usable = (low <= values) & (values <= high) & (distances > 1e-9 * values)
    usable &= np.isfinite(distances)
    x, y = np.log(values[usable]), np.log(distances[usable])
    if len(x) < 10 or np.ptp(x) < 1e-6:  # too few for a standard error, or for a slope
        return "linear"
    (slope, _), covariance = np.polyfit(x - x.mean(), y, 1, cov=True)
    return "log" if slope - 2 * math.sqrt(covariance[0, 0]) > 0.5 else "linear"
