"""Tells a file's kind by its content, since names and media types are often wrong, and finds its tables."""

import re
from dataclasses import dataclass

from prognostics.notices import Notice
from wearline_files.errors import Unreadable
from wearline_files.formats.delimited import read_delimited
from wearline_files.formats.encoding import decode
from wearline_files.formats.json_tables import is_json, read_json
from wearline_files.formats.workbook import COMPOUND, ZIP, read_workbook
from wearline_files.layout.blocks import find_tables
from wearline_files.options import Options
from wearline_files.table import Table

_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
    b"MATLAB 5": "a MATLAB file",
    b"MATLAB 7": "a MATLAB file",
    b"\x89HDF": "an HDF5 file",
    b"SQLite format": "a database",
}


@dataclass(frozen=True)
class Contents:
    tables: list[Table]
    warnings: list[Notice]
    encodings: tuple[str, ...] = ()
    """Those that would do, where it had to be guessed."""


def open_file(content: bytes, options: Options) -> Contents:
    if content.startswith((ZIP, COMPOUND)):
        warnings: list[Notice] = []
        sheets = {grid.sheet: find_tables(grid) for grid in read_workbook(content, options.sheet, warnings)}
        for name in (name for name, tables in sheets.items() if not tables):
            warnings.append(Notice("skipped_sheets", f"Sheet {name!r} was left out: it has no table of numbers."))
        return Contents([table for tables in sheets.values() for table in tables], warnings)
    if kind := next((kind for start, kind in _FOREIGN.items() if content.startswith(start)), None):
        raise _unsupported(kind)
    decoded = decode(content, options.encoding)
    text = decoded.content.replace("\ufeff", "").rstrip("\x1a\0")
    if len(re.findall("[\0-\x08]", text[:1000])) > 100:
        raise _unsupported("a binary file")
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise _unsupported("HTML or XML, whatever its name says")
    # Fixed-width exports leave NULs, and text copied from a page keeps its code fence.
    text = text.replace("\0", "")
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^```.*", "", text)
    if is_json(uncommented := re.sub(r"(?m)^[ \t]*//.*", "", text) if "//" in text else text):
        text = uncommented
    found = read_json(text) if is_json(text) else read_delimited(text)
    tables = [found] if isinstance(found, Table) else find_tables(found)
    return Contents([table for table in tables if len(table.rows)], [], decoded.guesses)


def _unsupported(kind: str) -> Unreadable:
    return Unreadable("unsupported_file", f"This is {kind}. Save its table as CSV, xlsx, ods or JSON.")
