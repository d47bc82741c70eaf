"""What comes before any model: the health index and the effective age."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from prognostics import models
from prognostics.arrays import Floats, union
from prognostics.conditions.clock import NO_CLOCK, Ages, Clock
from prognostics.conditions.duty import Duty, learn_columns
from prognostics.conditions.learning import learn_clock
from prognostics.history import End
from prognostics.lives import Fleet
from prognostics.packing import prefixed, under
from prognostics.setup import Setup
from prognostics.signals.model import Signals
from prognostics.signals.sensors import Scores
from prognostics.unit import Unit, in_data_order


class Framed(NamedTuple):
    """One part, as the models see it."""

    unit: Unit
    """In effective cycles; with the health index as its values, if the frame `has_index`."""
    duty: Duty
    ages: Ages
    scores: Scores | None
    """In real cycles. None if the fleet has no signals."""


@dataclass(frozen=True, eq=False)
class Frame:
    clock: Clock = NO_CLOCK
    signals: Signals | None = None
    has_index: bool = False
    """Whether the health index stands in for values, because those show no wear."""
    threshold: float | None = None
    """The fleet's, which the model of an index does not know."""

    @classmethod
    def learn(cls, histories: Sequence[Unit], setup: Setup) -> tuple[Self, dict[str, End]]:
        """With it come the histories' ends, in real cycles and by name."""
        fleet = models.read_fleet(histories, setup)
        ends = {each.name: each.end for each in fleet.histories}
        histories = in_turn(histories, ends)
        columns, frame = learn_columns(histories), cls()
        if any(unit.signals for unit in histories):
            failures = [ends[u.name].cycle if ends[u.name].failed else None for u in histories]
            frame = cls(signals=Signals.learn(histories, failures, columns))
            if not fleet.gauge and setup.follows_curve and any(failures):
                with_index = replace(frame, has_index=True, threshold=setup.threshold)
                ended = [with_index._indexed(_ended(unit, ends[unit.name])) for unit in histories]
                if (by_index := Fleet.read(ended, None, "linear")).gauge:
                    frame, fleet = with_index, by_index
        clock = learn_clock(histories, fleet, columns, setup.conditions)
        return replace(frame, clock=replace(clock, origin=fleet.origin)), ends

    def for_model(
        self, histories: Sequence[Unit], ends: dict[str, End], setup: Setup
    ) -> tuple[list[Unit], Setup]:
        if not self.has_index:
            return [self.clock.retimed(unit) for unit in histories], setup
        lives = (
            unit if setup.threshold is None else _ended(unit, ends[unit.name]) for unit in histories
        )
        unbounded = setup.model_copy(
            update={"threshold": None, "direction": None, "relative": None}
        )
        return [self.clock.retimed(self._indexed(unit)) for unit in lives], unbounded

    def read(self, unit: Unit) -> Framed:
        duty = Duty.of(unit, self.clock.columns)
        scores = self.signals.sensors.read(unit, duty) if self.signals else None
        ages = self.clock.ages(duty)
        unit = self._indexed(unit, scores) if self.has_index else unit
        return Framed(ages.retimed(unit) if self.clock.terms else unit, duty, ages, scores)

    def health_index(self, unit: Unit) -> tuple[Floats, Floats] | None:
        if not self.has_index:
            return None
        indexed = self._indexed(unit)
        return indexed.cycles, indexed.values

    def packed(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        clock, clock_arrays = self.clock.packed()
        signals, arrays = self.signals.packed() if self.signals else (None, {})
        header = {
            "clock": clock,
            "signals": signals,
            "has_index": self.has_index,
            "threshold": self.threshold,
        }
        return header, prefixed("clock.", clock_arrays) | prefixed("signals.", arrays)

    @classmethod
    def unpacked(cls, header: dict[str, Any], arrays: dict[str, Floats]) -> Self:
        clock, signals = Clock.unpacked(header["clock"], under("clock.", arrays)), None
        if header["signals"]:
            signals = Signals.unpacked(header["signals"], under("signals.", arrays), clock.columns)
        return cls(clock, signals, header["has_index"], header["threshold"])

    def _indexed(self, unit: Unit, scores: Scores | None = None) -> Unit:
        assert self.signals, "an index is made of signals"
        scores = scores or self.signals.sensors.read(unit)
        read = union(unit.cycles, unit.unmeasured)
        unmeasured = (
            read[:0] if np.array_equal(read, scores.cycles) else np.setdiff1d(read, scores.cycles)
        )
        values = self.signals.fusion.series(scores)[:, 0]
        return replace(
            unit, cycles=scores.cycles, values=values, unmeasured=unmeasured, threshold=None
        )


def in_turn(histories: Sequence[Unit], ends: Mapping[str, End]) -> list[Unit]:
    """As `in_data_order`, but by where the readings show that each life ended."""
    return sorted(
        in_data_order(histories),
        key=lambda unit: (not ends[unit.name].failed, ends[unit.name].cycle),
    )


def _ended(unit: Unit, end: End) -> Unit:
    """With its outcome spelled out, since an index has no threshold to tell it."""
    return replace(unit, failed_at=end.cycle) if end.failed else replace(unit, removed_at=end.cycle)
