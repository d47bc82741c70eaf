"""Reads one file into its parts: each a table, how it was understood, and its readings."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PureWindowsPath

from prognostics.notices import Notice, listed, quoted
from wearline_files.cells import BLANK
from wearline_files.errors import NoReadings, Question, Unreadable
from wearline_files.extract import Extract, extract
from wearline_files.formats.sniff import open_file
from wearline_files.layout.choose import plan_table
from wearline_files.layout.pairs import split_side_by_side
from wearline_files.layout.plan import Plan
from wearline_files.layout.roles import NoSuchColumn
from wearline_files.options import Options
from wearline_files.schemas import Columns
from wearline_files.table import Table

_GENERIC = re.compile(
    r"(sheet|tabelle|feuil|hoja|foglio|blad|planilha|arkusz|лист|工作表|data|daten|results?)?\W*\d?", re.I
)


@dataclass(frozen=True)
class File:
    content: bytes
    name: str = ""


@dataclass(frozen=True, eq=False)
class Part:
    columns: Columns
    readings: Extract
    place: str
    """Where it is, for messages. Empty if the upload has one table."""
    name: str
    """What its unit is called if the table does not say. It may be empty."""
    stem: str
    row_word: str
    unit_guessed: bool
    """Its column of names is not headed as one."""


@contextmanager
def located(place: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        error.args = (at(place, str(error)),)
        raise


def at(place: str, message: str) -> str:
    return f"{place}: {message}" if place else message


def read_file(file: File, options: Options, warnings: list[Notice], *, live: bool) -> list[Part]:
    contents = open_file(file.content, options)
    warnings += contents.warnings
    plans = _plans(contents.tables, options, warnings)
    stem = PureWindowsPath(file.name).stem.strip()
    sheets = Counter(plan.table.sheet for plan in plans)
    parts = []
    for plan in plans:
        table = plan.table
        place = _place(table, len(sheets) > 1)
        with located(place):
            readings = extract(plan, options, live=live)
        if len(sheets) > 1 or options.sheet:
            name = table.sheet
        else:
            name = stem or ("" if _GENERIC.fullmatch(table.sheet) else table.sheet)
        if sheets[table.sheet] > 1:
            name = table.title or name
        guessed = bool(plan.unit and plan.unit.heading and plan.unit.meaning.role != "unit" and not options.unit_column)
        parts.append(Part(_describe(plan, file.name), readings, place, name.strip(), stem, table.row_word, guessed))
    _check_encoding(contents.encodings, parts, warnings)
    return parts


def _place(table: Table, among_sheets: bool) -> str:
    return f"Sheet {quoted(table.sheet)}" if among_sheets else ""


def _plans(tables: list[Table], options: Options, warnings: list[Notice]) -> list[Plan]:
    """Of the tables that hold readings. Beside those, a file may have settings and summaries."""
    tables = [piece for table in tables for piece in split_side_by_side(table)]
    among_sheets = len({table.sheet for table in tables}) > 1
    outcomes: dict[Table, Plan | Unreadable] = {}
    for table in tables:
        try:
            with located(_place(table, among_sheets)):
                outcomes[table] = plan_table(table, options)
        except Unreadable as error:
            outcomes[table] = error
    headers = Counter(tuple(column.heading for column in table.columns) for table in tables)
    ranks = {table: _rank(table, outcome, headers) for table, outcome in outcomes.items()}
    best = max(ranks.values(), default=None)
    plans = []
    for table, outcome in outcomes.items():
        if ranks[table] != best:
            where = f"row {table.rows[0]}" + f" of sheet {quoted(table.sheet)}" * among_sheets
            message = f"The table from {where} was left out: it does not look like readings against cycles."
            warnings.append(Notice("skipped_table", message))
        elif isinstance(outcome, Unreadable):
            raise outcome
        else:
            plans.append(outcome)
    if not options.sheet:
        _check_sheets_agree(plans)
    return plans


def _rank(table: Table, outcome: Plan | Unreadable, headers: Counter[tuple[str, ...]]) -> int:
    """How sure it is that the table holds readings."""
    if isinstance(outcome, NoReadings | NoSuchColumn):
        return 0
    headed = (outcome.table if isinstance(outcome, Plan) else table).columns
    if any(column.meaning.says("cycle") for column in headed) and (isinstance(outcome, Plan) or len(table.rows) > 1):
        unit = outcome.unit if isinstance(outcome, Plan) else None
        lone = headers[tuple(column.heading for column in table.columns)] == 1
        is_summary = unit and lone and len(set(unit.texts)) == len(unit.texts)
        return 3 if is_summary else 4
    return 2 if len(table.rows) > 2 else 1


def _check_sheets_agree(plans: list[Plan]) -> None:
    """Sheets are read together only if they hold the same quantity in the same way."""
    kinds = {(plan.layout, plan.unit is None) for plan in plans}
    meanings = [plan.series[0].meaning for plan in plans if plan.layout == "long"]
    quantities = {meaning.term for meaning in meanings if meaning.role == "value" and meaning.term != "value"}
    sheets = list(dict.fromkeys(plan.table.sheet for plan in plans))
    if len(sheets) > 1 and (len(kinds) > 1 or len(quantities) > 1):
        raise Question("The sheets hold different kinds of table.", "sheet", sheets)
    if len(quantities) > 1:
        headings = dict.fromkeys(plan.series[0].heading for plan in plans)
        raise Question("The file's tables hold different quantities.", "value_column", headings)


def _describe(plan: Plan, file: str) -> Columns:
    table = plan.table
    side, series = table.label(plan.side), table.label(plan.series[0]) if plan.layout == "long" else None
    used = {plan.side, plan.unit, *plan.series}
    return Columns(
        file=file or None,
        sheet=table.sheet or None,
        layout=plan.layout,
        unit=table.label(plan.unit) if plan.unit else None,
        cycle=None if plan.layout in ("swapped", "transposed") else side,
        value=side if plan.layout == "swapped" and plan.side.number else series,
        ignored=table.labels(
            [c for c in table.columns if c not in used and c.kind != BLANK and c.meaning.term != "measured_at"]
        ),
    )


def _check_encoding(encodings: tuple[str, ...], parts: list[Part], warnings: list[Notice]) -> None:
    """A guess at the code page matters only where it would change a unit's name."""
    names = [name for part in parts for name in part.readings.names or [part.name] if name != part.stem]
    if not encodings or not (name := next((name for name in names if not name.isascii()), None)):
        return
    written = name.encode(encodings[0], "replace")
    spellings = {written.decode(page, "replace"): page for page in reversed(encodings)}
    if len(spellings) > 1:
        shown = listed(f"{quoted(spelling)} in {page}" for spelling, page in spellings.items())
        raise Question(f"The file is not UTF-8, and a name reads {shown}.", "encoding", spellings.values())
    message = f"The file is not UTF-8, and was read as {encodings[0]}. If {quoted(name)} is misspelled, set encoding."
    warnings.append(Notice("guessed_encoding", message))
