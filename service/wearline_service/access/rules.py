"""What each request needs. A change that is not listed needs admin, so a new one starts closed."""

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


def is_feed(method: str, path: str) -> bool:
    """Whether it asks for a fleet's calendar."""
    steps = path.split("/")
    return method in READING and steps[:3] + steps[4:] == ["", "v1", "fleets", "calendar.ics"]


def need_of(method: str, path: str) -> Need:
    """`path` is what the router will see, in which / and % within names are still escaped."""
    reads = method in READING
    match path.split("/"):
        case ["", "v1", "fleets", fleet, "scenarios"] if method == "POST":
            return Need("read", unquote(fleet))  # a question, though it has a body
        case ["", "v1", "fleets", fleet, "units", _, "scenarios"] if method == "POST":
            return Need("read", unquote(fleet))
        case ["", "v1", "fleets", fleet, *below]:
            to_change: Level = "write" if below and below[0] in WRITABLE else "admin"
            return Need("read" if reads else to_change, unquote(fleet))
        case ["", "v1", "fleets" | "attention"] | ["", "v1", "jobs", _] if reads:
            return Need("read", filtered=True)
        case _:
            return Need("read" if reads else "admin")


def check_need(key: Key, need: Need) -> None:
    if not (key.fleets is None or need.filtered or need.fleet in key.fleets):
        remedy = "a key for this fleet" if need.fleet else "a key without that limit"
        detail = f"The key {key.name!r} is limited to other fleets. Use {remedy}."
        raise Problem(403, "fleet_not_allowed", detail)
    if not key.allows(need.level):
        detail = f"The key {key.name!r} has the scope {key.scope}."
        raise Problem(403, "scope_too_low", f"{detail} Use one with the scope {need.level}.")
