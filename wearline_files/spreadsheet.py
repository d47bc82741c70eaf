"""CSV that is safe to open in a spreadsheet."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

_FORMULA = re.compile(r"\s*[=+\-@'＝＋－＠]|[\t\r]")


def as_text(cell: str) -> str:
    """An apostrophe keeps a name from running as a formula. The reader takes it off again."""
    guarded = f"'{cell}" if _FORMULA.match(cell) else cell
    # Where the list separator is a semicolon, a spreadsheet starts a new cell there, whatever the quotes say.
    return re.sub(r";(?=[\s\"]*[=+\-@'])", ";'", guarded)


def write_csv(file: TextIO, headings: Sequence[str], rows: Iterable[Sequence[object]], line_end: str = "\r\n") -> None:
    """None is an empty cell. Numbers keep every digit."""
    writer = csv.writer(file, lineterminator=line_end)
    writer.writerow(headings)
    writer.writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
