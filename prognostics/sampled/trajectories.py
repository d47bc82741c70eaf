"""Draws of a unit's underlying condition over its life, and of where each reaches the threshold.

For each draw θ, the condition at cycle t is the path g(θ, t) plus a draw of the discrepancy's
level, or times its exponential under lognormal noise. The RUL is the first cycle at which that
reaches the threshold, less the present one (Jia, Papaioannou and Straub, Eq. 11 and 12).

The discrepancy is drawn at knots, and is linear between them. The knots are the path's origin, the
readings, and ever longer steps up to the horizon. In the shapes below, n counts draws.
"""

from collections.abc import Sequence

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.fit import Bands
from prognostics.rul import Rul
from prognostics.sampled.likelihood import Likelihood
from prognostics.sampled.threshold import Threshold
from prognostics.sampled.walks import draw_prior_walks

STEPS_AHEAD = 160  # each knot lies 6 % further ahead, so short and long RULs are resolved alike
FIRST_STEP = 1e-4  # of the horizon, and so a thousandth of a life
KNOTS_AT_ONCE = 16  # after each such batch, the draws that have failed are dropped
BISECTIONS = 16  # find a crossing to 1 / 65,536 of the gap between two knots
BAND_CYCLES = 120  # enough for a smooth plot
# A walk can cross and come back between two knots. Moving the threshold nearer by this many sds
# of a step makes up for that: the continuity correction of Siegmund 1979.
CONTINUITY_CORRECTION = 0.5826


