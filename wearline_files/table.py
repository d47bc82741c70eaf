"""A table: headings over a body of cells, before anything is known of its meaning."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from prognostics.arrays import Floats, Ints
from wearline_files.cells import BLANK, DATE, NUMBER, TEXT, Cells, Kinds, text_of
from wearline_files.numerals import marks_shown, plain_numbers, rough_number
from wearline_files.vocabulary import Meaning, meaning_of

SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    """From 1, as the file has them."""
    heading: str
    cells: Cells
    kinds: Kinds
    above: str = ""
    below: str = ""
    """The header's other rows: a group's name above, a measure or a unit's name below."""

    @cached_property
    def meaning(self) -> Meaning:
        return meaning_of(self.heading or self.above or self.below)

    @cached_property
    def kind(self) -> int:
        """That of most filled cells. Readings that give way to a word or two are still numbers."""
        counts = np.bincount(self.kinds, minlength=TEXT + 1)
        if 0 < counts[NUMBER] < counts[TEXT] and len(set(self.cells[self.kinds == TEXT])) <= 2:
            numbers = set(self.cells[self.kinds == NUMBER])
            if len(numbers) > max(counts[NUMBER] / 2, 1):
                return NUMBER
        return NUMBER + int(counts[NUMBER:].argmax()) if counts[NUMBER:].any() else BLANK

    @cached_property
    def sample(self) -> Floats:
        """Its first rows, roughly, with NaN for what is no number."""
        cells = self.cells[:SAMPLE]
        if plain := plain_numbers(cells.tolist()):
            return np.array(plain[0], dtype=float)
        if marks_shown(cells[:200]) == {","}:
            cells = np.array([c.translate(_SWAP_MARKS) if isinstance(c, str) else c for c in cells], dtype=object)
        return np.array([rough_number(cell) for cell in cells])

    @cached_property
    def numbers(self) -> Floats:
        """The numbers of the sample."""
        return self.sample[np.isfinite(self.sample)]

    @property
    def rises(self) -> bool:
        """Down the whole sample, but for the odd slip."""
        return bool(np.sum(np.diff(self.numbers) <= 0) <= len(self.numbers) // 8)

    @property
    def is_whole(self) -> bool:
        return bool(np.all(self.numbers % 1 == 0))

    @property
    def is_date(self) -> bool:
        return self.kind == DATE or (self.kind == NUMBER and self.meaning.role == "date")

    @cached_property
    def texts(self) -> list[str]:
        """The sample as text."""
        return [text_of(cell) for cell in self.cells[:SAMPLE]]

    @cached_property
    def grouping(self) -> tuple[int, ...]:
        """Equal for columns that group the sample's rows alike, whatever they call the groups."""
        first: dict[str, int] = {}
        return tuple(first.setdefault(text, len(first)) for text in self.texts)


_SWAP_MARKS = str.maketrans(".,", ",.")


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    rows: Ints
    """Each row's number in the file, from 1."""
    title: str = ""
    """What names it among several on a sheet."""
    sheet: str = ""
    separator: str = ""
    exact: bool = False
    """A program wrote it (JSON): names are taken to the letter, and no row is a note or a total."""
    row_word: str = "row"
    """What its rows are in the file: columns, once it has been turned."""
    notes: list[int] = field(default_factory=list)
    """Rows left out as comments."""

    @cached_property
    def _headings(self) -> Counter[str]:
        return Counter(column.heading for column in self.columns)

    @property
    def is_headed(self) -> bool:
        return any(self._headings)

    def label(self, column: Column) -> str:
        """What messages call the column, and what picks it in a parameter."""
        return column.heading if column.heading and self._headings[column.heading] <= 1 else f"column {column.number}"

    def labels(self, columns: list[Column]) -> list[str]:
        return [self.label(column) for column in columns]


def without(columns: list[Column], taken: Iterable[Column | None]) -> list[Column]:
    gone = set(taken)
    return [column for column in columns if column not in gone]
