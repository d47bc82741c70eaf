"""How much less is known of a unit than was known of the histories at the same stage of wear.

The blend's width comes from its misses on the histories, so it suits a unit that is read as they
were. One that was first read in mid-life, or is read more rarely, leaves the filter less sure of
its state. That excess of variance widens its forecast. Ages are in typical lives.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.blend import SHIFT
from prognostics.curve.members.base import Example

PROGRESS = np.linspace(0, 1, 21)  # part of the stored format
MOST = 0.9  # of the histories: their own variances differ, and the blend has allowed for that


@dataclass(frozen=True, eq=False)
class Sparsity:
    usual: Floats = field(default_factory=lambda: np.empty(0))
    """The `end_variance` that `MOST` histories stayed within, at each of `PROGRESS`; or nothing."""

    @classmethod
    def learn(cls, examples: Sequence[Example]) -> Self:
        variances = [
            np.interp(PROGRESS, np.maximum.accumulate(each["progress"]), each["end_variance"])
            for each in (example.landmarks.estimates for example in examples)
        ]
        return cls(np.quantile(variances, MOST, axis=0)) if examples else cls()

    def extra_sd(self, latest: np.void, progress_left: float) -> float:
        """To add to that of log(remaining life + SHIFT), from the filter's `latest` estimate."""
        if not len(self.usual):
            return 0.0
        excess = latest["end_variance"] - np.interp(latest["progress"], PROGRESS, self.usual)
        return math.sqrt(max(excess, 0.0)) / (progress_left + SHIFT)