class Trajectories:
    """One trajectory for each draw of the parameters."""

    def __init__(
        self,
        likelihood: Likelihood,
        cube: Floats,
        threshold: Threshold,
        now: float,
        horizon: float,
        rng: np.random.Generator,
    ) -> None:
        """`cube` has the draws in unit-cube coordinates, shape (parameters, n).

        The RUL counts from the cycle `now`, and is looked for up to `horizon` cycles later.
        """
        self._likelihood, self._threshold = likelihood, threshold
        self._now, self._horizon = now, horizon
        self._physical = likelihood.box.physical(cube)
        self._last_read = likelihood.readings.knots[-1]
        ahead = np.union1d(now, now + horizon * np.geomspace(FIRST_STEP, 1, STEPS_AHEAD))
        ahead = ahead[ahead > self._last_read]
        self._knots = np.append(likelihood.readings.knots, ahead)
        self._levels, self._level_sds = self._draw_discrepancy(ahead, rng)

    @np.errstate(all="ignore")
    def _draw_discrepancy(self, ahead: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Its level at the knots, (knots, n), and the sd of the level's walk in one cycle, (n,)."""
        count = self._physical.shape[1]
        if self._likelihood.model.discrepancy == "none":
            return np.broadcast_to(0.0, (len(self._knots), count)), np.zeros(count)
        residuals = self._likelihood.residuals(self._physical)
        past, slope = residuals.draw_walks(rng)
        variances = residuals.variances_ahead
        walks, _ = draw_prior_walks(np.diff(ahead, prepend=self._last_read), variances, rng)
        future = past[-1] + (ahead - self._last_read)[:, None] * slope + walks[1:]
        return np.concatenate([past, future]), np.sqrt(variances[0])

    def rul(self) -> Rul:
        """Each draw's first passage: bracketed by two knots, and then found by bisection."""
        knots, levels = self._knots, self._levels
        if len(self._likelihood.readings.cycles) and not self._likelihood.model.path.anchored:
            knots, levels = knots[1:], levels[1:]  # no crossing counts before the first reading
        if self._level_sds.any():
            steps = np.where(knots > self._last_read, np.diff(knots, prepend=knots[0]), 0)
            correction = self._threshold.sign * CONTINUITY_CORRECTION * np.sqrt(steps)
            levels = levels + correction[:, None] * self._level_sds
        after, survivors = self._first_knot_reached(knots, levels)
        before = np.maximum(after - 1, 0)
        draws = np.arange(len(after))
        # Each end of the bracket is a row of cycles and a row of levels. Halving needs only a yes
        # or no, so unlike SciPy's root finders it bears paths that are infinite or undefined.
        low = np.stack([knots[before], levels[before, draws]])
        high = np.stack([knots[after], levels[after, draws]])
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            reached = self._threshold.reached_by(self._condition(self._physical, *middle))
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        ends_of_life = high[0]
        ends_of_life[survivors] = np.inf
        return Rul.of(self._now, self._horizon, ends_of_life)

    def bands(self, rul: Rul, probabilities: Sequence[float]) -> Bands:
        """Quantiles of the condition across draws, from the origin until nearly all have failed."""
        origin, threshold = self._knots[0], self._threshold.value
        median, late = rul.quantiles([0.5, 0.95]).clip(max=self._horizon)
        lived = self._now - origin
        # A long tail is cut short, and a unit that has failed is still shown a little way on.
        ahead = max(min(1.1 * late, 3 * median + lived, self._horizon), lived / 10)
        cycles = np.linspace(origin, self._now + (ahead or self._horizon / 100), BAND_CYCLES)
        values = self._condition(self._physical, cycles[:, None], self._levels_at(cycles))
        defined = ~np.isnan(values).all(axis=1)
        values = values[defined]

        # A crack that has run away is infinite. It is shown well past the threshold: four times
        # as far from it as any reading, or a new unit, is.
        new = np.nanmedian(values[0]) if len(values) else threshold
        shown = np.append(self._likelihood.readings.values, new if np.isfinite(new) else threshold)
        reach = 4 * (np.abs(shown - threshold).max() or abs(threshold) or 1)
        values = values.clip(threshold - reach, threshold + reach)
        quantiles = np.nanquantile(values, probabilities, axis=1)
        return Bands(cycles[defined], tuple(probabilities), quantiles, threshold)

    def _levels_at(self, cycles: Floats) -> Floats:
        """The discrepancy, interpolated between the knots: (m,) → (m, n)."""
        position = np.interp(cycles, self._knots, np.arange(len(self._knots)))
        before = np.minimum(position.astype(int), len(self._knots) - 2)
        share = (position - before)[:, None]
        return np.asarray((1 - share) * self._levels[before] + share * self._levels[before + 1])

    def _first_knot_reached(self, knots: Floats, levels: Floats) -> tuple[Ints, Ints]:
        """Each draw's first knot at or past the threshold, (n,), and the draws that have none."""
        first = np.zeros(levels.shape[1], np.int64)
        survivors = np.arange(len(first))
        for start in range(0, len(knots), KNOTS_AT_ONCE):
            batch = slice(start, start + KNOTS_AT_ONCE)
            physical = self._physical.take(survivors, axis=1)
            condition = self._condition(physical, knots[batch, None], levels[batch, survivors])
            reached = self._threshold.reached_by(condition)
            failed = reached.any(axis=0)
            first[survivors[failed]] = start + reached[:, failed].argmax(axis=0)
            survivors = survivors[~failed]
            if not len(survivors):
                break
        return first, survivors

    @np.errstate(all="ignore")
    def _condition(self, physical: Floats, cycles: Floats, levels: Floats) -> Floats:
        """Path and discrepancy together, in the shape of `levels`: (m, n) or (n,)."""
        path = self._likelihood.path(physical, cycles)
        return path * np.exp(levels) if self._likelihood.logarithmic else path + levels


@np.errstate(all="ignore")
def typical_life(likelihood: Likelihood, cube: Floats, threshold: Threshold) -> float:
    """The rough median life of the paths of 200 draws, or 0 if none reaches the threshold.

    It is for a published prior, which has no histories to tell the scale. So the ages that are
    tried span 24 decades, at ten to a decade.
    """
    ages = np.geomspace(1e-9, 1e15, 240)
    cycles = likelihood.readings.context.origin[0] + ages[:, None]
    paths = likelihood.path(likelihood.box.physical(cube[:, :200]), cycles)
    reached = threshold.reached_by(paths)
    lives = ages[reached.argmax(axis=0)][reached.any(axis=0) & ~reached[0]]
    return float(np.median(lives)) if len(lives) else 0.0
