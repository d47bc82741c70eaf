"""How often the histories' readings leapt towards failure, and whether the leaps lasted.

A newest reading that leaps is either a glitch or a real change, and only later ones can tell.
Until then the fleet's experience gives the odds. Ages are in typical lives, sizes in level.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.mean_curve import level_at, progress_at
from prognostics.history import History
from prognostics.lives import FASTEST_PACE
from prognostics.strays import chance_real

ALIKE = 0.5  # a leap counts as evidence on those up to twice its size
LARGEST = 1.0  # a whole life's wear: all larger leaps are of one kind


def highest_next(curve: Floats, levels: Floats, gaps: Floats) -> Floats:
    """Where a fast unit gets from `levels` in `gaps` of age:  h(h⁻¹(level) + FASTEST_PACE · gap).

    Past the threshold the mean curve h is too steep and too little known: its rise from 1 is used.
    """
    progress = progress_at(curve, np.minimum(levels, 1))
    return np.asarray(level_at(curve, progress + FASTEST_PACE * gaps) + np.maximum(levels - 1, 0))


@dataclass(frozen=True, eq=False)
class Leaps:
    """A leap's size is its rise beyond what fast wear explains."""

    lasting: Floats = field(default_factory=lambda: np.empty(0))
    """(r,) The sizes of those that were real."""
    glitches: Floats = field(default_factory=lambda: np.empty((2, 0)))
    """(2, g) The sizes of the others, and how many readings each took."""

    @classmethod
    def learn(cls, histories: Sequence[History], life: float, curve: Floats, least: float) -> Self:
        """The histories' ages are multiples of `life`. Leaps below `least` are noise."""
        lasting, glitches = [], []
        for history in histories:
            before, after = history.levels[:-1], history.levels[1:]
            sizes = after - highest_next(curve, before, np.diff(history.ages) / life)
            lasting += sizes[(before < 1) & (sizes > least)].tolist()
            edges = np.diff(history.outliers > 0, prepend=False, append=False)
            for start, end in np.flatnonzero(edges).reshape(-1, 2):
                if start > 0 and end < len(history.outliers):  # else nothing proved it a glitch
                    glitches.append((history.outliers[start], end - start))
        return cls(np.array(lasting), np.array(glitches, dtype=float).reshape(-1, 2).T)

    def p_real(self, size: float, readings: int) -> float:
        """The chance that a leap is real, once this many readings in a row have shown it."""
        least = ALIKE * min(size, LARGEST)
        sizes, lengths = self.glitches
        glitches = np.sum((sizes >= least) & (lengths >= readings))
        return chance_real(readings, int(np.sum(self.lasting >= least)), int(glitches))
