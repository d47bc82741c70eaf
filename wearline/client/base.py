"""What the parts of `Fleet` share."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from wearline.errors import Refused
from wearline.times import Moment, moment
from wearline.transport import segment

if TYPE_CHECKING:
    from wearline.client.server import Client

LARGEST_PAGE = 1000  # that the server gives


def given(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Less those that are None, which httpx would send as empty and an older server may refuse."""
    return {name: value for name, value in fields.items() if value is not None}


class FleetBase:
    def __init__(self, client: "Client", name: str) -> None:
        self.client, self.name, self.path = client, name, f"/v1/fleets/{segment(name)}"

    def _unit(self, name: str) -> str:
        return f"{self.path}/units/{segment(name)}"

    def _time(self, when: Moment | None) -> str | None:
        """In ISO 8601, with its zone."""
        return None if when is None else moment(when, self.client._zone).isoformat()

    def _as_of(self, when: Moment | None) -> str | None:
        """The server's own clock says when "now" is."""
        return "now" if isinstance(when, str) and when == "now" else self._time(when)

    def _predicted(
        self, unit: str, route: str, params: dict[str, Any], timeout: float
    ) -> dict[str, Any]:
        late = f"{unit!r} has no prediction after {timeout:g} s."
        return self._awaited("GET", f"{self._unit(unit)}/{route}", params, timeout, late)

    def _awaited(
        self, method: str, path: str, params: dict[str, Any], timeout: float, late: str, **body: Any
    ) -> dict[str, Any]:
        """Asks until the answer is fresh. `late` is the message if the time runs out with none."""
        for seconds in self.client._turns(timeout):
            asked = time.monotonic()
            query = given(params) | {"wait": seconds}
            reply = self.client.request(method, path, repeatable=True, params=query, **body)
            # An early answer covers all that was stored when we asked, even if it is stale by now.
            if "fit" in reply and (not reply["stale"] or time.monotonic() - asked < seconds):
                break
        if "fit" not in reply:
            raise TimeoutError(f"{late} Is a worker running?")
        return dict(reply)

    def _await_updates(self, timeout: float) -> None:
        """Of all that is stored now. A unit that stays stale, or has no prediction, says so."""
        deadline = time.monotonic() + timeout
        for unit in self.client.items(f"{self.path}/units", role="live"):
            if unit["stale"] and (left := deadline - time.monotonic()) > 0:
                with suppress(Refused, TimeoutError):
                    self._predicted(unit["name"], "rul", {}, left)
