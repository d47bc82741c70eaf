"""The names that users give to fleets and units."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

LONGEST = 128
JOINERS = "\u200c\u200d"  # invisible, but Persian and Indic scripts and emoji are spelled with them


def check_printable(text: str) -> str:
    if not text.isprintable():
        for character in text:
            if not (character.isprintable() or character in JOINERS or unicodedata.category(character) == "Zs"):
                raise ValueError(f"it holds the unprintable character U+{ord(character):04X}: remove that")
    return text


def check_name(text: str) -> str:
    if not 1 <= len(text) <= LONGEST:
        raise ValueError(f"a name has 1 to {LONGEST} characters, not {len(text)}")
    if text in (".", ".."):
        raise ValueError("a name cannot be a bare '.' or '..': choose another")
    return check_printable(text)


Name = Annotated[str, Field(json_schema_extra={"minLength": 1, "maxLength": LONGEST}), AfterValidator(check_name)]
