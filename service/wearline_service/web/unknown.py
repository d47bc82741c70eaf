"""Warns of query parameters that a route does not know. Refusing them would break callers."""

import json
from collections.abc import Collection, Iterable
from dataclasses import asdict
from difflib import get_close_matches

from fastapi import Response

from prognostics.notices import Notice

UNKNOWN_PARAMETERS = "unknown_parameters"
"""The key of a request's scope that holds its warnings."""
MOST_WARNED = 5
LONGEST_SHOWN = 40


def unknown_parameters(given: Iterable[str], known: Collection[str]) -> list[Notice]:
    warnings = []
    for name in [name for name in given if name not in known][:MOST_WARNED]:
        shown = name[:LONGEST_SHOWN]
        guesses = get_close_matches(shown.lower(), known, 1)
        hint = f"Did you mean {guesses[0]}?" if guesses else "/docs lists those that it has."
        message = f"This route has no parameter {shown!a}, so the answer ignores it. {hint}"
        warnings.append(Notice("unknown_parameter", message))
    return warnings


def add_warnings(response: Response, warnings: list[Notice]) -> None:
    """In headers, since not every reply is JSON; and to the `warnings` of one that is."""
    for warning in warnings:
        response.headers.append("Wearline-Warning", warning.message)
    if response.media_type == "application/json" and getattr(response, "body", b"")[:1] == b"{":
        reply = json.loads(bytes(response.body))
        reply["warnings"] = [*reply.get("warnings", ()), *map(asdict, warnings)]
        response.body = json.dumps(reply, separators=(",", ":")).encode()
        response.headers["Content-Length"] = str(len(response.body))
