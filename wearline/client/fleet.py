"""A fleet: its parts put together, and what concerns it as a whole."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

from wearline.client.alerts import Alerts
from wearline.client.decisions import Decisions
from wearline.client.predictions import Predictions
from wearline.client.readings import Readings
from wearline.client.units import Units
from wearline.data import FilePath, json_request
from wearline.transport import send


class Fleet(Readings, Predictions, Decisions, Units, Alerts):
    """One fleet on a server."""

    def latest_fit(self) -> dict[str, Any]:
        """What the fleet learned: its `explanation`, `leans_on`, `diagnostics` and `warnings`."""
        return dict(self.client.request("GET", f"{self.path}/fits/latest"))

    def backtest(self, *, progress: Callable[[float], None] | None = None) -> dict[str, Any]:
        """How well the model predicts histories that are left out."""
        return self._evaluate(f"{self.path}/backtests", progress)

    def compare(
        self, models: Mapping[str, Any], *, progress: Callable[[float], None] | None = None
    ) -> dict[str, Any]:
        """One backtest of several `models`, by names of your choice. The reply has the `best`."""
        body = json_request({"models": models})
        return self._evaluate(f"{self.path}/comparisons", progress, **body)

    def _evaluate(
        self, path: str, progress: Callable[[float], None] | None, **body: Any
    ) -> dict[str, Any]:
        job = self.client.request("POST", path, repeatable=True, **body)["id"]
        self.client.wait(job, progress=progress)
        return dict(self.client.request("GET", f"{path}/{job}"))

    def export(
        self, file: FilePath, what: Literal["fleet", "measurements", "predictions"] = "fleet"
    ) -> None:
        """The whole fleet as JSON, for `Client.import_fleet`; else a table as CSV."""
        path = f"{self.path}/export" + ("" if what == "fleet" else f"/{what}")
        response = send(self.client._http, "GET", path, self.client._retries, repeatable=True)
        Path(file).write_bytes(response.content)

    def delete(self) -> None:
        """With all of its units and readings."""
        self.client.request("DELETE", self.path)
