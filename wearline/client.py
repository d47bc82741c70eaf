"""The Python client."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self, Unpack

from wearline.data import (
    Data,
    FilePath,
    MaintenanceKind,
    Outcome,
    Setting,
    UploadOptions,
    cells,
    json_request,
    request_for,
)
from wearline.errors import JobFailed, Refused
from wearline.replies import Job, Notice, Rul, Upload
from wearline.transport import connect, segment, send

DEFAULT_URL = "http://127.0.0.1:8000"
_LONGEST_WAIT = 30

Blocks = Sequence[tuple[float, float]]
"""A repeating load sequence: a stress range and a number of cycles for each block."""


class Client:
    """A server. `url` and `api_key` default to WEARLINE_URL and WEARLINE_API_KEY."""

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float = 300,
        retries: int = 4,
    ) -> None:
        url = url or os.environ.get("WEARLINE_URL") or DEFAULT_URL
        self._http = connect(url, api_key or os.environ.get("WEARLINE_API_KEY"), timeout)
        self._retries = max(retries, 0)
        self._longest_wait = min(_LONGEST_WAIT, timeout / 2)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def request(
        self, method: str, path: str, *, repeatable: bool | None = None, **arguments: Any
    ) -> Any:
        """Any route, such as `request("GET", "/v1/fleets")`, with httpx's arguments.

        Gives JSON decoded, else bytes. Only a `repeatable` request is sent again when its fate is
        unknown. By default, GET and PUT are.
        """
        repeatable = method.upper() in ("GET", "PUT") if repeatable is None else repeatable
        response = send(self._http, method, path, self._retries, repeatable, **arguments)
        is_json = response.headers.get("content-type") == "application/json" and response.content
        return response.json() if is_json else response.content

    def items(self, path: str, **params: Any) -> Iterator[dict[str, Any]]:
        """All of a paged list."""
        cursor: dict[str, str] = {}
        while True:
            page = self.request("GET", path, params={"limit": 1000, **params, **cursor})
            yield from page["items"]
            if page["next"] is None:
                return
            cursor = {"cursor": page["next"]}

    def fleet(self, name: str) -> "Fleet":
        """A fleet that exists. Nothing is sent yet."""
        return Fleet(self, name)

    def create_fleet(self, name: str, threshold: float | None = None, **settings: Any) -> "Fleet":
        """Creates it, or replaces all of its settings.

        These are `relative`, `direction`, `find_maintenance`, `model`, `conditions`,
        `cycle_unit`, `value_unit` and `seed`. With no `threshold`, a life ends when its history
        says so. `conditions` states laws, as in `{"celsius": {"law": "arrhenius"}}`.
        """
        fleet = self.fleet(name)
        self.request("PUT", fleet.path, **json_request({"threshold": threshold, **settings}))
        return fleet

    def import_fleet(self, name: str, file: FilePath) -> "Fleet":
        """From what `Fleet.export` wrote."""
        fleet = self.fleet(name)
        self.request("POST", f"{fleet.path}/import", content=Path(file).read_bytes())
        return fleet

    def wait(
        self,
        job: Job | str,
        *,
        timeout: float | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> Job:
        """Until it has succeeded. Raises `JobFailed`, or `TimeoutError` while the job runs on."""
        path = f"/v1/jobs/{segment(job if isinstance(job, str) else job.id)}"
        for seconds in self._turns(timeout, 0.3 if progress else math.inf):
            now = Job.model_validate(self.request("GET", path, params={"wait": seconds}))
            if progress:
                progress(now.progress)
            if now.status == "succeeded":
                return now
            if now.status in ("failed", "cancelled"):
                error = now.error or Notice(code="", message=f"The job {now.status}.")
                raise JobFailed(error.message, error.code)
        raise TimeoutError(f"Job {now.id} is still {now.status} after {timeout:g} s.")

    def _turns(self, timeout: float | None, longest: float = math.inf) -> Iterator[float]:
        """How long each request may wait, until the time is up. There is always a first."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            yield round(max(min(deadline - time.monotonic(), longest, self._longest_wait), 0), 3)
            if time.monotonic() >= deadline:
                return


