"""Errors that are meant for people."""

from typing import Any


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
