"""Errors that are meant for people."""

from collections.abc import Mapping
from typing import Any

MOST_LISTED = 5
REMEDIES = {
    "extra_forbidden": "no such field: check its spelling at /docs, or leave it out",
    "missing": "it is required: add it",
    "model_attributes_type": "it must be a JSON object, as in the example at /docs",
}


class Problem(Exception):
    """A refused request, sent as problem+json. `detail` names the cause and the remedy; `extra` adds members."""

    def __init__(self, status: int, code: str, detail: str, **extra: Any) -> None:
        super().__init__(detail)
        self.status, self.code, self.detail, self.extra = status, code, detail, extra


class DatabaseAway(Problem):
    """The database is down, full or too busy. `cause` is for the operator, not for the client."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            503, "database_unavailable", "The database is down, full or busy. Send the same request again shortly."
        )
        self.cause = cause


class CannotRun(Exception):
    """A command cannot do its work. The message tells the operator what to mend."""


def invalid(errors: list[Mapping[str, Any]]) -> Problem:
    """From pydantic's errors. The input is never echoed: it may be huge, or not even JSON."""
    sentences = []
    for error in errors[:MOST_LISTED]:
        source, *steps = error["loc"]
        if steps[:1] in (["model"], ["models"]):  # pydantic adds the union's tag, which no user wrote
            tag = 1 if steps[0] == "model" else 2
            del steps[tag : tag + 1]
        field = "".join(f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in steps).lstrip(".")
        message = REMEDIES.get(error["type"]) or error["msg"].removeprefix("Value error, ")[:500]
        sentences.append(f"{field or source}: {message.rstrip('.')}.")
    if len(errors) > MOST_LISTED:
        sentences.append(f"And {len(errors) - MOST_LISTED} more.")
    return Problem(422, "invalid_request", " ".join(sentences))
