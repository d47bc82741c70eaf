"""What the events of a review say, to people and to programs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from prognostics.dates import Usage
from prognostics.rul import Rul
from wearline_service.events.recording import Change
from wearline_service.fleets.queries import FLEET_BY_ID, clock_of
from wearline_service.predictions.dating import dated_figures
from wearline_service.storage.tables import Record
from wearline_service.web.parameters import USUAL_LEVELS
from wearline_service.web.schemas import iso_time


@dataclass
class Wording:
    connection: Connection
    fleet_id: int

    @cached_property
    def _cycles(self) -> str:
        """The fleet's word for them. Most reviews find no change, and never ask."""
        fleet = self.connection.execute(FLEET_BY_ID, {"id": self.fleet_id}).one()
        return str(clock_of(fleet) or fleet.settings.get("cycle_unit") or "cycles")

    def risk(
        self,
        unit: Record,
        rul: Rul | None,
        usage: Usage | None,
        rule: Record,
        now: float,
        *,
        raised: bool,
    ) -> Change:
        within, risk = rule.settings["within"], rule.settings["risk"]
        data = _figures(unit, rul, usage) | {"within": within, "risk": risk}
        if rul is None:
            message = f"Unit “{unit.name}” has no readings, so the alert “{rule.name}” has ended."
            return Change("risk.cleared", message, data, unit.name, rule.name)
        chance = data["p_failure"] = float((usage.as_of(rul, now) if usage else rul).cdf(within))
        outlook = (
            f"The chance that unit “{unit.name}” fails within {within:,.12g} {self._cycles} is "
            f"{_percent(chance)}."
        )
        if raised:
            message = f"{outlook} The alert “{rule.name}” allows {_percent(risk)}."
            return Change("risk.raised", message, data, unit.name, rule.name)
        message = f"{outlook} The alert “{rule.name}” has ended."
        return Change("risk.cleared", message, data, unit.name, rule.name)

    def failed(self, unit: Record, rul: Rul, usage: Usage | None) -> Change:
        message = f"Unit “{unit.name}” had most likely failed by its last reading."
        return Change("unit.failed", message, _figures(unit, rul, usage), unit.name)

    def overdue(
        self, unit: Record, rul: Rul | None, usage: Usage | None, reason: str, due_at: float | None
    ) -> Change:
        read = f"It was last read on {_day(unit.last_measured_at)}."
        if unit.last_measured_at is None:
            read = f"It went into service on {_day(unit.started_at)}, and was never read."
        if reason == "due":
            message = f"Unit “{unit.name}” was due on {_day(due_at)}. {read}"
        else:
            message = f"Unit “{unit.name}” has gone unread for much longer than usual. {read}"
        data = _figures(unit, rul, usage) | {"reason": reason}
        return Change("unit.overdue", message, data, unit.name)


def _figures(unit: Record, rul: Rul | None, usage: Usage | None) -> dict[str, Any]:
    """As `U/rul` gave them."""
    data: dict[str, Any] = {"last_measured_at": iso_time(unit.last_measured_at)}
    if rul:
        figures = dated_figures(rul, usage, USUAL_LEVELS)
        quantiles = [each | {"date": iso_time(each.get("date"))} for each in figures["quantiles"]]
        data |= {"cycle": rul.cycle, "quantiles": quantiles, "p_failed": rul.p_failed}
    return data


def _percent(chance: float) -> str:
    """Draws resolve no more than this, and never show that a thing is certain."""
    if not 0.001 <= chance <= 0.99:
        return "under 0.1 %" if chance < 0.001 else "over 99 %"
    return f"{100 * chance:.2g} %"


def _day(seconds: float | None) -> str:
    return str(iso_time(seconds)).partition("T")[0]
