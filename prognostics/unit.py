"""One component's readings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Floats
from prognostics.notices import Refusal


class Block(NamedTuple):
    """One block of a repeating load sequence, for Paris' law."""

    stress_range: float
    cycles: float


@dataclass(frozen=True, eq=False)
class Unit:
    """A history or a live unit, its readings in cycle order. `Unit.of` sorts and checks them."""

    name: str
    cycles: Floats
    values: Floats
    threshold: float | None = None
    """Its own, in place of the fleet's."""
    loading: tuple[Block, ...] = ()
    failed_at: float | None = None
    """For a history: the cycle at which it is known to have failed, whatever its readings say."""

    @classmethod
    def of(
        cls,
        name: str,
        cycles: ArrayLike,
        values: ArrayLike,
        *,
        threshold: float | None = None,
        loading: Sequence[tuple[float, float]] = (),
        failed_at: float | None = None,
    ) -> Self:
        t, y = np.asarray(cycles, dtype=float), np.asarray(values, dtype=float)
        if t.ndim != 1 or t.shape != y.shape or not len(t):
            raise _bad(name, "needs at least one reading, and one value for each cycle")
        if not (np.isfinite(t).all() and np.isfinite(y).all() and t.min() >= 0):
            raise _bad(name, "needs finite values, and finite cycles of 0 or more")
        order = np.argsort(t, kind="stable")
        t, y = t[order], y[order]
        if len(repeated := t[1:][t[1:] == t[:-1]]):
            raise _bad(name, f"has cycle {repeated[0]:.12g} twice: keep one reading of it")
        return cls(name, t, y, threshold, tuple(Block(*block) for block in loading), failed_at)

    def first(self, count: int) -> Self:
        """The unit as it was known after `count` readings."""
        return replace(self, cycles=self.cycles[:count], values=self.values[:count], failed_at=None)


def share_readings(one: Unit, other: Unit) -> bool:
    """Whether they have cycles in common, and agree at all of them to a file's usual rounding."""
    _, here, there = np.intersect1d(one.cycles, other.cycles, return_indices=True)
    return len(here) > 0 and np.allclose(one.values[here], other.values[there], rtol=1e-6, atol=0)


def _bad(name: str, fault: str) -> Refusal:
    return Refusal("bad_readings", f"Unit {name} {fault}.")
