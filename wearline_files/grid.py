"""A sheet's cells, as its file has them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from prognostics.arrays import Ints
from wearline_files import limits
from wearline_files.cells import Cells

_CHUNK = 2000


@dataclass(frozen=True, eq=False)
class Grid:
    cells: Cells
    rows: Ints
    """Each row's number in the file."""
    sheet: str = ""
    separator: str = ""
    row_word: str = "row"

    @classmethod
    def of(cls, rows: Iterable[Sequence[object]], *, sheet: str = "", separator: str = "") -> Self:
        cells = stack(rows)
        return cls(cells, np.arange(1, len(cells) + 1), sheet, separator)


def stack(rows: Iterable[Sequence[object]]) -> Cells:
    """Pads short rows with None. It works in chunks, so that a limit is met before the memory is spent."""
    source, chunks, height, width = iter(rows), [], 0, 0
    while chunk := list(islice(source, _CHUNK)):
        height, width = height + len(chunk), max(width, *map(len, chunk))
        limits.check_shape(height, width)
        padded = [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in chunk]
        chunks.append(np.array(padded, dtype=object).reshape(len(chunk), width))
    cells = np.full((height, width), None, dtype=object)
    for index, block in enumerate(chunks):
        cells[index * _CHUNK : index * _CHUNK + len(block), : block.shape[1]] = block
    return cells
