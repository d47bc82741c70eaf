"""Why a file was not read."""

from collections.abc import Iterable, Mapping

from prognostics.notices import listed, quoted

MOST_CANDIDATES = 200  # keeps the reply small for a table of thousands of columns


class Unreadable(ValueError):
    """A refusal: a stable `code` for programs, and a message with the cause and the remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class TooLarge(Unreadable):
    """The upload is past one of the `limits`."""

    def __init__(self, what: str, limit: str) -> None:
        message = f"{what} is over the limit of {limit}. Split it into several uploads."
        super().__init__("too_large", message)


class NoReadings(Unreadable):
    """A table that holds something else. It is skipped where its file has others."""


class Question(Unreadable):
    """The file can be read in several ways. Send it again with `parameter` set to a candidate.

    With no `candidates`, the answer is free text. `otherwise` holds the parameters of one more
    way to read the file, in case no candidate is right.
    """

    def __init__(
        self,
        message: str,
        parameter: str,
        candidates: Iterable[str],
        otherwise: Mapping[str, str] | None = None,
    ) -> None:
        self.problem = message
        self.parameter = parameter
        self.otherwise = dict(otherwise or {})
        self.candidates = list(candidates)[:MOST_CANDIDATES]
        remedy = f"Set {parameter}"
        if self.candidates:
            remedy += " to one of " if len(self.candidates) > 1 else " to "
            remedy += listed(map(quoted, self.candidates), 20)
        for name, value in self.otherwise.items():
            remedy += f", or set {name} to {quoted(value)}"
        super().__init__("ambiguous_file", f"{message} {remedy}.")


class NoSuchColumn(Question):
    """An option names a column that the table lacks. It is skipped where others have one."""
