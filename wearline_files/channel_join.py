"""Makes one table of the signals, or of the conditions, of all the parts of an upload."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.channels import Channels
from prognostics.notices import Notice, quoted
from wearline_files import limits
from wearline_files.cells import text_of
from wearline_files.channel_cells import NOTHING, check_categories
from wearline_files.errors import Unreadable
from wearline_files.names import check_name


def end_to_end(
    tables: Sequence[Channels], sizes: Sequence[int], role: str, warnings: list[Notice]
) -> Channels:
    """The rows of all the tables, of which each stands for `sizes` readings, under all names."""
    spelling = _spellings(tables)
    names = list(dict.fromkeys(spelling.values()))
    limits.check_channels(len(names), role)
    limits.check_count(sum(sizes) * len(names), limits.CELLS, "cells")
    pieces: dict[str, list[tuple[int, Floats, tuple[str, ...]]]] = {name: [] for name in names}
    for table, start in zip(tables, np.cumsum([0, *sizes]).tolist(), strict=False):
        for name, numbers in zip(table.names, table.table.T, strict=True):
            if not np.isnan(numbers).all():
                pieces[spelling[name]].append((start, numbers, table.categories.get(name, ())))
    for name in names:
        _check_name(name, f"a {role}")
        if not pieces[name]:
            del pieces[name]
            message = f"The {role} {quoted(name)} was left out, since no reading has it."
            warnings.append(Notice("skipped_columns", message))
    cells = np.full((sum(sizes), len(pieces)), np.nan)
    categories = {}
    for name, column in zip(pieces, cells.T, strict=True):
        if found := _join(name, pieces[name], column, warnings):
            categories[name] = found
    return Channels(tuple(pieces), np.zeros(len(cells)), cells, categories)


def _spellings(tables: Sequence[Channels]) -> dict[str, str]:
    """For each name, its first spelling. Case tells names apart only where a table has both."""
    names = dict.fromkeys(name for table in tables for name in table.names)
    if any(len(set(map(str.casefold, table.names))) < len(table.names) for table in tables):
        return {name: name for name in names}
    first: dict[str, str] = {}
    return {name: first.setdefault(name.casefold(), name) for name in names}


def _check_name(name: str, what: str) -> None:
    try:
        check_name(name)
    except ValueError as error:
        raise Unreadable("bad_name", f"{quoted(name)} cannot name {what}: {error}") from None


def _join(
    name: str,
    pieces: list[tuple[int, Floats, tuple[str, ...]]],
    column: Floats,
    warnings: list[Notice],
) -> tuple[str, ...]:
    """Writes each piece into the `column` from its start on, and gives the column's categories."""
    words = {word for _, _, own in pieces for word in own}
    numeric = [(start, numbers) for start, numbers, own in pieces if not own]
    if numeric and set(map(str.casefold, words)) <= {NOTHING}:
        for start, numbers in numeric:
            column[start : start + len(numbers)] = numbers
        return ()
    if numeric:
        message = f"{quoted(name)} holds numbers in one table and text such as {quoted(min(words))}"
        message += " in another, so each of its cells was taken as a category."
        warnings.append(Notice("guessed_categories", message))
    codes: dict[str, int] = {}
    for start, numbers, own in pieces:
        filled = np.flatnonzero(~np.isnan(numbers))
        distinct, index = np.unique(numbers[filled], return_inverse=True)
        texts = [own[int(each)] if own else text_of(each) for each in distinct.tolist()]
        column[start + filled] = np.array([codes.setdefault(t, len(codes)) for t in texts])[index]
        check_categories(name, len(codes))
    for category in codes:
        _check_name(category, f"a category of {quoted(name)}")
    return tuple(codes)


def onto_readings(
    channels: Channels,
    place: Callable[[Ints], Ints],
    cycles: Floats,
    repeats: str | None,
    clash: Callable[[str, Ints, Ints], None],
) -> Channels:
    """With a row for each of the `cycles`. `place` gives that row for each filled cell of a column.

    `clash` is told of the pairs of rows that give one reading different cells. If it lets that
    pass, `repeats` says which holds.
    """
    cells = np.full((len(cycles), len(channels.names)), np.nan)
    for name, given, column in zip(channels.names, channels.table.T, cells.T, strict=True):
        rows = np.flatnonzero(~np.isnan(given))
        places = place(rows)
        order = np.argsort(places, kind="stable")
        rows, places = rows[order], places[order]
        differs = (np.diff(places) == 0) & (given[rows[1:]] != given[rows[:-1]])
        if differs.any():
            clash(name, rows[:-1][differs], rows[1:][differs])
        firsts = np.flatnonzero(np.diff(places, prepend=-1))
        counts = np.diff(firsts, append=len(rows))
        if repeats == "mean" and differs.any() and name not in channels.categories:
            taken = np.add.reduceat(given[rows] / np.repeat(counts, counts), firsts)
        else:
            taken = given[rows[firsts + counts - 1 if repeats == "last" else firsts]]
        column[places[firsts]] = taken
    return replace(channels, cycles=cycles, table=cells)


def has_cell(channels: Channels) -> Bools:
    """For each row."""
    return np.asarray(~np.isnan(channels.table).all(axis=1))


def at_rows(channels: Channels, rows: Ints, cycles: Floats) -> Channels:
    """These rows, at these cycles. -1 stands for an empty one."""
    if not channels.names:
        return Channels()
    table = channels.table[rows]
    table[rows < 0] = np.nan
    return replace(channels, cycles=cycles, table=table)
