"""A sheet's cells, as its file has them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from prognostics.arrays import Ints
from wearline_files import limits
from wearline_files.cells import Cells

_CHUNK = 2000  # rows between checks of the limits


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of cells, in which no header or table has been found yet."""

    cells: Cells
    """Shape (rows, columns)."""
    rows: Ints
    """Each row's number in the file, from 1."""
    sheet: str = ""
    separator: str = ""
    row_word: str = "row"
    """What messages call a row: "column", once the grid has been transposed."""

    @classmethod
    def of(cls, rows: Iterable[Sequence[object]], *, sheet: str = "", separator: str = "") -> Self:
        """Pads short rows with None. Works in chunks, to meet a limit before memory runs out."""
        source = iter(rows)
        chunks = []
        height = width = 0
        while chunk := list(islice(source, _CHUNK)):
            height += len(chunk)
            width = max(width, *map(len, chunk))
            limits.check_shape(height, width)
            padded = [
                row if len(row) == width else [*row, *[None] * (width - len(row))] for row in chunk
            ]
            chunks.append(np.array(padded, dtype=object).reshape(len(chunk), width))
        cells = np.full((height, width), None, dtype=object)
        for start, block in zip(range(0, height, _CHUNK), chunks, strict=True):
            cells[start : start + _CHUNK, : block.shape[1]] = block
        return cls(cells, np.arange(1, height + 1), sheet, separator)
