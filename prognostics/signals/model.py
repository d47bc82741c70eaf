"""All that a fit learns of the signals, and what it says of one unit's."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Literal, Self

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.conditions.duty import Column
from prognostics.notices import Notice, listed, quoted
from prognostics.packing import arrays_of, prefixed, under
from prognostics.reasons import Interval, MovedSignal, SignalBand, SignalCourse, SignalUse
from prognostics.signals.courses import Courses, readings_at_ends, start_and_latest
from prognostics.signals.fusion import Fusion
from prognostics.signals.sensors import Scores, Sensors
from prognostics.unit import Unit

CLEAR_SDS = 4.0  # of a change's own error: among 500 sound signals, hardly one gets so far
MOST_PLOTTED = 1000  # readings


@dataclass(frozen=True, eq=False)
class Signals:
    sensors: Sensors
    fusion: Fusion
    courses: Courses | None
    """None if no signal shows more than noise."""

    @classmethod
    def learn(
        cls, histories: Sequence[Unit], failures: Sequence[float | None], columns: Sequence[Column]
    ) -> Self:
        """`failures` has the cycle at which each history failed, if it did."""
        ends = [failure or unit.end for unit, failure in zip(histories, failures, strict=True)]
        starts = [unit.signals.cycles[0] for unit in histories if len(unit.signals.cycles)]
        life = float(np.median(ends) - min(starts)) or 1.0
        sensors = Sensors.learn(histories, columns, life)
        scores = [sensors.read(unit) for unit in histories]
        fusion = Fusion.learn(scores, failures, abs(life), sensors.varies)
        is_read = any(len(each.cycles) for each in scores)
        return cls(sensors, fusion, Courses.learn(scores, failures) if is_read else None)

    def uses(self) -> list[SignalUse]:
        return [SignalUse(**self._use(place)) for place in self._by_importance()]

    def share_known(self, scores: Scores) -> float:
        """How much of the health index the unit's present signals tell, from 0 to 1."""
        if not len(scores.cycles):
            return 0.0
        return self.sensors.share_known(self.fusion.weights[:, 0], scores.is_known[-1])

    def moved(self, scores: Scores) -> list[MovedSignal]:
        if len(scores.cycles) < 2 or not self.courses:
            return []
        starts, latest = start_and_latest(scores.table)
        changes, (first, last) = latest - starts, self.sensors.values(np.array([starts, latest]))
        # The sd of the difference of two medians of n scores is √(π / n).
        least = max(CLEAR_SDS * math.sqrt(math.pi / readings_at_ends(len(scores.cycles))), 1.0)
        is_clear = (np.abs(changes) > least) & scores.is_known[-1] & self.sensors.varies
        usual = np.diff(self.sensors.values(self.courses.ends), axis=0)[0]
        shares = (last - first) / np.where(usual, usual, 1.0)
        figures = np.array([first, last, changes.round(2), shares.round(3), usual]).T.tolist()
        moved = [
            MovedSignal(
                name=name, start=start, latest=now, sds=sds, share_of_wear=share if way else None
            )
            for name, (start, now, sds, share, way) in compress(
                zip(self.sensors.names, figures, strict=True), is_clear
            )
        ]
        return sorted(moved, key=lambda each: -abs(each.sds))

    def warnings(self, unit: Unit, scores: Scores) -> Iterator[Notice]:
        names = np.array(self.sensors.names, dtype=object)
        lost = self.fusion.importance > 0
        if len(scores.cycles):
            is_recent = unit.last_cycle - scores.cycles[-1] <= self.sensors.stale_after
            lost &= ~(scores.is_known[-1] & is_recent)
        if lost.any():
            yield Notice(
                "signals_missing",
                f"No sound recent reading of {listed(map(quoted, names[lost]))}: not sent, stuck, "
                "far out of range, or sent without the conditions that shift it. The prediction "
                "does without, and may be too long if the wear shows only there.",
            )
        if unknown := sorted(set(unit.signals.filled) - set(names)):
            message = f"No history has these signals: {listed(map(quoted, unknown))}."
            yield Notice("signals_ignored", f"{message} They are stored, but not used.")

    def beside_fleet(self, unit: Unit, installed_at: float) -> list[SignalCourse]:
        """`unit` is a part, whose cycles count from `installed_at`."""
        scores, sensors = self.sensors.read(unit), self.sensors
        values, nothing = sensors.values(scores.table), np.empty((0, len(sensors.names)))
        courses = self.courses or Courses(np.empty(0), np.array([nothing] * 3), nothing, nothing)
        bands, at_failure = sensors.values(courses.bands), sensors.values(courses.at_failure)

        def course(place: int) -> SignalCourse:
            rows = np.flatnonzero(scores.is_read[:, place])
            rows = rows[::-1][:: math.ceil(len(rows) / MOST_PLOTTED) or 1][::-1]  # with the latest
            band = dict(zip(Interval.model_fields, bands[..., place].tolist(), strict=True))
            ends = dict(zip(Interval.model_fields, at_failure[:, place].tolist(), strict=False))
            return SignalCourse(
                **self._use(place),
                cycles=(scores.cycles[rows] + installed_at).tolist(),
                values=values[rows, place].tolist(),
                fleet=SignalBand(cycles=(courses.cycles + installed_at).tolist(), **band),
                at_failure=Interval(**ends) if ends else None,
            )

        return [course(place) for place in self._by_importance()]

    def packed(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        arrays = prefixed("sensors.", arrays_of(self.sensors))
        arrays |= prefixed("fusion.", arrays_of(self.fusion))
        arrays |= prefixed("courses.", arrays_of(self.courses) if self.courses else {})
        return {"names": self.sensors.names}, arrays

    @classmethod
    def unpacked(
        cls, header: dict[str, Any], arrays: dict[str, Floats], columns: Sequence[Column]
    ) -> Self:
        sensors = Sensors(header["names"], columns, **under("sensors.", arrays))
        fusion, courses = Fusion(**under("fusion.", arrays)), under("courses.", arrays)
        return cls(sensors, fusion, Courses(**courses) if courses else None)

    def _by_importance(self) -> Ints:
        return np.argsort(-self.fusion.importance, kind="stable")

    def _use(self, place: int) -> dict[str, Any]:
        low, high = self.sensors.limits[:, place]
        trend: Literal["rises", "falls", "none", "constant"] = "none"
        if high - low <= 1e-9 * abs(high):
            trend = "constant"
        elif self.courses and (change := np.diff(self.courses.ends[:, place])[0]):
            trend = "rises" if change > 0 else "falls"
        importance = round(float(self.fusion.importance[place]), 4)
        return {"name": self.sensors.names[place], "importance": importance, "trend": trend}
