"""Makes one sorted whole of the readings of all tables, and checks it."""

import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.notices import Notice, listed, quoted
from prognostics.unit import Unit
from wearline_files import limits
from wearline_files.errors import Question, Unreadable
from wearline_files.names import check_name
from wearline_files.options import Options
from wearline_files.parts import Part
from wearline_files.schemas import Columns
from wearline_files.sequence import out_of_sequence
from wearline_files.suspect_values import likely_codes, of_another_size
from wearline_files.vocabulary import mentions_a_statistic

_MOST_WARNINGS = 20


@dataclass(frozen=True, eq=False)
class Upload:
    """Readings sorted by unit and cycle, with no cycle twice."""

    names: list[str]
    unit: Ints
    """Each reading's index into `names`."""
    cycles: Floats
    values: Floats
    measured_at: Floats
    """Unix time, or NaN."""
    tables: list[Columns]
    warnings: list[Notice]

    def units(self) -> list[Unit]:
        cuts = np.flatnonzero(np.diff(self.unit)) + 1
        return list(map(Unit, self.names, np.split(self.cycles, cuts), np.split(self.values, cuts)))


class Merge:
    def __init__(
        self, parts: list[Part], places: list[str], names: list[list[str]], options: Options, warnings: list[Notice]
    ) -> None:
        self.parts, self.places, self.options, self.warnings = parts, places, options, warnings
        extracts = [part.readings for part in parts]
        self.names = sorted({own[i] for own, e in zip(names, extracts, strict=True) for i in np.unique(e.unit)})
        limits.check_count(len(self.names), limits.UNITS, "units")
        index = {name: i for i, name in enumerate(self.names)}
        self.unit = np.concatenate(
            [np.array([index.get(name, -1) for name in own])[e.unit] for own, e in zip(names, extracts, strict=True)]
        )
        self.cycles = np.concatenate([e.cycles for e in extracts])
        self.values = np.concatenate([e.values for e in extracts])
        self.times = np.concatenate([e.measured_at for e in extracts])
        self.rows = np.concatenate([e.rows for e in extracts])
        self.part = np.repeat(np.arange(len(parts)), [len(e.rows) for e in extracts])

    def upload(self) -> Upload:
        self._check_names()
        self.warnings += _similar(self.names) + _statistics(self.names)
        for i in out_of_sequence(self.unit, self.cycles, self.values)[: _MOST_WARNINGS + 1]:
            message = (
                f"Cycle {self.cycles[i]:.15g} of unit {quoted(self.names[self.unit[i]])} in {self._where(i)} is far "
                "out of sequence. It was kept: check it for a typing error."
            )
            self.warnings.append(Notice("cycle_out_of_sequence", message))
        kept, values = self._without_repeats()
        self._check_values(kept)
        tables = [part.columns for part in self.parts]
        return Upload(
            self.names, self.unit[kept], self.cycles[kept], values, self.times[kept], tables, _brief(self.warnings)
        )

    def _where(self, reading: int) -> str:
        part = self.part[reading]
        return f"{self.parts[part].row_word} {self.rows[reading]}" + (
            f" ({self.places[part]})" if self.places[part] else ""
        )

    def _check_names(self) -> None:
        for index, name in enumerate(self.names):
            try:
                check_name(name)
            except ValueError as error:
                where = self._where(int(np.argmax(self.unit == index)))
                raise Unreadable("bad_name", f"{quoted(name)} in {where} cannot name a unit: {error}") from None

    def _check_values(self, kept: Ints) -> None:
        for code, find, doubt in (
            ("odd_value", likely_codes, "may stand for a missing reading. It was kept: if so, empty its cell."),
            ("odd_size", of_another_size, "is far from other units' size. Check this unit's columns and measure."),
        ):
            for i in kept[find(self.unit[kept], self.values[kept])][: _MOST_WARNINGS + 1]:
                reading = f"{self.values[i]:.15g} of unit {quoted(self.names[self.unit[i]])} in {self._where(i)}"
                self.warnings.append(Notice(code, f"The value {reading} {doubt}"))

    def _without_repeats(self) -> tuple[Ints, Floats]:
        order = np.lexsort((self.cycles, self.unit))
        values = self.values[order]
        again = np.r_[False, (np.diff(self.unit[order]) == 0) & (np.diff(self.cycles[order]) == 0)]
        firsts = np.flatnonzero(~again)
        clashes = np.flatnonzero(again[1:] & (values[1:] != values[:-1]))
        if len(clashes) and not self.options.repeats:
            raise self._clash(order[clashes[0]], order[clashes[0] + 1], len(clashes))
        if again.any():
            how = f"the {self.options.repeats} value was taken" if len(clashes) else "each was taken once"
            message = f"{again.sum():,} readings repeat a cycle, the first in {self._where(order[again][0])}: {how}."
            self.warnings.append(Notice("repeated_cycles", message))
        counts = np.diff(firsts, append=len(order))
        if self.options.repeats == "mean":
            return order[firsts], np.add.reduceat(values / np.repeat(counts, counts), firsts)
        kept = order[firsts + counts - 1 if self.options.repeats == "last" else firsts]
        return kept, self.values[kept]

    def _clash(self, one: int, other: int, count: int) -> Unreadable:
        message = (
            f"Unit {quoted(self.names[self.unit[one]])} has cycle {self.cycles[one]:.15g} twice, with "
            f"{self.values[one]:.15g} in {self._where(one)} and {self.values[other]:.15g} in {self._where(other)}."
        )
        first, second = (self.parts[self.part[i]].columns for i in (one, other))
        if count > len(self.cycles) / 5 and first.file == second.file and first.sheet != second.sheet:
            sheets = dict.fromkeys(part.columns.sheet for part in self.parts if part.columns.sheet)
            return Question(f"{message} The sheets seem to hold different quantities.", "sheet", sheets)
        if count > max(len(self.cycles) / 5, 1):
            message += f" There are {count:,} such pairs. If they are of different units, give the file a unit column"
            message += ", or name it with unit_column." if first.ignored else "."
        return Question(message, "repeats", ["first", "last", "mean"])


def _similar(names: list[str]) -> list[Notice]:
    groups = defaultdict(list)
    for name in names:
        groups[unicodedata.normalize("NFKC", name).casefold().replace(" ", "").rstrip(".")].append(name)
    advice = "are taken as different units. If they are one, spell its name in one way."
    return [Notice("similar_names", f"{listed(map(quoted, g))} {advice}") for g in groups.values() if len(g) > 1]


def _statistics(names: list[str]) -> list[Notice]:
    odd = [name for name in names if mentions_a_statistic(name)]
    message = "was taken as a unit. If it is a total, a mean or a limit, take it out of the file."
    return [Notice("odd_name", f"{quoted(name)} {message}") for name in odd if len(odd) < len(names) / 2]


def _brief(warnings: list[Notice]) -> list[Notice]:
    """Each once, and no more than a person would read."""
    seen: Counter[str] = Counter()
    kept = []
    for warning in dict.fromkeys(warnings):
        seen[warning.code] += 1
        if seen[warning.code] <= _MOST_WARNINGS:
            kept.append(warning)
    return kept + [
        Notice(code, "There are more warnings of this kind.") for code, n in seen.items() if n > _MOST_WARNINGS
    ]
