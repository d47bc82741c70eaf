"""Numbers as people write them: 1.5, 1,5, 1 234,5, 98 %, 1.5E+03."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""1,234 is a thousand times 1,234."""

# Only known measures may follow a number: 15It and 1A are names.
_MEASURE = r"%|[mμunc]m|m?Ah|k?Wh|m?V|m?Ω|m?[Oo]hms?|mg|in|inch|km|mi|h|hrs?|hours?|days?|min|[Cc]ycles?"
_BARE = re.compile(r"[-+0-9.,eE ]*")
_WRAPPING = re.compile(r"""^(?:="(.*)"|'(.*))$""")
_NUMERAL = re.compile(rf"([-+]?[0-9.,][0-9.,' ]*?)((?:[eEdD][-+]|[eE])[0-9]{{1,3}})? ?({_MEASURE})?")
# One number has one kind of thousands mark, so 1 214,378 has a decimal comma. India groups 12,34,567.
_WRITTEN_WITH = {
    mark: re.compile(rf"[-+]?(?:(?:[0-9]+|{grouped})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)")
    for mark, grouped in (
        (".", r"[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"),
        (",", r"[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*"),
    )
}


class Numeral(NamedTuple):
    digits: str
    exponent: str
    measure: str
    marks: str
    """The decimal marks under which it is a number: ".", "," or both."""

    def value(self, mark: str) -> float:
        """By `mark`, unless it can be read the other way only."""
        mark = mark if mark in self.marks else self.marks
        return float(re.sub(rf"[^-+0-9{mark}]", "", self.digits).replace(mark, ".") + self.exponent)

    @property
    def ambiguous(self) -> bool:
        return len(self.marks) == 2 and bool(EITHER_WAY.fullmatch(self.digits))


def split_numeral(text: str) -> Numeral | None:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    if wrapped := _WRAPPING.match(text):
        text = wrapped[1] or wrapped[2] or ""
    if len(text) > 60 or not (parts := _NUMERAL.fullmatch(text)):
        return None
    digits, exponent = parts[1], f"e{parts[2][1:]}" if parts[2] else ""
    # A mantissa has no thousands.
    marks = "".join(
        mark
        for mark, other in (".,", ",.")
        if _WRITTEN_WITH[mark].fullmatch(digits) and not (exponent and other in digits)
    )
    return Numeral(digits, exponent, (parts[3] or "").rstrip("s"), marks) if marks else None


def plain_numbers(cells: list[Any]) -> tuple[list[float], str] | None:
    """The quick way, for cells that are all numbers already or all bare digits with one mark. Gives the mark too."""
    if (types := set(map(type, cells))) <= {int, float}:
        return (cells, "") if all(abs(cell) < 1e300 for cell in cells) else None
    if types != {str} or not _BARE.fullmatch(text := " ".join(cells)) or ("," in text and "." in text):
        return None
    mark = "," if "," in text else "." if "." in text else ""
    try:
        return list(map(float, [cell.replace(",", ".") for cell in cells] if mark == "," else cells)), mark
    except ValueError:
        return None


def marks_shown(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    numerals = (split_numeral(cell) for cell in cells if isinstance(cell, str) and not cell.isdigit())
    return {numeral.marks for numeral in numerals if numeral and len(numeral.marks) == 1}


def rough_number(cell: object) -> float:
    """Good enough to judge a column's shape, before its decimal mark is known. NaN for what is no number."""
    if isinstance(cell, str):
        if PLAIN.fullmatch(cell):
            return float(cell)
        return numeral.value(".") if (numeral := split_numeral(cell)) else float("nan")
    return float(cell) if isinstance(cell, int | float) and abs(cell) < 1e300 else float("nan")
