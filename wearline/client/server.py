"""A server: requests, jobs, and what spans its fleets."""

import math
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self

from wearline.client.base import LARGEST_PAGE, given
from wearline.client.fleet import Fleet
from wearline.data import FilePath, json_request
from wearline.errors import JobFailed
from wearline.replies import Job, Notice
from wearline.times import zone_named
from wearline.transport import connect, segment, send

DEFAULT_URL = "http://127.0.0.1:8000"
_LONGEST_WAIT = 30


class Client:
    """A server. `url` and `api_key` default to WEARLINE_URL and WEARLINE_API_KEY.

    A date, a naive datetime, or a time in a file that names no zone is in `timezone`, such as
    "Europe/Berlin". That defaults to WEARLINE_TIMEZONE, and else to UTC, never to local time.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        timeout: float = 300,
        retries: int = 4,
        timezone: str | None = None,
    ) -> None:
        self._timezone = timezone or os.environ.get("WEARLINE_TIMEZONE") or None
        self._zone = zone_named(self._timezone)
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
        for page in self._pages(path, params):
            yield from page["items"]

    def _pages(self, path: str, params: dict[str, Any]) -> Iterator[dict[str, Any]]:
        params = {"limit": LARGEST_PAGE} | given(params)
        while True:
            yield (page := self.request("GET", path, params=params))
            if page["next"] is None:
                return
            # All pages of a ranking count from one moment, or units could change places.
            params |= given({"cursor": page["next"], "as_of": page.get("as_of")})

    def fleets(self) -> list[dict[str, Any]]:
        """By name, each with its settings and its numbers of units."""
        return list(self.items("/v1/fleets"))

    def attention(self, fleet: str | None = None, *, limit: int = 20) -> dict[str, Any]:
        """The `units` that have failed, are at risk, are overdue or cannot be predicted.

        They are of all fleets or of one, the failed first. `total` counts them all, and `fleets`
        has each fleet's counts.
        """
        params = given({"fleet": fleet, "limit": limit})
        return dict(self.request("GET", "/v1/attention", params=params))

    def fleet(self, name: str) -> Fleet:
        """A fleet that exists. Nothing is sent yet."""
        return Fleet(self, name)

    def create_fleet(self, name: str, threshold: float | None = None, **settings: Any) -> Fleet:
        """Creates it, or replaces all of its settings.

        These are `clock`, `relative`, `direction`, `find_maintenance`, `model`, `conditions`,
        `cycle_unit`, `value_unit` and `seed`. With no `threshold`, a life ends when its history
        says so. With a `clock` of "days" or "hours", age is calendar time.
        `conditions` states laws, as in `{"celsius": {"law": "arrhenius"}}`.
        """
        fleet = self.fleet(name)
        self.request("PUT", fleet.path, **json_request({"threshold": threshold, **settings}))
        return fleet

    def import_fleet(self, name: str, file: FilePath) -> Fleet:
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
