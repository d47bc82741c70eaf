"""What each request needs. Whatever is not listed here needs the most, so that a new route starts closed."""

from typing import NamedTuple
from urllib.parse import unquote

from wearline_service.access.keys import Key, Level
from wearline_service.errors import Problem

READING = ("GET", "HEAD")
PUBLIC_PATHS = {"/", "/docs", "/openapi.json", "/healthz", "/readyz"}
PUBLIC_FOLDERS = ("/dashboard/", "/static-offline-docs/")
WRITABLE = {"histories", "measurements", "units", "fits", "backtests", "comparisons"}


class Need(NamedTuple):
    level: Level
    fleet: str | None = None
    filtered: bool = False
    """The route itself hides other fleets, by `VisibleFleets`."""


def is_public(method: str, path: str) -> bool:
    return method in READING and (path in PUBLIC_PATHS or path.startswith(PUBLIC_FOLDERS))


def need_of(method: str, path: str) -> Need:
    """`path` is what the router will see, in which / and % within names are still escaped."""
    reads = method in READING
    match path.split("/"):
        case ["", "v1", "fleets", fleet, *below]:
            writes = bool(below) and below[0] in WRITABLE
            return Need("read" if reads else "write" if writes else "admin", unquote(fleet))
        case ["", "v1", "fleets"] | ["", "v1", "jobs", _] if reads:
            return Need("read", filtered=True)
        case _:
            return Need("read" if reads else "admin")


def check_need(key: Key, need: Need) -> None:
    if not (key.fleets is None or need.filtered or need.fleet in key.fleets):
        remedy = "a key for this fleet" if need.fleet else "a key without that limit"
        raise Problem(403, "fleet_not_allowed", f"The key {key.name!r} is limited to other fleets. Use {remedy}.")
    if not key.allows(need.level):
        detail = f"The key {key.name!r} has the scope {key.scope}. Use one with the scope {need.level}."
        raise Problem(403, "scope_too_low", detail)
