"""The discrepancy between path and condition: a random walk of the level, and one of the slope, from 0 at the origin.

A Kalman filter integrates them out, for all particles at once, at a cost linear in the readings.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from prognostics.arrays import Floats

FREEDOM = 5  # of Student's distribution, for heavy tails
BELIEVED = 2.5  # with heavy tails, a surprise moves the filter as one of this many standard deviations would at most
LOG_STUDENT = math.lgamma((FREEDOM + 1) / 2) - math.lgamma(FREEDOM / 2) - math.log(FREEDOM * math.pi) / 2


class Residuals(NamedTuple):
    """A row for each reading, a column for each particle."""

    gaps: Floats
    """Cycles since the reading before, or since the origin."""
    values: Floats
    variances: Floats
    """Of the reading noise."""
    walks: Floats
    """The variances that a cycle adds to the level and to the slope: two rows."""
    heavy: bool

    def log_likelihood(self) -> Floats:
        spreads, state, _ = self._filtered(keep_gains=False)
        constant = LOG_STUDENT if self.heavy else -math.log(2 * math.pi) / 2
        return np.asarray(len(self.gaps) * constant - (np.log(spreads, out=spreads).sum(axis=0) + state[5]) / 2)

    def draw_walks(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The level at the origin and each reading, and the last slope, given all readings (Durbin and Koopman 2002).

        Walks are drawn freely, and then corrected by the smoothed difference between their readings and the real ones.
        """
        level_gain, slope_gain, precision, noise = self._filtered(keep_gains=True)[2]
        free_levels, free_slope = wander(self.gaps, self.walks, rng)
        surprises = self.values - free_levels[1:] - np.sqrt(noise) * rng.standard_normal(noise.shape)
        level, slope = np.zeros((2, self.walks.shape[1]))
        for t, gap in enumerate(self.gaps):
            level = level + gap * slope
            surprises[t] -= level
            level, slope = level + level_gain[t] * surprises[t], slope + slope_gain[t] * surprises[t]
        pulls = np.empty((2, *surprises.shape))
        on_level, on_slope = np.zeros((2, self.walks.shape[1]))
        for t in reversed(range(len(self.gaps))):
            on_level = on_level * (1 - level_gain[t]) - slope_gain[t] * on_slope + precision[t] * surprises[t]
            pulls[:, t] = on_level, on_slope
            on_slope = on_slope + self.gaps[t] * on_level
        gaps = self.gaps[:, None]
        level_steps = self.walks[0] * gaps * pulls[0] + self.walks[1] * gaps**2 * (gaps * pulls[0] / 3 + pulls[1] / 2)
        levels, slope = _summed(gaps, level_steps, self.walks[1] * gaps * (gaps * pulls[0] / 2 + pulls[1]))
        return free_levels + levels, free_slope + slope

    def _filtered(self, keep_gains: bool) -> tuple[Floats, Floats, Floats]:
        readings, count = self.values.shape
        spreads = np.array(np.broadcast_to(self.variances, self.values.shape), order="C")
        state, gains = np.zeros((6, count)), np.empty((4, readings if keep_gains else 0, count))
        _filter(self.gaps, np.ascontiguousarray(self.values), spreads, self.walks, self.heavy, state, gains)
        return spreads, state, gains


def wander(gaps: Floats, walks: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Free walks from 0: the level at the start and after each gap, and the last slope."""
    gaps = gaps[:, None]
    first, second = rng.standard_normal((2, len(gaps), walks.shape[1]))
    slope_steps = np.sqrt(walks[1] * gaps) * first
    level_steps = np.sqrt(walks[0] * gaps + walks[1] * gaps**3 / 12) * second + gaps / 2 * slope_steps
    return _summed(gaps, level_steps, slope_steps)


def _summed(gaps: Floats, level_steps: Floats, slope_steps: Floats) -> tuple[Floats, Floats]:
    start = np.zeros((1, level_steps.shape[1]))
    slopes = np.concatenate([start, slope_steps]).cumsum(axis=0)
    return np.concatenate([start, level_steps + gaps * slopes[:-1]]).cumsum(axis=0), slopes[-1]


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "arcp", "reassoc"})
def _filter(
    gaps: Floats, values: Floats, spreads: Floats, walks: Floats, heavy: bool, state: Floats, gains: Floats
) -> None:
    """`spreads` come in as the noise's variances. They leave such that -2 log density = Σ log spreads + state[5]."""
    keep = gains.shape[1] > 0
    for t in range(len(gaps)):
        gap = gaps[t]
        for j in range(values.shape[1]):
            level, slope = state[0, j] + gap * state[1, j], state[1, j]
            added = walks[1, j] * gap
            p00 = state[2, j] + gap * (2 * state[3, j] + gap * (state[4, j] + added / 3) + walks[0, j])
            p01 = state[3, j] + gap * (state[4, j] + added / 2)
            p11 = state[4, j] + added
            surprise, noise = values[t, j] - level, spreads[t, j]
            spread = p00 + noise
            z2 = surprise * surprise / spread
            if heavy:
                tail = (1 + z2 / FREEDOM) * (1 + z2 / FREEDOM)
                spreads[t, j] = spread * tail * tail * tail
                noise += spread * max(np.sqrt(z2) / BELIEVED - 1, 0.0)
            else:
                spreads[t, j] = spread
                state[5, j] += z2
            precision = 1 / (p00 + noise)
            level_gain, slope_gain = p00 * precision, p01 * precision
            state[0, j], state[1, j] = level + level_gain * surprise, slope + slope_gain * surprise
            state[2, j], state[3, j], state[4, j] = level_gain * noise, slope_gain * noise, p11 - slope_gain * p01
            if keep:
                gains[0, t, j], gains[1, t, j], gains[2, t, j], gains[3, t, j] = (
                    level_gain,
                    slope_gain,
                    precision,
                    noise,
                )
