"""A script: takes a workbook on standard input, and writes pickled messages of its sheets and rows.

A few bytes of workbook can ask the parser for gigabytes, and it aborts when it is refused them. So it runs here, in a
process of its own with a cap on memory.
"""

import contextlib
import io
import pickle
import sys
from itertools import islice

MEMORY = 3_000_000_000


def _send(kind: str, content: object) -> None:
    pickle.dump((kind, content), sys.stdout.buffer)


def main() -> None:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet or not (sheet := book.get_sheet_by_name(about.name)).start:
                continue
            _send("sheet", (about.name, about.visible == SheetVisibleEnum.Visible, sheet.end))
            rows = sheet.iter_rows()
            while chunk := list(islice(rows, 1 + 20_000 // sheet.width)):
                _send("rows", chunk)
            _send("rows", [])
    except CalamineError as error:
        _send("error", str(error))


if __name__ == "__main__":
    main()
