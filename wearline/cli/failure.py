"""How a command ends badly: a message on standard error, an exit code, and no traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum


class Exit(IntEnum):
    REFUSED = 1
    USAGE = 2
    QUESTION = 3
    UNAVAILABLE = 4


class Failure(Exception):
    """Raise it from a command. The message names the cause and the remedy."""

    def __init__(self, message: str, status: Exit = Exit.REFUSED) -> None:
        super().__init__(message)
        self.status = status


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


@contextmanager
def failures_as_messages() -> Iterator[None]:
    try:
        yield
    except (Failure, OSError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.status if isinstance(error, Failure) else Exit.REFUSED)
