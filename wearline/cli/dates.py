"""Due dates and overdue marks as the commands print them, from the API's own shapes."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo

from wearline.cli.output import Record, exact

Written = str | None
"""A time as the API writes it."""
SHORT_SPAN = timedelta(days=14)  # within it, the hour matters to a plan
_ZONES_AHEAD = timedelta(days=1)  # a date that named no zone may run ahead of UTC by less
_OVERDUE = {"silent": "overdue (silent)", "due": "overdue (5 % date passed)"}
FIELDS = ("last_measured_at", "overdue", "overdue_reason", "failed")
"""Of a unit, which its RUL is printed with."""


def writer(times: Iterable[Written], zone: tzinfo) -> Callable[[Written], str]:
    """For `times` that are shown together: as days, or to the minute if all lie close."""
    known = [datetime.fromisoformat(each).astimezone(zone) for each in times if each]
    has_hours = any(each.time() != time.min for each in known)
    form = "%Y-%m-%d %H:%M" if has_hours and max(known) - min(known) < SHORT_SPAN else "%Y-%m-%d"
    return lambda each: f"{datetime.fromisoformat(each).astimezone(zone):{form}}" if each else ""


def alone(when: Written, zone: tzinfo) -> str:
    return writer([when], zone)(when)


def due_dates(unit: Record) -> list[Written]:
    return [quantile.get("date") for quantile in unit["quantiles"] or ()]


def due(unit: Record) -> Written:
    """The 5 % date of a unit in a list."""
    return next(iter(due_dates(unit)), None)


def are_dated(units: Iterable[Record]) -> bool:
    fields = ("last_measured_at", "in_service_at", "usage")
    return any(unit.get(field) for unit in units for field in fields)


def read_after(unit: Record, when: datetime) -> bool:
    last = unit.get("last_measured_at")
    return last is not None and datetime.fromisoformat(last) > when


def status(unit: Record) -> str:
    if unit.get("failed"):
        return "failed"
    if unit.get("error"):
        return "no prediction"
    if read_after(unit, datetime.now(UTC) + _ZONES_AHEAD):
        return "dated in the future"
    return _OVERDUE.get(unit["overdue_reason"], "overdue") if unit.get("overdue") else ""


def columns(units: Sequence[Record], zone: tzinfo) -> dict[str, list[str]]:
    """By heading, when each unit of a list was last read and is due. Empty if none is dated."""
    if not are_dated(units):
        return {}
    read = [unit["last_measured_at"] for unit in units]
    dates = list(map(due, units))
    write = writer(read + dates, zone)
    return {"last read": list(map(write, read)), "due (5 %)": list(map(write, dates))}


def age(unit: Record, field: str) -> str:
    """An age that was worked out from dates has digits that nobody gave."""
    cycle = unit[field]
    return exact(round(cycle, 2) if are_dated([unit]) and (cycle or 0) > 1 else cycle)
