"""Text with a row to a line: separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from wearline_files import limits
from wearline_files.dates import looks_like_date
from wearline_files.errors import TooLarge, Unreadable
from wearline_files.grid import Grid
from wearline_files.numerals import split_numeral

_ALIGNED, _SPACED = "  ", " "
_SEPARATORS = ("\t", ";", "|", ",", _ALIGNED, _SPACED)
_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")
_WORD = re.compile(r'"([^"]*)"|(\S+ \d\d?:\d\d\S*|\S+(?: [(\[][^()\[\]]*[)\]])?)')
_SAMPLE = 200_000


def read_delimited(text: str, sheet: str = "") -> Grid:
    limits.check_count(max(text.count("\n"), text.count("\r") // 2), limits.ROWS, "rows")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        text = text[declared.end() :]
    if text.startswith("LabVIEW Measurement"):
        text = _without_labview_headers(text)
    sample = [line for line in _LINE.findall(text[:_SAMPLE])[:400] if line.strip()]
    if _is_wrapped(sample):
        return read_delimited("\n".join(row[0] if row else "" for row in _split(_lines(text), "\x1f")), sheet)
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _separator(sample)
    rows = _split(_lines(text), separator)
    if separator.startswith(" "):
        rows = _aligned(rows, _usual_width(_trial(sample, separator)))
    else:
        rows = _separated_alike(rows, separator)
    return Grid.of(rows, sheet=sheet, separator=separator)


def _without_labview_headers(text: str) -> str:
    """Their settings have a number for each channel, and so look like readings. Rows keep their numbers."""
    lines, start = _LINE.findall(text), 0
    for index, line in enumerate(lines):
        if line.startswith("Channels"):
            start = index
        elif line.startswith("***End_of_Header***"):
            lines[start : index + 1], start = ["\n"] * (index + 1 - start), index + 1
    return "".join(lines)


def _lines(text: str) -> Iterator[str]:
    longest = 100 * limits.COLUMNS
    for line in map(re.Match.group, _LINE.finditer(text)):
        if len(line) > longest:
            raise TooLarge("A line", f"{longest:,} characters")
        # A comment's quotes are prose.
        yield line.replace('"', "") if line[:2] == "# " else line


def _is_wrapped(lines: list[str]) -> bool:
    """Excel quotes each line whole when it saves a file that it had opened into one column."""
    return bool(lines) and all(re.fullmatch(r'"(?:[^"]|"")*[,;\t](?:[^"]|"")*"\s*', line[:500]) for line in lines)


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == _ALIGNED:
        return (re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    if separator == _SPACED:
        return map(_words, lines)
    return _parse(lines, separator)


def _words(line: str) -> list[str]:
    """A comment that holds numbers or a setting stays one cell. Any other may be the header, as NumPy writes it."""
    words = [quoted or bare for quoted, bare in _WORD.findall(line)]
    if words and words[0] in ("#", "%", "//"):
        return [line.strip()] if _is_data(words) or (len(words) > 2 and words[1].endswith(":")) else words[1:]
    return words


def _parse(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and any(_holds_rows(cell, separator) for cell in row):
                raise csv.Error("a quotation mark is never closed")
            line = reader.line_num
            yield list(map(str.strip, row))
    except csv.Error as error:
        raise Unreadable("bad_csv", f"Row {line + 1} cannot be read: {error}. Check its quotation marks.") from None


def _holds_rows(cell: str, separator: str) -> bool:
    return any(_is_data(line.split(separator)) for line in cell.splitlines()[1:])


def _is_data(row: list[str]) -> bool:
    return sum(bool(split_numeral(cell.strip()) or looks_like_date(cell[:60])) for cell in row[:50]) >= 2


def _trial(lines: list[str], separator: str) -> list[list[str]]:
    """Line by line, so that a stray quotation mark spoils one line only."""
    return [row for line in lines for row in _split([line[:20_000]], separator)]


def _usual_width(rows: list[list[str]]) -> int:
    return max(Counter(len(row) for row in rows if _is_data(row)).items(), key=lambda pair: pair[::-1], default=(0,))[0]


def _separator(lines: list[str]) -> str:
    """The first that makes readings of about as many lines as any does. Commas and spaces also stand inside cells."""
    trials = {separator: _trial(lines, separator) for separator in _SEPARATORS}
    readings = {separator: sum(map(_is_data, rows)) for separator, rows in trials.items()}
    splits = {separator: sum(len(row) > 1 for row in trials[separator]) for separator in _SEPARATORS[:4]}
    if (most := max(readings.values())) <= len(lines) / 10 and max(splits.values()) > len(lines) / 2:
        return max(splits, key=splits.__getitem__)
    marked = max(readings[separator] for separator in splits)
    enough = 0.75 * (marked if marked >= most / 2 else most)
    return next(separator for separator in _SEPARATORS if readings[separator] >= enough)


def _separated_alike(rows: Iterable[list[str]], separator: str) -> Iterator[list[str]]:
    """Files that were joined end to end may differ in their separator, and the later rows would pass for notes."""
    width = 0
    for number, row in enumerate(rows, 1):
        if len(row) != width and _is_data(row):
            width = len(row)
        elif 0 < len(row) < width and not row[0].startswith("#"):
            for other in _SEPARATORS[:4]:
                if len(cells := separator.join(row).split(other)) == width and _is_data(cells):
                    message = f"Row {number} is separated by {other!r}, and the rows above it by {separator!r}."
                    raise Unreadable("mixed_separators", f"{message} Upload the two parts as two files.")
        yield row


def _aligned(rows: Iterable[list[str]], width: int) -> Iterator[list[str]]:
    """Spaces cannot mark an empty cell, so a reading with a cell too few or too many has no sure meaning."""
    started = False
    for number, row in enumerate(rows, 1):
        if len(row) != width and len(words := _words(" ".join(row))) == width:
            row = words
        if len(row) == width or (not started and len(row) == width - 1 and not _is_data(row)):
            started = started or _is_data(row)
            yield row
        elif started and _is_data(row):
            message = f"Row {number} has {len(row)} cells between spaces, where most rows have {width}."
            raise Unreadable("ragged_rows", f"{message} Write NA in empty cells, or save the file as CSV.")
        else:
            yield [" ".join(row)]
