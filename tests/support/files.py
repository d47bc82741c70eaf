"""Small files for the reader's tests."""

import io
import json
import zipfile
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pytest

from wearline_files import File, Options, Unreadable, read

FLEET = {"A": [(0, 1.9), (10, 1.75), (20, 1.5)], "B": [(0, 2.1), (10, 1.85), (20, 1.7)]}
ROWS = [(unit, *reading) for unit, readings in FLEET.items() for reading in readings]


def upload(content, name="", live=False, **options):
    """Text is saved as UTF-8, and lists and dicts as JSON."""
    if isinstance(content, list | dict):
        content = json.dumps(content)
    if isinstance(content, str):
        content = content.encode()
    return read([File(content, name)], Options(**options), live=live)


def by_unit(result):
    return {
        unit.name: list(zip(unit.cycles.tolist(), unit.values.tolist(), strict=True))
        for unit in result.units()
    }


def readings(content, name="", **options):
    return by_unit(upload(content, name, **options))


def warnings(content, name="", **options):
    return {warning.code: warning.message for warning in upload(content, name, **options).warnings}


def refusal(content, name="", **options):
    with pytest.raises(Unreadable) as caught:
        upload(content, name, **options)
    return caught.value


def table(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def lines(text):
    """A file written on one line, with `/` for each line break."""
    return text.replace("/", "\n").replace("N\nA", "N/A")


def with_marks(heading, values=(2, 1.8, 1.6, 1.4), **cells):
    """A reading every 10 cycles for each unit, beside its comma-separated `cells`."""
    rows = [
        (unit, 10 * index, value, cell)
        for unit, own in cells.items()
        for index, (value, cell) in enumerate(zip(values, own.split(","), strict=True))
    ]
    return table([("unit", "cycle", "value", heading), *rows])


def xlsx(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(**sheets):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def sheet(name, rows):
        body = "".join(
            f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows
        )
        return f"<table:table table:name={quoteattr(name)}>{body}</table:table>"

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    tables = "".join(sheet(name, rows) for name, rows in sheets.items())
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


def fading(*lives, until=1.1):
    """Simulated units that fall from 2 and pass 1.4 at their `lives`, as rows."""
    return [
        (f"H{life}", cycle, round(2 - 0.6 * cycle / life + 0.002 * (cycle * 7 % 3 - 1), 4))
        for life in lives
        for cycle in range(0, int(life * until), 5)
    ]
