"""What a signal or a condition is called and holds, and how many of them there may be."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from prognostics.channels import MOST_CATEGORIES, MOST_CONDITIONS, MOST_SIGNALS
from prognostics.notices import quoted
from wearline_service.errors import Problem
from wearline_service.storage.tables import Record
from wearline_service.web.schemas import check_label

Group = Literal["signals", "conditions"]
GROUPS: tuple[Group, ...] = ("signals", "conditions")
MOST: dict[Group, int] = {"signals": MOST_SIGNALS, "conditions": MOST_CONDITIONS}


class Column(NamedTuple):
    group: Group
    name: str
    categories: tuple[str, ...] = ()
    """Empty for numbers. Else a cell is an index into them."""

    @property
    def key(self) -> tuple[Group, str]:
        return self.group, self.name

    @property
    def in_words(self) -> str:
        return f"{self.group.removesuffix('s')} {quoted(self.name)}"

    def setting(self, cell: float) -> float | str:
        """A filled cell as the user gave it."""
        return self.categories[int(cell)] if self.categories else cell


Columns = tuple[Column, ...]


def columns_of(unit: Record) -> Columns:
    """What the vectors of the unit's readings hold, in order."""
    return tuple(Column(group, name, tuple(rest)) for group, name, rest in unit.channels or ())


def joined(columns: Iterable[Column]) -> Columns:
    """Each name once with all its categories, both in the order of their first coming."""
    categories: dict[tuple[Group, str], dict[str, None]] = {}
    for column in columns:
        known = categories.setdefault(column.key, dict.fromkeys(column.categories))
        if bool(known) != bool(column.categories):
            raise mixed_kinds(column.name, next(iter(known or column.categories)), bool(known))
        known.update(dict.fromkeys(column.categories))
    return tuple(Column(*key, tuple(known)) for key, known in categories.items())


def mixed_kinds(name: str, text: str, text_came_first: bool) -> Problem:
    kinds = ["numbers", f"text, such as {quoted(text)}"]
    earlier, later = kinds[::-1] if text_came_first else kinds
    detail = (
        f"The condition {quoted(name)} is given as {later}, but other readings of this fleet have "
        f"it as {earlier}. Send only numbers (with no quotes) or only text. If stored readings are "
        "wrong, delete them, or send them all again with ?on_conflict=replace."
    )
    return Problem(422, "mixed_condition", detail)


def check_labels(columns: Iterable[Column]) -> None:
    for column in columns:
        for place, text in enumerate((column.name, *column.categories)):
            try:
                check_label(text)
            except ValueError as error:
                what = f"category {quoted(text)} of the " if place else ""
                detail = f"The {what}{column.in_words}: {error}."
                raise Problem(422, "invalid_name", detail) from None


def check_limits(columns: Sequence[Column]) -> None:
    """Refuses more than a fleet holds."""
    for group, count in Counter(column.group for column in columns).items():
        if count > MOST[group]:
            detail = (
                f"The fleet would have {count:,} {group}, and it holds {MOST[group]:,}. Send "
                "fewer, and give each the same name in every unit."
            )
            raise Problem(422, f"too_many_{group}", detail)
    for column in columns:
        if len(column.categories) > MOST_CATEGORIES:
            detail = (
                f"The {column.in_words} would have {len(column.categories):,} categories, and it "
                f"holds {MOST_CATEGORIES:,}. Group them, leave it out, or send numbers as numbers."
            )
            raise Problem(422, "too_many_categories", detail)
