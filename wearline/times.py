"""Times as callers give them, and as the API writes them."""

from contextlib import suppress
from datetime import UTC, date, datetime, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from wearline.errors import WearlineError

Moment = datetime | date | str
"""Text is ISO 8601, or "now". A date stands for the start of its day."""


def zone_named(name: str | None) -> tzinfo:
    if not name:
        return UTC
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        message = f"{name!r} is not a time zone. Give a name such as Europe/Berlin or UTC."
        raise WearlineError(message, "invalid_timezone") from None


def moment(when: Moment, zone: tzinfo) -> datetime:
    """It is in `zone`, unless it names its own."""
    text = str(when).strip()  # ISO 8601 for Python's times, and for those of NumPy and pandas
    if text == "now":
        return datetime.now(zone)
    with suppress(ValueError):
        read = datetime.fromisoformat(text).replace(fold=getattr(when, "fold", 0))
        if 1 < read.year < 9999:  # a change of zone could leave the calendar
            return read if read.tzinfo else read.replace(tzinfo=zone)
    message = f"{text!r} is not a time like 2031-05-17, 2031-05-17T08:30 or now."
    raise WearlineError(message, "invalid_time")


def as_written(when: datetime) -> str:
    """As in the API's replies."""
    return when.astimezone(UTC).isoformat().replace("+00:00", "Z")
