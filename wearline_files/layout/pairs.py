"""Tables that stand side by side: a cycle and a value column for each unit."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise, takewhile

from wearline_files.cells import BLANK
from wearline_files.table import Column, Table
from wearline_files.vocabulary import without_measure, words_of

_COPY_SUFFIX = re.compile(r"\.\d+$")  # pandas numbers repeated headings: `cycle.1`
_Groups = list[list[Column]]


def split_side_by_side(table: Table, *, one_unit: bool, dated: bool) -> list[Table]:
    """A table for each group of columns, with its unit's name as title; or just the table.

    `one_unit` says that the columns beside one column of cycles are not of several units.
    `dated` says that dates stand for cycles.
    """
    columns = [column for column in table.columns if column.heading or column.kind != BLANK]
    groups = _by_repeated_headings(columns) or _by_cycle_columns(columns, dated)
    if not (groups or one_unit):
        groups = _by_shared_cycles(columns, dated)
    if not groups or _differ_in_measure_only([group[1].heading for group in groups]):
        return [table]
    named = zip(groups, _names(groups), strict=True)
    return [replace(table, columns=group, title=name) for group, name in named]


def _differ_in_measure_only(headings: list[str]) -> bool:
    """Whether they are like `Capacity (Ah)` and `Capacity (%)`, which are of one unit."""
    return len(set(headings)) > 1 and len(set(map(without_measure, headings))) == 1


def _cut(columns: list[Column], starts: Iterable[int]) -> _Groups:
    return [columns[start:end] for start, end in pairwise([*starts, len(columns)])]


def _by_repeated_headings(columns: list[Column]) -> _Groups:
    """The groups of `cycle, value, cycle, value`, in any language. Empty for other headers."""
    stems = [_COPY_SUFFIX.sub("", column.heading) for column in columns]
    starts = [index for index, stem in enumerate(stems) if stem and stem == stems[0]]
    if len(starts) < 2 or min(map(len, _cut(columns, starts))) < 2:
        return []
    # In `cycle, B1.1, cycle, B1.2` the suffix belongs to a name.
    originals = {column.heading for column in columns[: starts[1]]}
    renamed = [
        replace(column, heading=stem) if stem in originals else column
        for column, stem in zip(columns, stems, strict=True)
    ]
    return _cut(renamed, starts)


def _by_cycle_columns(columns: list[Column], dated: bool) -> _Groups:
    """The groups of `A cycles, A wear, B cycles, B wear`, or of `N1, a1, N2, a2`."""
    starts = [i for i, column in enumerate(columns) if dated and column.is_date]
    starts = starts or [i for i, column in enumerate(columns) if _could_count_cycles(column)]
    groups = _cut(columns, starts)
    widths = set(map(len, groups))
    if len(starts) < 2 or starts[0] != 0 or len(widths) > 1 or widths == {1}:
        return []
    alike = len({(group[0].meaning.term, group[1].meaning.term) for group in groups}) == 1
    pairs = zip(_distinct_parts(groups), groups, strict=True)
    named = all(_is_identifier(name) or name in group[1].heading for name, group in pairs)
    return groups if alike and named else []


def _by_shared_cycles(columns: list[Column], dated: bool) -> _Groups:
    """The groups of `cycle, A_wear, A_rpm, B_wear, B_rpm`, each with the column of cycles."""
    if len(columns) < 5 or not (columns[0].meaning.says("cycle") or (dated and columns[0].is_date)):
        return []
    side, *rest = columns
    terms = [column.meaning.term if column.role == "value" else column.heading for column in rest]
    period = terms.index(terms[0], 1) if terms[0] in terms[1:] else 0
    if period < 2 or terms != terms[:period] * (len(terms) // period):
        return []
    groups = _cut(rest, range(0, len(rest), period))
    names = _distinct_parts(groups)
    if not all(map(_is_identifier, names)):
        return []
    return [
        [replace(side, above=group[0].above or name), *(_without_name(c, name) for c in group)]
        for group, name in zip(groups, names, strict=True)
    ]


def _without_name(column: Column, name: str) -> Column:
    """Takes the unit's name out of the heading, so that one value_column fits every unit."""
    heading = re.sub(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", "", column.heading)
    return replace(column, heading=heading.strip(" _-"))


def _could_count_cycles(column: Column) -> bool:
    words = words_of(column.heading)
    is_symbol = len(words) == 2 and words[0] in ("n", "t", "x") and words[1].isdigit()
    return column.is_numeric and (column.role == "cycle" or is_symbol)


def _is_identifier(name: str) -> bool:
    return len(name) <= 2 or any(map(str.isdigit, name))


def _names(groups: _Groups) -> list[str]:
    """A name for each group, from the first part of the header in which all of them differ."""
    options = [
        [next((c.above for c in group if c.above), "") for group in groups],
        _distinct_parts(groups),
        [without_measure(group[1].heading) for group in groups],
        [next((c.below for c in reversed(group) if c.below), "") for group in groups],
        [f"column {group[1].number}" for group in groups],
    ]
    return next(names for names in options if all(names) and len(set(names)) == len(names))


def _distinct_parts(groups: _Groups) -> list[str]:
    """The groups' first headings less what they share: `B5`, `B6` from `B5 cycles`, `B6 cycles`."""
    headings = [re.split(r"([\s_.:-]+)", without_measure(group[0].heading)) for group in groups]
    lead = _shared_length(headings)
    tail = _shared_length([pieces[lead:][::-1] for pieces in headings])
    rests = ["".join(pieces[lead : len(pieces) - tail]) for pieces in headings]
    numbered = [re.fullmatch(r"[^\W\d]+(\d+)", rest) for rest in rests]
    if lead or tail or not all(numbered):
        return rests
    return [match[1] for match in numbered if match]  # `1`, `2` from `N1`, `N2`


def _shared_length(headings: list[list[str]]) -> int:
    """How many pieces all the headings start with."""
    return len(list(takewhile(lambda same: len(set(same)) == 1, zip(*headings, strict=False))))
