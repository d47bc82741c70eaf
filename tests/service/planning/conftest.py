import time

import pytest

from tests.support.dated import DAY
from tests.support.fleets import fitted
from wearline_service.work.sweeper import sweep


@pytest.fixture
def on_clock(client, fleet):
    return fitted(client, fleet, clock="days")


@pytest.fixture
def pass_days(monkeypatch):
    """Moves this process's time on, and lets a sweeper look at the client's store."""

    def move(client, days):
        before = time.time
        monkeypatch.setattr(time, "time", lambda: before() + days * DAY)
        sweep(client.db)

    return move
