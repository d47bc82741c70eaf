"""The learned effects of the conditions, and a unit's effective age under them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.conditions.duty import Column, Duty
from prognostics.conditions.terms import Term
from prognostics.packing import arrays_of
from prognostics.unit import Loading, Unit

FASTEST = 14.0  # log rate, either way: a million times, so that ages stay distinct and finite


class Ages(NamedTuple):
    """One unit's effective cycles against its real ones. Both are linear between these knots."""

    real: Floats
    """(m,) Ascending."""
    effective: Floats
    """(m,)"""
    rate: float
    """After the last knot. Before the first, the origin, the two run alike."""

    def to_effective(self, cycles: Any) -> Any:
        return _along(cycles, self.real, self.effective, self.rate)

    def to_real(self, cycles: Any) -> Any:
        return _along(cycles, self.effective, self.real, 1 / self.rate)

    def retimed(self, unit: Unit) -> Unit:
        def moved(cycle: float) -> float:
            return float(self.to_effective(cycle))

        signals, conditions = (
            replace(each, cycles=self.to_effective(each.cycles))
            for each in (unit.signals, unit.conditions)
        )
        return replace(
            unit,
            cycles=self.to_effective(unit.cycles),
            unmeasured=self.to_effective(unit.unmeasured),
            failed_at=unit.failed_at and moved(unit.failed_at),
            removed_at=unit.removed_at and moved(unit.removed_at),
            maintenance=tuple(each._replace(cycle=moved(each.cycle)) for each in unit.maintenance),
            later_loadings=tuple(Loading(moved(at), blocks) for at, blocks in unit.later_loadings),
            signals=signals,
            conditions=conditions,
        )


@dataclass(frozen=True, eq=False)
class Clock:
    columns: Sequence[Column]
    """All k conditions of the histories."""
    terms: Sequence[Term]
    """Of the t that speed wear. They have p coefficients in all."""
    origin: float
    """The cycle at which a unit is new."""
    coefficients: Floats
    """(p,) The posterior mean of β."""
    covariance: Floats
    """(p, p)"""
    usual_effects: Floats
    """(h, t) Each term's mean part in the log rate, for a sample of the histories."""
    unclear_slopes: Floats
    """(k,) For a number with no term: how steep its effect on the log rate may yet be."""
    mix_cycles: Floats
    """(a,)"""
    mix_ranges: Floats
    """(t, 2, a) The range of a term's mean effect up to those cycles, among the histories. NaN,
    unless their mix foretells a unit's future better than its own past: see `habits`."""
    duty_sds: Floats
    """(2,) The rms error of the log rate that would have been assumed for the histories' futures:
    where their conditions had settled, and where they varied."""

    @cached_property
    def places(self) -> list[int]:
        """Of each term's column."""
        return [list(self.columns).index(term.column) for term in self.terms]

    @cached_property
    def ranges(self) -> Floats:
        """(2, k) Of the columns' cells."""
        return np.array([[each.low for each in self.columns], [each.high for each in self.columns]])

    @cached_property
    def spans(self) -> list[slice]:
        """Of each term's coefficients."""
        ends = np.cumsum([term.width for term in self.terms]).tolist()
        return [slice(end - term.width, end) for term, end in zip(self.terms, ends, strict=True)]

    def features(self, cells: Floats) -> Floats:
        """(m, p), from `cells` (m, k)."""
        pairs = zip(self.terms, self.places, strict=True)
        return np.hstack([cells[:, :0], *(term.features(cells[:, at]) for term, at in pairs)])

    def effects(self, cells: Floats) -> Floats:
        """(m, t) Each term's part in the log rate."""
        parts = self.features(cells) * self.coefficients
        sums = np.add.reduceat(parts, [span.start for span in self.spans], axis=1)
        return np.asarray(sums.clip(-FASTEST, FASTEST))

    def rates(self, cells: Floats) -> Floats:
        """(m,) Effective cycles for each real one: exp(x·β)."""
        return np.exp(np.clip(self.features(cells) @ self.coefficients, -FASTEST, FASTEST))

    def ages(self, duty: Duty) -> Ages:
        """The last conditions stay."""
        if not self.terms:
            return Ages(np.zeros(1), np.zeros(1), 1.0)
        rates, running = self.rates(duty.cells), duty.cycles > self.origin
        real = np.append(self.origin, duty.cycles[running])
        effective = self.origin + np.append(0.0, np.cumsum(np.diff(real) * rates[running]))
        return Ages(real, effective, float(rates[-1]))

    def retimed(self, unit: Unit) -> Unit:
        """In effective cycles."""
        return self.ages(Duty.of(unit, self.columns)).retimed(unit) if self.terms else unit

    def packed(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        header = {"columns": [asdict(column) for column in self.columns], "origin": self.origin}
        pairs = zip(self.terms, self.places, strict=True)
        header["terms"] = [asdict(term) | {"column": place} for term, place in pairs]
        return header, arrays_of(self)

    @classmethod
    def unpacked(cls, header: dict[str, Any], arrays: dict[str, Floats]) -> Self:
        columns = [Column(**each) for each in header["columns"]]
        terms = [Term(**each | {"column": columns[each["column"]]}) for each in header["terms"]]
        return cls(columns, terms, header["origin"], **arrays)


NO_CLOCK = Clock(
    columns=[],
    terms=[],
    origin=0.0,
    coefficients=np.zeros(0),
    covariance=np.zeros((0, 0)),
    usual_effects=np.zeros((1, 0)),
    unclear_slopes=np.zeros(0),
    mix_cycles=np.zeros(0),
    mix_ranges=np.zeros((0, 2, 0)),
    duty_sds=np.zeros(2),
)


def _along(x: Any, knots: Floats, values: Floats, last_slope: float) -> Any:
    """Linear interpolation, with a slope of 1 before the first knot."""
    if len(knots) == 1 and last_slope == 1:
        return x
    before, after = np.minimum(x - knots[0], 0), np.maximum(x - knots[-1], 0)
    return np.interp(x, knots, values) + before + last_slope * after
