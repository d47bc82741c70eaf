"""Dates, which must never pass for cycles."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

import numpy as np

from prognostics.arrays import Floats

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DATE = re.compile(
    rf"(?:\d{{4}}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)|\d\d?[-. ]+{_MONTH}(?:[-, ]+\d+)?"
    rf"|{_MONTH}[- ]\d+(?:,? \d{{4}})?)(?:(?:T|,? +)\d\d?:.*)?|\d+:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?",
    re.IGNORECASE,
)
_DAYS = ("%d.%m.%Y", "%d.%m.%y", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d-%b-%Y", "%d %b %Y")
_FORMATS = [day + clock for day in _DAYS for clock in ("", " %H:%M", " %H:%M:%S")]


def looks_like_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def are_time_stamps(numbers: Floats) -> bool:
    """Unix time in seconds to nanoseconds, or digits such as 20240131, from this century."""
    if len(numbers) < 2:
        return False
    low, high = numbers.min(), numbers.max()
    if any(low >= 1e9 * scale and high <= 2.2e9 * scale for scale in (1, 1e3, 1e6, 1e9)):
        return True
    month, day = numbers // 100 % 100, numbers % 100
    return bool(low > 2e7 and high < 2.1e7 and np.all((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)))


def parse_dates(cells: Sequence[object]) -> list[datetime] | None:
    """None unless they can all be read, and in one way only: 01/02/2024 alone cannot. With no zone, UTC."""
    distinct = list(dict.fromkeys(cells))
    for formats in (["iso"], _FORMATS):
        readings = {dates for form in formats if (dates := _parse_all(distinct, form))}
        if len(readings) == 1:
            by_cell = dict(zip(distinct, readings.pop(), strict=True))
            return [by_cell[cell] for cell in cells]
    return None


def _parse_all(cells: Sequence[object], form: str) -> tuple[datetime, ...] | None:
    try:
        return tuple(_parse(cell, form) for cell in cells)
    except (ValueError, OverflowError):
        return None


def _parse(cell: object, form: str) -> datetime:
    native = form == "iso" or isinstance(cell, date)
    moment = datetime.fromisoformat(str(cell)) if native else datetime.strptime(str(cell), form)
    if not 1 < moment.year < 9999:
        raise ValueError(cell)
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
