"""The names that users give to fleets and units."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

LONGEST = 128  # room for any serial number, yet short enough for a URL
# Invisible, but Persian and Indic scripts and emoji are spelled with them.
JOINERS = "\u200c\u200d"


def check_printable(text: str) -> str:
    """Gives the text back, or raises ValueError. Joiners and spaces of any width are allowed."""
    if text.isprintable():
        return text
    for char in text:
        if not (char.isprintable() or char in JOINERS or unicodedata.category(char) == "Zs"):
            raise ValueError(f"it holds the unprintable character U+{ord(char):04X}: remove that")
    return text


def check_name(text: str) -> str:
    """Gives the text back if it can name a fleet or a unit, or raises ValueError."""
    if not 1 <= len(text) <= LONGEST:
        raise ValueError(f"a name has 1 to {LONGEST} characters, not {len(text)}")
    if text in (".", ".."):
        raise ValueError("a name cannot be a bare '.' or '..': choose another")
    return check_printable(text)


_LENGTHS = Field(json_schema_extra={"minLength": 1, "maxLength": LONGEST})
Name = Annotated[str, _LENGTHS, AfterValidator(check_name)]