class Fleet:
    """One fleet on a server."""

    def __init__(self, client: Client, name: str) -> None:
        self.client, self.name, self.path = client, name, f"/v1/fleets/{segment(name)}"

    def _unit(self, name: str) -> str:
        return f"{self.path}/units/{segment(name)}"

    def add_histories(
        self, data: Data, *, wait: bool = True, **options: Unpack[UploadOptions]
    ) -> Upload:
        """From a file, a folder, several files, rows, a DataFrame or `prognostics.Unit`s.

        With `wait`, it returns once the fleet has learned them.
        """
        upload = self._upload("histories", data, options)
        if wait and upload.job:
            return upload.model_copy(update={"job": self.client.wait(upload.job)})
        return upload

    def add_measurements(self, data: Data, **options: Unpack[UploadOptions]) -> Upload:
        """Of any number of live units, in the same forms."""
        return self._upload("measurements", data, options)

    def _upload(self, route: str, data: Data, options: UploadOptions) -> Upload:
        return self._store(f"{self.path}/{route}", **request_for(data, options))

    def _store(self, path: str, **request: Any) -> Upload:
        return Upload.model_validate(self.client.request("POST", path, repeatable=True, **request))

    def post(
        self,
        unit: str,
        cycle: float,
        value: float | None = None,
        *,
        signals: Mapping[str, float | None] | None = None,
        conditions: Mapping[str, Setting | None] | None = None,
        measured_at: datetime | None = None,
        maintenance: MaintenanceKind | None = None,
        on_conflict: Literal["error", "keep", "replace"] = "error",
    ) -> Upload:
        """One reading of a live unit, which is created if it is new.

        With no `value`, it says that the unit still ran. `maintenance` was done just before it.
        A condition holds for the stretch that ends here, and stays until it is given again.
        """
        reading = {"cycle": cycle, "value": value, "measured_at": measured_at}
        further = {
            "signals": None if signals is None else cells(signals),
            "conditions": None if conditions is None else cells(conditions),
            "maintenance": maintenance,
        }
        body = json_request(reading | {name: given for name, given in further.items() if given})
        params = {"on_conflict": on_conflict}
        return self._store(f"{self._unit(unit)}/measurements", params=params, **body)

    def rul(
        self,
        unit: str,
        q: Sequence[float] = (0.05, 0.5, 0.95),
        *,
        at_cycle: float | None = None,
        timeout: float = 120,
    ) -> Rul:
        """Waits until it covers all that was stored.

        After `timeout` seconds it gives a `stale` one, or raises `TimeoutError` if there is none.
        """
        params = {"q": list(map(float, q)), "at_cycle": at_cycle}
        return Rul.model_validate(self._predicted(unit, "rul", params, timeout))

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
        return Rul.model_validate(reply)

    def signals(self, unit: str) -> list[dict[str, Any]]:
        """Of a live unit or a history, corrected for the conditions, the most important first.

        Each has its `cycles` and `values`, the `fleet`'s band, and where it is `at_failure`.
        """
        return list(self.client.request("GET", f"{self._unit(unit)}/signals")["items"])

    def forecast(self, unit: str, *, timeout: float = 120) -> dict[str, Any]:
        """The `bands` of its value at `cycles`; or, as `quantity` says, of its health index."""
        return self._predicted(unit, "forecast", {}, timeout)

    def risk(
        self,
        unit: str,
        within: float,
        *,
        max_risk: float = 0.05,
        at_cycle: float | None = None,
        timeout: float = 120,
    ) -> dict[str, Any]:
        """`p_failure` within so many cycles, and the part of it that is `p_sudden_failure`.

        `latest_in` is the longest wait that keeps the risk at `max_risk`. It waits as `rul` does.
        """
        params = {"within": within, "max_risk": max_risk, "at_cycle": at_cycle}
        return self._predicted(unit, "risk", params, timeout)

    def replacement(
        self,
        unit: str,
        planned_cost: float,
        unplanned_cost: float,
        *,
        at_cycle: float | None = None,
        timeout: float = 120,
    ) -> dict[str, Any]:
        """The cheapest time, `replace_in`, with the `p_failure` and `p_sudden_failure` by then."""
        costs = {"planned_cost": planned_cost, "unplanned_cost": unplanned_cost}
        return self._predicted(unit, "replacement", costs | {"at_cycle": at_cycle}, timeout)

    def _predicted(
        self, unit: str, route: str, params: dict[str, Any], timeout: float
    ) -> dict[str, Any]:
        late = f"{unit!r} has no prediction after {timeout:g} s."
        return self._awaited("GET", f"{self._unit(unit)}/{route}", params, timeout, late)

    def _awaited(
        self, method: str, path: str, params: dict[str, Any], timeout: float, late: str, **body: Any
    ) -> dict[str, Any]:
        """Asks until the answer is fresh. `late` is the message if the time runs out with none."""
        given = {name: value for name, value in params.items() if value is not None}
        for seconds in self.client._turns(timeout):
            asked = time.monotonic()
            query = given | {"wait": seconds}
            reply = self.client.request(method, path, repeatable=True, params=query, **body)
            # An early answer covers all that was stored when we asked, even if it is stale by now.
            if "fit" in reply and (not reply["stale"] or time.monotonic() - asked < seconds):
                break
        if "fit" not in reply:
            raise TimeoutError(f"{late} Is a worker running?")
        return dict(reply)

    def risks(self, within: float, *, timeout: float = 120) -> list[dict[str, Any]]:
        """The live units with their `p_failure` and `p_sudden_failure`, the likeliest first."""
        self._await_updates(timeout)
        return list(self.client.items(f"{self.path}/risks", within=within))

    def failures(
        self, within: float, q: Sequence[float] = (0.05, 0.5, 0.95), *, timeout: float = 120
    ) -> dict[str, Any]:
        """How many will fail: the `mean`, its part `expected_sudden`, and `quantiles` as spares."""
        self._await_updates(timeout)
        params = {"within": within, "q": list(map(float, q))}
        return dict(self.client.request("GET", f"{self.path}/failures", params=params))

    def _await_updates(self, timeout: float) -> None:
        """Of all that is stored now. A unit that stays stale, or has no prediction, says so."""
        deadline = time.monotonic() + timeout
        for unit in self.units():
            if unit["stale"] and (left := deadline - time.monotonic()) > 0:
                with suppress(Refused, TimeoutError):
                    self.rul(unit["name"], timeout=left)

    def units(self) -> list[dict[str, Any]]:
        """The live units by name, each with its latest quantiles."""
        return list(self.client.items(f"{self.path}/units", role="live"))

    def histories(self) -> list[dict[str, Any]]:
        """By name, each with its `outcome` and the cycle of that, `ended_at`."""
        return list(self.client.items(f"{self.path}/units", role="history"))

    def channels(self) -> dict[str, Any]:
        """The names of its `signals`; and its `conditions`, each with `kind` and `categories`."""
        return dict(self.client.request("GET", f"{self.path}/channels"))

    def retire(
        self,
        unit: str,
        outcome: Outcome,
        *,
        cycle: float | None = None,
        archive_as: str | None = None,
    ) -> dict[str, Any]:
        """Makes a live unit a history. The reply has the `job` of the new fit, and `warnings`."""
        body = json_request({"outcome": outcome, "cycle": cycle, "archive_as": archive_as})
        return dict(self.client.request("POST", f"{self._unit(unit)}/retire", **body))

    def set_outcome(
        self, history: str, outcome: Outcome, *, cycle: float | None = None
    ) -> dict[str, Any]:
        """Gives or corrects it: by default at the cycle that it has, or else the last reading."""
        body = json_request({"outcome": outcome, "cycle": cycle})
        return dict(self.client.request("PUT", f"{self._unit(history)}/outcome", **body))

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

    def set_unit(
        self,
        unit: str,
        *,
        threshold: float | None = None,
        loading: Blocks = (),
        later_loadings: Mapping[float, Blocks] | None = None,
    ) -> dict[str, Any]:
        """Creates a live unit, or replaces all of its own settings.

        Loadings are for Paris' law. Each of `later_loadings` takes over at the cycle of its key.
        """
        later = [
            {"from_cycle": cycle, "loading": _blocks(blocks)}
            for cycle, blocks in sorted((later_loadings or {}).items())
        ]
        settings = {"threshold": threshold, "loading": _blocks(loading), "later_loadings": later}
        return dict(self.client.request("PUT", self._unit(unit), **json_request(settings)))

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


def _blocks(blocks: Blocks) -> list[dict[str, float]]:
    return [{"stress_range": stress_range, "cycles": cycles} for stress_range, cycles in blocks]
