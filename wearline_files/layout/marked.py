"""Which columns hold marks: of how histories ended, and of maintenance."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wearline_files.cells import BLANK, DATE, NUMBER, text_of
from wearline_files.layout.plan import Plan
from wearline_files.layout.roles import named_column
from wearline_files.marks import LETTERS, SOUND, heading_of, mark_of
from wearline_files.options import NO_COLUMN, Options
from wearline_files.table import SAMPLE, Column, Table, without
from wearline_files.vocabulary import words_of

_MOST_CODES = 4  # running, failed, removed and one more; more numbers than that are measurements


def named_marks(table: Table, options: Options) -> dict[str, Column]:
    """The columns that the options name, by the option."""
    named = {}
    for parameter in ("outcome_column", "maintenance_column"):
        wanted = getattr(options, parameter)
        if wanted != NO_COLUMN and (column := named_column(table, parameter, wanted)):
            named[parameter] = column
    return named


def surely_marks(column: Column) -> bool:
    """Whether its heading or all its cells say so, which keeps it from every other role."""
    if column.role == "unit" or column.meaning.says("cycle") or column.kind == DATE:
        return False
    if not heading_of(column.heading):
        # In the first column, even such words may be names.
        if column.meaning.says("value") or column.is_numeric or column.number == 1:
            return False
        texts = _distinct(column.texts)
        if texts == {"f", "s"}:
            return True
        return any(map(mark_of, texts)) and all(mark_of(t) or t in SOUND for t in texts)
    if not column.is_numeric:
        return True
    codes = np.unique(column.numbers)
    return column.is_whole and len(codes) <= _MOST_CODES and bool(np.all(np.abs(codes) < 10))


def with_own_marks(plan: Plan, unused: list[Column]) -> Plan:
    """Gives a wide plan the columns that each hold the marks of one unit.

    Either the heading is like `P1 status`, or each unit has such a column at its right.
    """
    names = dict(zip(plan.series, plan.names, strict=True))
    by_name = {frozenset(words_of(name)): series for series, name in names.items()}
    flags = [series for series in plan.series if set(series.numbers) <= {0, 1}]
    owners = {}
    for column in unused + flags:
        words = frozenset(words_of(column.heading))
        for word in words:
            if words - {word} in by_name and (heading_of(word) or has_marks(column)):
                owners[column] = by_name[words - {word}]
    at = {c.number: c for c in unused if surely_marks(c) or has_marks(c) or c.kind == BLANK}
    if not owners and all(series.number + 1 in at for series in plan.series):
        owners = {at[series.number + 1]: series for series in plan.series}
    units = without(plan.series, owners)
    index = {series: i for i, series in enumerate(units)}
    owned = {column: index[series] for column, series in owners.items() if series in index}
    kept = [names[series] for series in units]
    return replace(plan, series=units, names=kept, marked=list(owned), owners=owned)


def has_marks(column: Column) -> bool:
    """Whether a column that is left over, such as one of comments, has a mark in it."""
    texts = words_in(column)
    is_lettered = "f" in texts and texts <= {*LETTERS, "p"} and texts != {"f", "c"}  # °F and °C
    return (
        column.role != "unit"
        and not column.is_numeric
        and (is_lettered or any(map(mark_of, texts)))
    )


def words_in(column: Column) -> set[str]:
    """Its distinct cells that are neither numbers nor dates, in lower case."""
    worded = ~np.isin(column.kinds, (BLANK, NUMBER, DATE))
    texts = _distinct(map(text_of, set(column.cells[worded])))
    # So many are mostly serial numbers, which would take long to go through.
    return texts if len(texts) <= SAMPLE else {t for t in texts if not re.search(r"\d", t)}


def _distinct(texts: Iterable[str]) -> set[str]:
    return {text.casefold() for text in texts if text}
