"""One component's readings, and what is known of its end and its maintenance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from prognostics.arrays import Floats
from prognostics.channels import Cells, Channels
from prognostics.notices import Refusal, quoted

MaintenanceKind = Literal["replaced", "replaced_after_failure", "upkeep", "none"]


class Block(NamedTuple):
    """One block of a repeating load sequence, for Paris' law."""

    stress_range: float
    cycles: float


class Loading(NamedTuple):
    """A load sequence that takes over at a cycle."""

    from_cycle: float
    blocks: tuple[Block, ...]


class Maintenance(NamedTuple):
    """Work on a unit. A reading at the same cycle was taken after it.

    `replaced` starts another life, and `upkeep` undoes some wear. `none` says that neither was done
    since the reading before, whatever the values suggest.
    """

    cycle: float
    kind: MaintenanceKind
    stated: bool = True
    """False if it was found in the readings."""


@dataclass(frozen=True, eq=False)
class Unit:
    """A history or a live unit, its readings in cycle order. `Unit.of` sorts and checks them."""

    name: str
    cycles: Floats
    """(n,) Of the readings that have a value. There may be none."""
    values: Floats
    threshold: float | None = None
    """Its own, in place of the fleet's."""
    loading: tuple[Block, ...] = ()
    failed_at: float | None = None
    """For a history: the cycle at which it is known to have failed, whatever its readings say."""
    removed_at: float | None = None
    """For a history: the cycle to which it is known to have run without failing."""
    unmeasured: Floats = field(default_factory=lambda: np.empty(0))
    """The cycles, ascending, of the readings that have no value: it still ran then."""
    maintenance: tuple[Maintenance, ...] = ()
    """As its user stated it, by cycle."""
    later_loadings: tuple[Loading, ...] = ()
    """By cycle. `loading` holds until the first."""
    signals: Channels = field(default_factory=Channels)
    """Other measured symptoms of wear, at any of its readings."""
    conditions: Channels = field(default_factory=Channels)
    """What it is or is put through. One holds for the stretch that ends at its reading, and stays
    until it is given again."""

    @classmethod
    def of(
        cls,
        name: str,
        cycles: ArrayLike = (),
        values: ArrayLike | Sequence[float | None] | None = None,
        *,
        threshold: float | None = None,
        loading: Sequence[tuple[float, float]] = (),
        failed_at: float | None = None,
        removed_at: float | None = None,
        maintenance: Sequence[tuple[float, MaintenanceKind]] = (),
        later_loadings: Sequence[tuple[float, Sequence[tuple[float, float]]]] = (),
        signals: Mapping[str, Cells] | None = None,
        conditions: Mapping[str, Cells] | None = None,
    ) -> Self:
        """A value of None says only that the unit still ran. A bare life needs only its end.

        A signal or a condition has a cell for each cycle, None where it is missing; or one for all.
        """
        t = np.asarray(cycles, dtype=float)
        given = np.full(t.shape, None) if values is None else np.asarray(values)
        ends = [end for end in (failed_at, removed_at) if end is not None]
        if t.ndim != 1 or t.shape != given.shape or not (len(t) or ends):
            raise _bad(name, "needs at least one reading, and one value for each cycle")
        if len(ends) > 1:
            raise _bad(name, "has both `failed_at` and `removed_at`: give one")
        measured = np.ones(len(t), bool)
        if given.dtype == object:  # only then can it hold None
            measured = np.not_equal(given, np.array(None))
        y = given.astype(float)
        every = np.concatenate([t, ends, [each[0] for each in (*maintenance, *later_loadings)]])
        if not (np.isfinite(every).all() and np.isfinite(y[measured]).all() and every.min() >= 0):
            raise _bad(name, "needs finite values, and finite cycles of 0 or more")
        if unknown := {each[1] for each in maintenance} - set(get_args(MaintenanceKind)):
            kinds = ", ".join(get_args(MaintenanceKind))
            raise _bad(name, f"has the maintenance {unknown.pop()!r}: choose from {kinds}")
        if conditions and not len(t):  # a bare life has them at its end
            t, y, measured = np.array(ends, dtype=float), np.zeros(1), np.zeros(1, bool)
        try:
            symptoms, duty = Channels.of(t, signals or {}), Channels.of(t, conditions or {})
        except Refusal as refusal:
            raise Refusal(refusal.code, f"Unit {name}: {refusal.message}") from None
        for signal in symptoms.categories:
            raise _bad(name, f"has text in the signal {quoted(signal)}: make it a condition")
        order = np.argsort(t, kind="stable")
        t, y, measured = t[order], y[order], measured[order]
        if len(repeated := t[1:][t[1:] == t[:-1]]):
            raise _bad(name, f"has cycle {repeated[0]:.12g} twice: keep one reading of it")
        return cls(
            name,
            t[measured],
            y[measured],
            threshold,
            _blocks(loading),
            failed_at,
            removed_at,
            t[~measured],
            tuple(sorted(Maintenance(*each) for each in maintenance)),
            tuple(sorted(Loading(cycle, _blocks(blocks)) for cycle, blocks in later_loadings)),
            symptoms,
            duty,
        )

    @property
    def readings(self) -> int:
        """How many there are, with a value or without."""
        return len(self.cycles) + len(self.unmeasured)

    @property
    def last_cycle(self) -> float:
        """Of its latest reading, with a value or without. 0 if it has none."""
        return float(max([0.0, *self.cycles[-1:], *self.unmeasured[-1:]]))

    @property
    def first_measured(self) -> float:
        """The cycle of its first value or signal. Infinite if it has neither."""
        with_signals = self.signals.cycles[~np.isnan(self.signals.table).all(axis=1)]
        return float(min([np.inf, *self.cycles[:1], *with_signals[:1]]))

    @property
    def has_outcome(self) -> bool:
        return self.failed_at is not None or self.removed_at is not None

    @property
    def end(self) -> float:
        """The cycle of its outcome, or else of its latest reading."""
        stated = self.removed_at if self.failed_at is None else self.failed_at
        return self.last_cycle if stated is None else stated

    def held_conditions(self) -> Channels:
        """With a row at every reading, so that any part of the log has those in force."""
        return self.conditions and self.conditions.at(np.union1d(self.cycles, self.unmeasured))

    def first(self, count: int) -> Self:
        """The unit as it was known after `count` readings."""
        return self.up_to(np.union1d(self.cycles, self.unmeasured)[:count].max(initial=-1.0))

    def up_to(self, cycle: float) -> Self:
        """The unit as it was known at `cycle`, and so with no outcome."""
        known = int(np.searchsorted(self.cycles, cycle, side="right"))
        return replace(
            self,
            cycles=self.cycles[:known],
            values=self.values[:known],
            unmeasured=self.unmeasured[self.unmeasured <= cycle],
            maintenance=tuple(each for each in self.maintenance if each.cycle <= cycle),
            signals=self.signals.up_to(cycle),
            conditions=self.conditions.up_to(cycle),
            failed_at=None,
            removed_at=None,
        )


def in_data_order(units: Iterable[Unit]) -> list[Unit]:
    """The failed and then the others, each by age. So neither names nor the given order matter.

    Every kth of them is a fair sample of the lives.
    """

    def key(unit: Unit) -> tuple[bool, float, list[float], str]:
        cells = np.concatenate([unit.values[:1], unit.values[-1:], *unit.signals.table[:1]])
        readings = sorted(cells[~np.isnan(cells)].tolist())
        return unit.failed_at is None, unit.end, readings, unit.name

    return sorted(units, key=key)


def _blocks(pairs: Sequence[tuple[float, float]]) -> tuple[Block, ...]:
    return tuple(Block(*pair) for pair in pairs)


def _bad(name: str, fault: str) -> Refusal:
    return Refusal("bad_readings", f"Unit {name} {fault}.")
