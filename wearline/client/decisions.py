"""Risk, replacement, spares and due dates.

Each counts from `as_of`, a time or "now". By default that is now on a clock, and else each unit's
last reading.
"""

from collections.abc import Sequence
from typing import Any

from wearline.client.base import FleetBase, given
from wearline.replies import Ranking
from wearline.times import Moment


class Decisions(FleetBase):
    def risk(
        self,
        unit: str,
        within: float | None = None,
        *,
        max_risk: float = 0.05,
        at_cycle: float | None = None,
        as_of: Moment | None = None,
        timeout: float = 120,
    ) -> dict[str, Any]:
        """`p_failure` within so many cycles, and the part of it that is `p_sudden_failure`.

        `latest_in` is the longest wait that keeps the risk at `max_risk`, and `latest_date` is
        when that ends. It waits as `rul` does.
        """
        start = {"at_cycle": at_cycle, "as_of": self._as_of(as_of)}
        params = {"within": within, "max_risk": max_risk}
        return self._predicted(unit, "risk", params | start, timeout)

    def replacement(
        self,
        unit: str,
        planned_cost: float,
        unplanned_cost: float,
        *,
        at_cycle: float | None = None,
        as_of: Moment | None = None,
        timeout: float = 120,
    ) -> dict[str, Any]:
        """The cheapest time, as `replace_in` and `replace_date`, with the `p_failure` by then."""
        start = {"at_cycle": at_cycle, "as_of": self._as_of(as_of)}
        costs = {"planned_cost": planned_cost, "unplanned_cost": unplanned_cost}
        return self._predicted(unit, "replacement", costs | start, timeout)

    def risks(self, within: float, *, as_of: Moment | None = None, timeout: float = 120) -> Ranking:
        """The live units with their `p_failure` and `p_sudden_failure`, the likeliest first."""
        params = {"within": within, "as_of": self._as_of(as_of)}
        self._await_updates(timeout)
        return Ranking(list(self.client._pages(f"{self.path}/risks", params)), self.client._zone)

    def failures(
        self,
        within: float,
        q: Sequence[float] = (0.05, 0.5, 0.95),
        *,
        as_of: Moment | None = None,
        timeout: float = 120,
    ) -> dict[str, Any]:
        """How many will fail: the `mean`, its part `expected_sudden`, and `quantiles` as spares."""
        params = given({"within": within, "q": list(map(float, q)), "as_of": self._as_of(as_of)})
        self._await_updates(timeout)
        return dict(self.client.request("GET", f"{self.path}/failures", params=params))

    def calendar(self, *, timeout: float = 120) -> bytes:
        """An iCalendar file, with each live unit's 5 % date as a day in the client's zone."""
        self._await_updates(timeout)
        params = given({"timezone": self.client._timezone})
        return bytes(self.client.request("GET", f"{self.path}/calendar.ics", params=params))
