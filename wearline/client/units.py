"""Units and histories: their settings, maintenance, and how their lives end."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearline.client.base import FleetBase, given
from wearline.data import CounterKind, MaintenanceKind, Outcome, json_request
from wearline.times import Moment
from wearline.transport import segment

Blocks = Sequence[tuple[float, float]]
"""A repeating load sequence: a stress range and a number of cycles for each block."""


class Units(FleetBase):
    def units(self, *, timeout: float = 0) -> list[dict[str, Any]]:
        """The live units by name, each with its latest quantiles and whether it is `overdue`.

        With a `timeout`, it first waits up to so many seconds for the updates that are due.
        """
        if timeout:
            self._await_updates(timeout)
        return list(self.client.items(f"{self.path}/units", role="live"))

    def histories(self) -> list[dict[str, Any]]:
        """By name, each with its `outcome` and the cycle of that, `ended_at`."""
        return list(self.client.items(f"{self.path}/units", role="history"))

    def unit(self, name: str) -> dict[str, Any]:
        """A live unit or a history, as in the lists."""
        return dict(self.client.request("GET", self._unit(name)))

    def set_unit(
        self,
        unit: str,
        *,
        threshold: float | None = None,
        loading: Blocks = (),
        later_loadings: Mapping[float, Blocks] | None = None,
        in_service_at: Moment | None = None,
    ) -> dict[str, Any]:
        """Creates a live unit, or replaces its own threshold and loadings.

        Loadings are for Paris' law. Each of `later_loadings` takes over at the cycle of its key.
        The date at which it entered service stays as it is, unless one is given.
        """
        later = [
            {"from_cycle": cycle, "loading": _blocks(blocks)}
            for cycle, blocks in sorted((later_loadings or {}).items())
        ]
        settings = {"threshold": threshold, "loading": _blocks(loading), "later_loadings": later}
        body = json_request(settings | given({"in_service_at": self._time(in_service_at)}))
        return dict(self.client.request("PUT", self._unit(unit), **body))

    def set_in_service(self, unit: str, at: Moment | None) -> dict[str, Any]:
        """On a clock, the date of age 0 of a live unit or a history. Its ages are counted again.

        With None, they count from its first reading.
        """
        body = json_request({"in_service_at": self._time(at)})
        self.unit(unit)  # else a mistyped name would make a new unit
        return dict(self.client.request("PUT", self._unit(unit), **body))

    def delete_unit(self, unit: str) -> None:
        """A live unit or a history, with its readings and predictions."""
        self.client.request("DELETE", self._unit(unit))

    def retire(
        self,
        unit: str,
        outcome: Outcome,
        *,
        cycle: float | None = None,
        at: Moment | None = None,
        archive_as: str | None = None,
    ) -> dict[str, Any]:
        """Makes a live unit a history. The reply has the `job` of the new fit, and `warnings`.

        Its life ended at `cycle`, or on a clock `at` a date; by default, at its last reading.
        """
        body = self._ending(outcome, cycle, at, archive_as=archive_as)
        return dict(self.client.request("POST", f"{self._unit(unit)}/retire", **body))

    def replace(
        self,
        unit: str,
        outcome: Outcome,
        *,
        cycle: float | None = None,
        at: Moment | None = None,
        archive_as: str | None = None,
        counter: CounterKind | None = None,
    ) -> dict[str, Any]:
        """Retires the part, and gives its name to a new one. The reply has `retired` and `unit`.

        Off a clock, `counter="continues"` says that the new part's cycles do not start from 0.
        """
        body = self._ending(outcome, cycle, at, archive_as=archive_as, counter=counter)
        return dict(self.client.request("POST", f"{self._unit(unit)}/replace", **body))

    def restore(self, history: str, *, name: str | None = None) -> dict[str, Any]:
        """Undoes `retire` or `replace`: the history is live again, under `name` if that is given.

        A live unit of that name gives way, unless it has readings.
        """
        body = json_request(given({"name": name}))
        return dict(self.client.request("POST", f"{self._unit(history)}/restore", **body))

    def set_outcome(
        self,
        history: str,
        outcome: Outcome,
        *,
        cycle: float | None = None,
        at: Moment | None = None,
    ) -> dict[str, Any]:
        """Gives or corrects it: by default at the cycle that it has, or else the last reading."""
        body = self._ending(outcome, cycle, at)
        return dict(self.client.request("PUT", f"{self._unit(history)}/outcome", **body))

    def _ending(
        self, outcome: Outcome, cycle: float | None, at: Moment | None, **more: str | None
    ) -> dict[str, Any]:
        end = {"outcome": outcome, "cycle": cycle, "at": self._time(at)}
        return json_request(given(end | more))

    def withdraw_outcome(self, history: str) -> None:
        """From then on, its readings alone say how it ended."""
        self.client.request("DELETE", f"{self._unit(history)}/outcome")

    def maintenance(self, unit: str) -> list[dict[str, Any]]:
        """Of a live unit or a history: each `cycle` and `kind`, `stated` or else found."""
        return list(self.client.request("GET", f"{self._unit(unit)}/maintenance")["items"])

    def set_maintenance(self, unit: str, cycle: float, kind: MaintenanceKind) -> dict[str, Any]:
        """States what was done just before `cycle`. "none" overrules what was found there."""
        body = json_request({"kind": kind})
        return dict(self.client.request("PUT", self._maintenance_at(unit, cycle), **body))

    def withdraw_maintenance(self, unit: str, cycle: float) -> None:
        """Takes back what was stated there."""
        self.client.request("DELETE", self._maintenance_at(unit, cycle))

    def _maintenance_at(self, unit: str, cycle: float) -> str:
        return f"{self._unit(unit)}/maintenance/{segment(repr(float(cycle)))}"


def _blocks(blocks: Blocks) -> list[dict[str, float]]:
    return [{"stress_range": stress_range, "cycles": cycles} for stress_range, cycles in blocks]
