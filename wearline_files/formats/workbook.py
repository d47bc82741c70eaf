"""Workbooks: xlsx, xlsm, xlsb, xls and ods."""

import io
import pickle
import subprocess
import sys
import threading
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from typing import Any

from prognostics.notices import Notice, listed, quoted
from wearline_files import limits
from wearline_files.errors import Question, TooLarge, Unreadable
from wearline_files.formats import unpack
from wearline_files.formats.delimited import read_delimited
from wearline_files.grid import Grid

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PATIENCE = 300
_SPRAWLING = "it has cells far below or beside its data"
_Messages = Generator[tuple[str, Any], None, None]


def read_workbook(content: bytes, wanted: list[str], warnings: list[Notice]) -> list[Grid]:
    """The `wanted` sheets, or else all that are visible."""
    if content.startswith(ZIP):
        _check_archive(content)
    grids, names, hidden, cells = [], [], [], 0
    with closing(_messages(content)) as messages:
        for _, (name, visible, (last_row, last_column)) in messages:
            names.append(name)
            limits.check_count(len(names), limits.TABLES, "sheets")
            rows = _rows(messages, last_column + 1)
            if _is_among(name, wanted) if wanted else visible:
                limits.check_shape(last_row + 1, last_column + 1)
                limits.check_count(cells := cells + (last_row + 1) * (last_column + 1), limits.CELLS, "cells")
                grids.append(_split_if_pasted(Grid.of(rows, sheet=name)))
            elif any([*map(bool, rows)]) and not wanted:
                hidden.append(name)
    if absent := [name for name in wanted if not _is_among(name, names)]:
        raise Question(f"No sheet with anything on it is called {quoted(absent[0])}.", "sheet", names)
    if hidden:
        warnings.append(Notice("skipped_sheets", f"Hidden sheets were left out: {listed(map(quoted, hidden))}."))
    return grids


def _is_among(name: str, names: list[str]) -> bool:
    return name.strip().casefold() in (other.strip().casefold() for other in names)


def _check_archive(content: bytes) -> None:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise _damaged("it is cut short") from None
    if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
        raise TooLarge("The unpacked workbook", f"{limits.UNPACKED_BYTES // limits.MEGABYTE:,} MB")
    if not any(member.filename.startswith(("xl/", "xl\\", "content.xml")) for member in members):
        raise Unreadable(
            "unsupported_file", "This is an archive or a document, not a workbook. Upload the tables in it."
        )


def _damaged(reason: str) -> Unreadable:
    return Unreadable(
        "bad_workbook", f"The workbook cannot be opened: {reason}. Save its table afresh, with no password."
    )


def _messages(content: bytes) -> _Messages:
    command = [sys.executable, "-P", unpack.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdin is not None
        assert child.stdout is not None
        watchdog = threading.Timer(_PATIENCE, child.kill)
        watchdog.start()
        try:
            with suppress(BrokenPipeError), child.stdin:
                child.stdin.write(content)
            with suppress(EOFError, pickle.UnpicklingError):
                while (message := pickle.load(child.stdout))[0] != "error":
                    yield message
                raise _damaged(_SPRAWLING if "limit" in message[1] else message[1][:200])
            if child.wait():
                raise _damaged(f"it is damaged, or {_SPRAWLING}")
        finally:
            watchdog.cancel()
            child.kill()


def _rows(messages: _Messages, width: int) -> Iterator[list[object]]:
    """The parser leaves out empty columns on the left; they are put back, so that columns keep their numbers."""
    for _, chunk in messages:
        if not chunk:
            return
        for row in chunk:
            yield [""] * (width - len(row)) + [cell.strip() if isinstance(cell, str) else cell for cell in row]


def _split_if_pasted(grid: Grid) -> Grid:
    """CSV opened under the wrong separator lands in the first column."""
    if grid.cells.shape[1] == 1 and all(isinstance(cell, str) for cell in grid.cells.flat):
        return read_delimited("\n".join(grid.cells.flat), grid.sheet)
    return grid
