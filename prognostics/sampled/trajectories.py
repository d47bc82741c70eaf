"""Draws of a unit's underlying condition over its life (Eq. 11), and where each reaches the threshold (Eq. 12)."""

from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.fit import Bands
from prognostics.rul import Rul
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.walks import FREEDOM, wander

STEPS_AHEAD = 160
NEAREST = 1e-4  # the first step ahead, as a fraction of the horizon
KNOTS_AT_ONCE = 16
BISECTIONS = 16
BAND_CYCLES = 120
UNSEEN_PEAK = 0.5826  # how far a walk typically peaks between two looks at it, in sds of a step (Siegmund 1979)


class Trajectories:
    """The path plus its walks, which are drawn at the readings and at ever longer steps after them."""

    def __init__(self, likelihood: Likelihood, cube: Floats, now: float, horizon: float, rng: np.random.Generator):
        self._likelihood, self._physical = likelihood, likelihood.box.physical(cube)
        self._now, self._horizon = now, horizon
        readings = likelihood.readings
        ahead = np.union1d(now, now + horizon * np.geomspace(NEAREST, 1, STEPS_AHEAD))
        ahead = ahead[ahead > readings.last_cycle]
        self._knots = np.concatenate([[readings.context.origin[0]], readings.cycles, ahead])
        self._levels = np.broadcast_to(0.0, (len(self._knots), cube.shape[1]))
        self._level_walk = np.zeros(cube.shape[1])
        if likelihood.model.discrepancy != "none":
            with np.errstate(all="ignore"):
                residuals = likelihood.residuals(self._physical)
                past, slope = residuals.draw_walks(rng)
            # Under heavy tails the walks' sizes are Student scales, whose variance is larger.
            walks = residuals.walks * (FREEDOM / (FREEDOM - 2) if residuals.heavy else 1)
            future = wander(np.diff(ahead, prepend=readings.last_cycle), walks, rng)[0][1:]
            self._levels = np.concatenate([past, past[-1] + (ahead - readings.last_cycle)[:, None] * slope + future])
            self._level_walk = np.sqrt(walks[0])

    def rul(self, threshold: float, sign: float) -> Rul:
        """`sign` is 1 for values that increase. No crossing is looked for before the first reading."""
        readings, draws = self._likelihood.readings, np.arange(self._levels.shape[1])
        first = 1 if len(readings.cycles) and not self._likelihood.model.path.anchored else 0
        knots, levels = self._knots[first:], self._levels[first:]
        if self._level_walk.any():
            steps = np.where(knots > readings.last_cycle, np.diff(knots, prepend=knots[0]), 0)
            levels = levels + (sign * UNSEEN_PEAK * np.sqrt(steps))[:, None] * self._level_walk
        after, running = self._first_reached(knots, levels, threshold, sign)
        before = np.maximum(after - 1, 0)
        low, high = np.stack([knots[before], levels[before, draws]]), np.stack([knots[after], levels[after, draws]])
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            past = sign * self._condition(*middle) >= sign * threshold
            low, high = np.where(past, low, middle), np.where(past, middle, high)
        high[0, running] = np.inf
        return Rul.of(self._now, self._horizon, high[0])

    def bands(self, rul: Rul, threshold: float, levels: Sequence[float]) -> Bands:
        """From the origin until nearly all have failed."""
        origin = self._knots[0]
        median, late = rul.quantiles([0.5, 0.95]).clip(max=self._horizon)
        lived = self._now - origin
        ahead = max(min(1.1 * late, 3 * median + lived, self._horizon), lived / 10) or self._horizon / 100
        cycles = np.linspace(origin, self._now + ahead, BAND_CYCLES)
        position = np.interp(cycles, self._knots, np.arange(len(self._knots)))
        before = np.minimum(position.astype(int), len(self._knots) - 2)
        share = (position - before)[:, None]
        values = self._condition(cycles[:, None], (1 - share) * self._levels[before] + share * self._levels[before + 1])
        defined = ~np.isnan(values).all(axis=1)
        # A crack that has run away is infinite: it is shown well past the threshold.
        new = np.nanmedian(values[defined][0]) if defined.any() else threshold
        sizes = np.abs(np.append(self._likelihood.readings.values, new if np.isfinite(new) else threshold) - threshold)
        reach = 4 * (sizes.max() or abs(threshold) or 1)
        values = values[defined].clip(threshold - reach, threshold + reach)
        return Bands(cycles[defined], tuple(levels), np.nanquantile(values, levels, axis=1))

    def _first_reached(self, knots: Floats, levels: Floats, threshold: float, sign: float) -> tuple[Ints, Ints]:
        """Each draw's first knot at or past the threshold, and the draws that have none."""
        first, running = np.zeros(levels.shape[1], np.int64), np.arange(levels.shape[1])
        for start in range(0, len(knots), KNOTS_AT_ONCE):
            some = slice(start, start + KNOTS_AT_ONCE)
            condition = self._condition(knots[some, None], levels[some, running], running)
            ended = (reached := sign * condition >= sign * threshold).any(axis=0)
            first[running[ended]] = start + reached[:, ended].argmax(axis=0)
            if not len(running := running[~ended]):
                break
        return first, running

    def _condition(self, cycles: Floats, levels: Floats, draws: Ints | None = None) -> Floats:
        with np.errstate(all="ignore"):
            path = self._likelihood.path(self._physical if draws is None else self._physical.take(draws, 1), cycles)
            return path * np.exp(levels) if self._likelihood.logarithmic else path + levels


def typical_life(likelihood: Likelihood, cube: Floats, threshold: float, sign: float) -> float:
    """Roughly, for a published prior, which has no histories to tell the scale. 0 if no path gets there."""
    ages = np.geomspace(1e-9, 1e15, 240)
    with np.errstate(all="ignore"):
        cycles = likelihood.readings.context.origin[0] + ages[:, None]
        reached = sign * likelihood.path(likelihood.box.physical(cube[:, :200]), cycles) >= sign * threshold
    lives = ages[reached.argmax(axis=0)][reached.any(axis=0) & ~reached[0]]
    return float(np.median(lives)) if len(lives) else 0.0
