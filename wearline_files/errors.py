"""Why a file was not read."""

from collections.abc import Iterable, Mapping

from prognostics.notices import listed, quoted

MOST_CANDIDATES = 200


class Unreadable(ValueError):
    """The message names the cause and the remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class TooLarge(Unreadable):
    def __init__(self, what: str, limit: str) -> None:
        super().__init__("too_large", f"{what} is over the limit of {limit}. Split it into several uploads.")


class NoReadings(Unreadable):
    """A table that holds something else. It is skipped where its file has others."""


class Question(Unreadable):
    """The file has several readings. Send it again with `parameter` set to one of the `candidates`.

    With no candidates, the answer is free text. `otherwise` holds the parameters of one more reading, if none is right.
    """

    def __init__(
        self, message: str, parameter: str, candidates: Iterable[str], otherwise: Mapping[str, str] | None = None
    ) -> None:
        self.parameter, self.otherwise = parameter, dict(otherwise or {})
        self.candidates = list(candidates)[:MOST_CANDIDATES]
        remedy = f"Set {parameter}"
        if self.candidates:
            remedy += f" to {'one of ' * (len(self.candidates) > 1)}{listed(map(quoted, self.candidates), 20)}"
        remedy += "".join(f", or set {name} to {quoted(value)}" for name, value in self.otherwise.items())
        super().__init__("ambiguous_file", f"{message} {remedy}.")


