"""The Kaplan–Meier estimate of a fleet's survival, and the weights that undo its censoring.

With d(u) failures among the r(u) lives that are still observed at the age u,

    S(t) = Π (1 − d(u) / r(u)),  over u ≤ t.

Of n lives, r(t) = n S(t−) G(t−), where G(t−) is the chance of not being censored before t. So a
life that is observed at t stands for w(t) = 1 / G(t−) lives: the inverse probability of censoring.
Both take it that the age at which a unit is censored says nothing of how long it would have lasted.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.history import End

Z = 1.6448536  # the normal quantile of a two-sided 90 % band,
TAIL = 0.05  # and what that leaves on either side
FEWEST_FOLLOWED = 5  # past the age to which fewer are followed, one life would decide a score


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """Each array is (k + 1,): for the k distinct ages at which observation ends, and then for ever.

    An entry holds for the stretch that ends at its age, before the failures there.
    """

    ages: Floats
    at_risk: Ints
    failures: Ints
    surviving: Floats

    @classmethod
    def of(cls, ends: Collection[End]) -> Self:
        cycles, failed = np.array(list(ends), dtype=float).T
        ages, index, counts = np.unique(cycles, return_inverse=True, return_counts=True)
        failures = np.bincount(index, failed).astype(int)
        at_risk = counts[::-1].cumsum()[::-1]
        surviving = np.append(1.0, np.cumprod(1 - failures / at_risk))
        return cls(
            np.append(ages, np.inf), np.append(at_risk, 0), np.append(failures, 0), surviving
        )

    @property
    def oldest(self) -> float:
        return float(self.ages[-2])

    @property
    def median(self) -> float | None:
        """None if over half outlive the oldest. With no censoring it is the lives' own median."""
        after = self.surviving[1:].round(12)
        reached, passed = self.ages[:-1][after <= 0.5], self.ages[:-1][after < 0.5]
        return float(np.mean([reached[0], *passed[:1]])) if len(reached) else None

    def survival(self, ages: Floats) -> Floats:
        """S, in the shape of `ages`."""
        return self.surviving[np.searchsorted(self.ages[:-1], ages, side="right")]

    @np.errstate(divide="ignore", invalid="ignore")
    def band(self, ages: Floats) -> tuple[Floats, Floats]:
        """The pointwise 90 % band at `ages` (m,), up to the oldest: by Greenwood, on log(−log S).

            S^exp(± z √(Σ d / (r (r − d))) / log S)

        That has no width at S = 1, where the lower end is the binomial one of no failure among r.
        Nor has it at S = 0, where the upper end stays as it was.
        """
        terms = self.failures / (self.at_risk * (self.at_risk - self.failures))
        spread = np.exp(-Z * np.sqrt(np.append(0.0, terms[:-1].cumsum())) / np.log(self.surviving))
        lower = np.where(self.surviving > 0, self.surviving**spread, 0.0)
        upper = self.surviving ** (1 / spread)
        if not self.surviving[-1]:
            upper[-1] = upper[-2]
        index = np.searchsorted(self.ages[:-1], ages, side="right")
        none_failed = TAIL ** (1 / self.at_risk[np.searchsorted(self.ages, ages)])
        return np.where(self.surviving[index] < 1, lower[index], none_failed), upper[index]

    def weight(self, ages: Floats) -> Floats:
        """w, in the shape of `ages`, which go up to the oldest."""
        return np.asarray(self._weights[np.searchsorted(self.ages[:-2], ages)])

    def weighted_age(self, ages: Floats) -> Floats:
        """The integral of w from 0 to each of `ages`, which go up to the oldest."""
        knots = np.append(0.0, self.ages[:-1])
        integrals = np.append(0.0, (np.diff(knots) * self._weights).cumsum())
        return np.asarray(np.interp(ages, knots, integrals))

    @property
    def limit(self) -> float:
        """The age past which censoring leaves too little to tell. Infinite if it never does.

        n G(t−) of the lives were to be followed to t. A fleet with few failures must do with fewer.
        """
        followed = self.at_risk[0] / self._weights
        enough = followed >= min(FEWEST_FOLLOWED, self.failures.sum() / 2)
        if enough.all() and not self.surviving[-1]:
            return math.inf
        return float(self.ages[:-1][enough][-1])

    @property
    def _weights(self) -> Floats:
        """(k,) Rounded, so that they are exactly 1 until a life is censored."""
        return np.asarray(self.at_risk[0] * self.surviving[:-1] / self.at_risk[:-1]).round(9)
