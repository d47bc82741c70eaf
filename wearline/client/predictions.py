"""Remaining lives, scenarios and forecasts."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearline.client.base import FleetBase
from wearline.data import Setting, json_request
from wearline.replies import Rul
from wearline.times import Moment


class Predictions(FleetBase):
    def rul(
        self,
        unit: str,
        q: Sequence[float] = (0.05, 0.5, 0.95),
        *,
        at_cycle: float | None = None,
        as_of: Moment | None = None,
        timeout: float = 120,
    ) -> Rul:
        """Waits until it covers all that was stored.

        It counts from the last reading, unless `at_cycle` or `as_of` (a time, or "now") is later.
        After `timeout` seconds it gives a `stale` one, or raises `TimeoutError` if there is none.
        """
        params = {"q": list(map(float, q)), "at_cycle": at_cycle, "as_of": self._as_of(as_of)}
        return self._as_rul(self._predicted(unit, "rul", params, timeout))

    def scenario(
        self,
        unit: str,
        conditions: Mapping[str, Setting],
        q: Sequence[float] = (0.05, 0.5, 0.95),
        *,
        timeout: float = 120,
    ) -> Rul:
        """Its RUL if it runs under these `conditions` from now on. It changes no prediction."""
        return self._scenario(self._unit(unit), conditions, q, timeout)

    def life(
        self,
        conditions: Mapping[str, Setting] | None = None,
        q: Sequence[float] = (0.05, 0.5, 0.95),
        *,
        timeout: float = 120,
    ) -> Rul:
        """Of a new unit. A condition that is not given is as in the histories."""
        return self._scenario(self.path, conditions or {}, q, timeout)

    def _scenario(
        self, path: str, conditions: Mapping[str, Setting], q: Sequence[float], timeout: float
    ) -> Rul:
        body = json_request({"conditions": conditions})
        params = {"q": list(map(float, q))}
        late = f"The scenario has no answer after {timeout:g} s."
        reply = self._awaited("POST", f"{path}/scenarios", params, timeout, late, **body)
        return self._as_rul(reply)

    def _as_rul(self, reply: dict[str, Any]) -> Rul:
        return Rul.model_validate(reply, context=self.client._zone)

    def signals(self, unit: str) -> list[dict[str, Any]]:
        """Of a live unit or a history, corrected for the conditions, the most important first.

        Each has its `cycles` and `values`, the `fleet`'s band, and where it is `at_failure`.
        """
        return list(self.client.request("GET", f"{self._unit(unit)}/signals")["items"])

    def forecast(self, unit: str, *, timeout: float = 120) -> dict[str, Any]:
        """The `bands` of its value at `cycles`; or, as `quantity` says, of its health index."""
        return self._predicted(unit, "forecast", {}, timeout)
