"""Dates, which must never pass for cycles."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime

from prognostics.arrays import Floats

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_DAY = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?"  # 2024-01-31
    r"|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"  # 31.01.24
    rf"|\d\d?[-. ]+{_MONTH}(?:[-, ]+\d+)?"  # 31 Jan 2024
    rf"|{_MONTH}[- ]\d+(?:,? \d{{4}})?"  # Jan 31, 2024
)
_CLOCK = r"\d+:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?"
_DATE = re.compile(rf"(?:{_DAY})(?:(?:T|,? +)\d\d?:.*)?|{_CLOCK}", re.IGNORECASE)

_DAY_FORMATS = "%d.%m.%Y|%d.%m.%y|%Y/%m/%d|%d/%m/%Y|%m/%d/%Y|%d-%m-%Y|%m-%d-%Y|%d-%b-%Y|%d %b %Y"
_FORMATS = [day + clock for day in _DAY_FORMATS.split("|") for clock in ("", " %H:%M", " %H:%M:%S")]


def looks_like_date(text: str) -> bool:
    """Whether the text is shaped like a date or a time of day, readable or not."""
    return bool(_DATE.fullmatch(text))


def are_time_stamps(numbers: Floats) -> bool:
    """Whether all are Unix times (in s, ms, µs or ns) or digits like 20240131, of this century."""
    if len(numbers) < 2:
        return False
    low, high = numbers.min(), numbers.max()
    if any(low >= 1e9 * scale and high <= 2.2e9 * scale for scale in (1, 1e3, 1e6, 1e9)):
        return True
    month, day = numbers // 100 % 100, numbers % 100
    in_calendar = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    return bool(low > 2e7 and high < 2.1e7 and in_calendar.all())


def unix_times(cells: Sequence[object]) -> list[float] | None:
    """Each cell's Unix time. A date with no zone is in UTC.

    Gives None unless all can be read, and in one way only: 01/02/2024 alone cannot.
    """
    distinct = list(dict.fromkeys(cells))
    for formats in (["iso"], _FORMATS):
        ways = set()
        for form in formats:
            with suppress(ValueError, OverflowError):
                ways.add(tuple(_parse(cell, form) for cell in distinct))
        if len(ways) == 1:
            by_cell = dict(zip(distinct, ways.pop(), strict=True))
            return [by_cell[cell].timestamp() for cell in cells]
    return None


def _parse(cell: object, form: str) -> datetime:
    is_iso = form == "iso" or isinstance(cell, date)
    moment = datetime.fromisoformat(str(cell)) if is_iso else datetime.strptime(str(cell), form)
    if not 1 < moment.year < 9999:  # a change of zone could leave the calendar
        raise ValueError(cell)
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
