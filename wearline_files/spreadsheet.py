"""CSV that is safe to open in a spreadsheet."""

import csv
import re
from collections import UserString
from collections.abc import Iterable, Sequence
from typing import TextIO

_FORMULA = re.compile(r"\s*[=+\-@'＝＋－＠]|[\t\r]")
_LIKE_A_NUMBER = re.compile(r"[.,]?\d[^;]*")


def as_text(cell: str) -> str:
    """Adds the apostrophes that keep text from running as a formula. The reader takes them off."""
    guarded = f"'{cell}" if _FORMULA.match(cell) else cell
    # Where lists are separated by semicolons, a spreadsheet starts a cell there despite quotes.
    return re.sub(r";(?=[\s\"]*[=+\-@'])", ";'", guarded)


def setting_cell(setting: float | str | None) -> object:
    """An apostrophe keeps the category `007` text. `write_csv` would add another to a `str`."""
    is_mistakable = isinstance(setting, str) and _LIKE_A_NUMBER.fullmatch(setting)
    return UserString(f"'{setting}") if is_mistakable else setting


def write_csv(
    file: TextIO, headings: Sequence[str], rows: Iterable[Sequence[object]], line_end: str = "\r\n"
) -> None:
    """Writes the headings and the rows. None is an empty cell, and numbers keep every digit."""
    writer = csv.writer(file, lineterminator=line_end)
    writer.writerow(map(as_text, headings))
    for row in rows:
        writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
