"""Simulated units that rise from 0 to 1 in some 1,000 cycles, with dates on their readings."""

import time
from datetime import UTC, datetime

from tests.support.fleets import ok

DAY = 86_400


def ago(days, now=None):
    """In ISO 8601, to the second."""
    return datetime.fromtimestamp(int((now or time.time()) - days * DAY), UTC).isoformat()


def days_until(date):
    return (datetime.fromisoformat(date).timestamp() - time.time()) / DAY


def by_date(age, *, last_read=0, every=50):
    """For a clock of days: up to this `age`, which the unit had so many days ago."""
    now = time.time()
    return [
        {"measured_at": ago(age - day + last_read, now), "value": day / 1000}
        for day in range(0, age + 1, every)
    ]


def counted(age, per_day, *, last_read=0, every=50):
    """The same with a counter, that gathers so many cycles a day."""
    now = time.time()
    return [
        {"cycle": at, "value": at / 1000, "measured_at": ago((age - at) / per_day + last_read, now)}
        for at in range(0, age + 1, every)
    ]


def post(client, fleet, unit, rows, **query):
    """Stores the readings, and runs the jobs."""
    stored = ok(client.post(f"{fleet}/units/{unit}/measurements", json=rows, params=query))
    client.drain()
    return stored


def happened(client, fleet, **query):
    """The type and the unit of each event."""
    events = ok(client.get(f"{fleet}/events", params=query))["items"]
    return [(event["type"], event["unit"]) for event in events]
