"""Requests, retried where that is safe, and refusals as exceptions."""

import random
import time
from typing import Any
from urllib.parse import quote

import httpx

from wearline.errors import AmbiguousFile, Refused, Unavailable, WearlineError

_PASSING = (429, 502, 503, 504)
_LONGEST_PAUSE = 10


def segment(name: str) -> str:
    """A name as one part of a path."""
    if name in ("", ".", ".."):
        # URLs drop these, and the request would go to the fleet instead of its unit.
        raise WearlineError(f"{name!r} is not a name. Choose another.", "invalid_name")
    return quote(name, safe="", errors="replace")


def connect(url: str, api_key: str | None, timeout: float) -> httpx.Client:
    try:
        base = httpx.URL(url if "://" in url else f"http://{url}")
    except httpx.InvalidURL:
        base = httpx.URL()
    if base.scheme not in ("http", "https") or not base.host:
        message = "The server's address must look like http://127.0.0.1:8000."
        raise WearlineError(message, "invalid_url")
    key = (api_key or "").strip()
    if not (key.isascii() and key.isprintable()):
        message = "The API key has characters that no key has. Copy it again."
        raise WearlineError(message, "invalid_key")
    return httpx.Client(
        base_url=base,
        headers={"Authorization": f"Bearer {key}"} if key else {},
        timeout=httpx.Timeout(timeout, connect=5),
        # A company's proxy cannot reach this machine's own server.
        trust_env=base.host not in ("127.0.0.1", "localhost", "::1"),
    )


def send(
    http: httpx.Client, method: str, path: str, retries: int, repeatable: bool, **request: Any
) -> httpx.Response:
    """What is not `repeatable` is sent again only if it surely had no effect."""
    for attempt in range(retries + 1):
        pause = 0.25 * 2**attempt
        try:
            response = http.request(method, path, **request)
        except httpx.TransportError as error:
            advice = "Check the address, and that `wearline serve` runs there."
            message = f"No answer from {_server(http)}: {error}. {advice}"
            failure: WearlineError = Unavailable(message, "unreachable")
            safe = repeatable or isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
        else:
            media_type = response.headers.get("content-type", "").partition(";")[0]
            if response.is_success and media_type != "text/html":
                return response
            failure = _failure(http, response)
            safe = response.status_code == 429 or (repeatable and response.status_code in _PASSING)
            if (asked := response.headers.get("retry-after", "")).isdecimal():
                pause = int(asked)
        if not safe or attempt == retries:
            break
        time.sleep(min(pause, _LONGEST_PAUSE) * random.uniform(1, 1.2))
    raise failure


def _server(http: httpx.Client) -> str:
    return f"{http.base_url.scheme}://{http.base_url.netloc.decode()}"


def _failure(http: httpx.Client, response: httpx.Response) -> WearlineError:
    if not response.headers.get("content-type", "").startswith("application/problem+json"):
        status = f"{response.status_code} {response.reason_phrase}"
        message = f"{_server(http)} answered {status}, and not as wearline does. Check the address."
        return Unavailable(message, "foreign")
    problem = response.json()
    if response.status_code in _PASSING:
        return Unavailable(problem["detail"], problem["code"])
    # Other refusals have `candidates` too, but to take one of those leaves readings out.
    return AmbiguousFile(problem) if problem["code"] == "ambiguous_file" else Refused(problem)
