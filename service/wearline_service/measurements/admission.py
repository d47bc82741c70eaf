"""Which of a request's readings are of parts that are in service, and at what ages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from sqlalchemy import Connection

from prognostics.dates import Clock
from prognostics.notices import Notice, listed, quoted
from wearline_service.errors import Problem
from wearline_service.measurements.clock import Arrival, settle_start
from wearline_service.measurements.readings import OnConflict
from wearline_service.measurements.schemas import LeftOut
from wearline_service.storage.tables import Record
from wearline_service.units.queries import wrong_role
from wearline_service.units.schemas import Role
from wearline_service.units.service_dates import before_service

OnRetired = Literal["error", "skip"]
ON_RETIRED = (
    "For live readings of a retired unit, or from before a unit's `in_service_at`. "
    "`skip` stores the rest, and lists them in `left_out`."
)
_OFFER: dict[str, Any] = {"parameter": "on_retired", "candidates": ["skip"]}


@dataclass
class Admission:
    """A retired unit takes no live readings, and no unit takes any from before its service."""

    connection: Connection
    role: Role
    clock: Clock | None
    on_conflict: OnConflict
    on_retired: OnRetired
    left_out: list[LeftOut] = field(default_factory=list)
    counted_again: set[int] = field(default_factory=set)
    """The ids of the units whose age 0 has moved."""

    def admit(
        self, units: Sequence[Record], arrivals: dict[str, Arrival]
    ) -> list[tuple[Record, Arrival]]:
        """For locked units. Each is as it stands now, and its arrival may have no rows left."""
        self._refuse_other_role([unit for unit in units if unit.role != self.role])
        admitted = []
        for unit in units:
            arrival = arrivals[unit.name]
            if unit.role != self.role:
                self._leave_out(unit, len(arrival.rows), "retired")
            elif self.clock:
                admitted.append(self._on_clock(unit, arrival, self.clock))
            else:
                admitted.append((unit, arrival))
        return admitted

    def warnings(self) -> list[Notice]:
        if not self.left_out:
            return []
        count = sum(each.measurements for each in self.left_out)
        names = listed(quoted(each.unit) for each in self.left_out)
        message = f"Readings of retired parts were left out: {count:,}, of {names}."
        return [Notice("left_out", message)]

    def _refuse_other_role(self, others: Sequence[Record]) -> None:
        if others and self.role == "history":
            raise wrong_role(others[0].name, "live")
        if others and self.on_retired == "error":
            refusal = wrong_role(others[0].name, "history")
            more = f" So are {len(others) - 1:,} more." if len(others) > 1 else ""
            raise self._with_offer(refusal, more)

    def _on_clock(self, unit: Record, arrival: Arrival, clock: Clock) -> tuple[Record, Arrival]:
        settled = settle_start(self.connection, unit, arrival, clock, self.on_conflict)
        if settled is not unit:
            self.counted_again.add(unit.id)
        if settled.started_at is None:
            return settled, arrival
        counted = arrival.counted_from(settled.started_at, clock)
        kept = counted.in_service()
        if early := len(counted.rows) - len(kept.rows):
            refusal = before_service(unit.name, float(counted.rows[0, 2]), settled.started_at)
            if self.role == "history":
                raise refusal
            if self.on_retired == "error":
                raise self._with_offer(refusal)
            self._leave_out(unit, early, "before_service")
        return settled, kept

    def _leave_out(
        self, unit: Record, count: int, reason: Literal["retired", "before_service"]
    ) -> None:
        self.left_out.append(LeftOut(unit=unit.name, measurements=count, reason=reason))

    @staticmethod
    def _with_offer(refusal: Problem, more: str = "") -> Problem:
        offer = "Nothing was stored: add ?on_retired=skip to store the rest."
        return Problem(refusal.status, refusal.code, f"{refusal.detail}{more} {offer}", **_OFFER)
