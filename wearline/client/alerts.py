"""Alert rules, and the events that they and the fleet raise."""

from collections.abc import Iterable, Iterator
from itertools import islice
from time import sleep
from typing import Any

from wearline.client.base import LARGEST_PAGE, FleetBase, given
from wearline.data import EventType, json_request
from wearline.transport import segment


class Alerts(FleetBase):
    def set_alert(
        self,
        name: str,
        within: float,
        risk: float = 0.05,
        *,
        url: str | None = None,
        events: Iterable[EventType] | None = None,
        new_secret: bool = False,
    ) -> dict[str, Any]:
        """Creates a rule, or replaces it: an event when a unit's chance of failing `within` so many
        cycles passes `risk`.

        The `events`, by default all, go to `url`. Only this reply has the `secret` that signs them.
        """
        named = [events] if isinstance(events, str) else events
        types = None if named is None else list(named)
        body = json_request(given({"within": within, "risk": risk, "url": url, "events": types}))
        params = {"new_secret": True} if new_secret else {}
        return dict(self.client.request("PUT", self._alert(name), params=params, **body))

    def alerts(self) -> list[dict[str, Any]]:
        """The rules, each with its `units_at_risk`, and webhooks `pending` or `undelivered`."""
        return list(self.client.items(f"{self.path}/alerts"))

    def delete_alert(self, name: str) -> None:
        self.client.request("DELETE", self._alert(name))

    def redeliver(self, name: str) -> dict[str, Any]:
        """Sends the rule's webhooks that were given up again, and gives the rule."""
        return dict(self.client.request("POST", f"{self._alert(name)}/redeliver", repeatable=True))

    def _alert(self, name: str) -> str:
        return f"{self.path}/alerts/{segment(name)}"

    def events(
        self,
        *,
        after: str | None = None,
        unit: str | None = None,
        type: EventType | None = None,
        last: int | None = None,
    ) -> list[dict[str, Any]]:
        """The oldest first: all, or those `after` the one with that id, or only the `last` few."""
        path, wanted = f"{self.path}/events", {"after": after, "unit": unit, "type": type}
        if last is None:
            return list(self.client.items(path, **wanted))
        limit = min(last, LARGEST_PAGE)
        newest = self.client.items(path, **wanted, order="newest", limit=limit)
        return list(islice(newest, last))[::-1]

    def follow_events(
        self,
        *,
        after: str | None = None,
        unit: str | None = None,
        type: EventType | None = None,
        every: float = 5,
    ) -> Iterator[dict[str, Any]]:
        """Those that `events` gives, and then each new one, for ever. It asks `every` few seconds.

        Keep the `id` of the last that you handled, to go on `after` it when you start again.
        """
        while True:
            for event in self.events(after=after, unit=unit, type=type):
                after = event["id"]
                yield event
            sleep(every)
