"""What the client raises."""

from typing import Any


class WearlineError(Exception):
    """The message is the server's, where it sent one. `code` is stable, for programs."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class Unavailable(WearlineError):
    """The server could not be reached, or could not serve, even after retries."""


class JobFailed(WearlineError):
    """A job that was waited for failed, or was cancelled."""


class Refused(WearlineError):
    """The server refused the request. `problem` is its whole reply."""

    def __init__(self, problem: dict[str, Any]) -> None:
        super().__init__(problem["detail"], problem["code"])
        self.problem = problem
        self.status: int = problem["status"]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem,)


class AmbiguousFile(Refused):
    """Send the file again with the option `parameter` set to one of the `candidates`.

    If none is right, `otherwise` may hold the options of one more way to read it.
    """

    def __init__(self, problem: dict[str, Any]) -> None:
        super().__init__(problem)
        self.parameter: str = problem["parameter"]
        self.candidates: list[str] = problem["candidates"]
        self.otherwise: dict[str, str] = problem.get("otherwise", {})
