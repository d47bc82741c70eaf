"""Reads a table's columns of marks, settling first what their codes mean."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.notices import Notice, listed, quoted
from wearline_files import marks
from wearline_files.cells import MISSING, text_of
from wearline_files.errors import Question, Unreadable
from wearline_files.layout.marked import words_in
from wearline_files.layout.plan import Plan
from wearline_files.marks import FAILED, OUTCOME, REMOVED, RUNNING, WORK, Marks, mark_of
from wearline_files.options import NO_COLUMN, Options
from wearline_files.table import Column, without
from wearline_files.vocabulary import fold, words_of

# What a yes and a no mean under each heading.
_FLAGS = {
    "failed": (FAILED, RUNNING),
    "censored": (REMOVED, FAILED),
    "replaced": (marks.REPLACED, 0),
    "upkeep": (marks.UPKEEP, 0),
    "maintenance": (marks.UPKEEP, 0),
}
_ENDS = ("failed", "censored", "status")


class Rows(NamedTuple):
    """What a column of marks stands beside. Each array is (rows,)."""

    used: Bools
    """Not a note or a total."""
    last: Bools
    """Its unit's latest."""
    unit: Ints
    cycles: Floats

    def follow(self, later: Bools, earlier: Bools) -> bool:
        """Whether a unit has one of the `later` rows after one of the `earlier`."""
        first = np.full(self.unit.max() + 2, np.inf)
        np.fmin.at(first, self.unit[earlier], self.cycles[earlier])
        return bool(np.any(self.cycles[later] > first[self.unit[later]]))


@dataclass
class MarkReader:
    """Reads the marks of one table. `warnings` is added to."""

    plan: Plan
    options: Options
    live: bool
    warnings: list[Notice]
    sources: dict[int, Column] = field(default_factory=dict)
    """The first column that gave an OUTCOME, and the first that gave WORK."""

    def __post_init__(self) -> None:
        self.table = self.plan.table
        given = self.options.failed_mark or ""
        self.failing = {fold(text.strip()) for text in [given, *given.split("+")]} - {""}
        self.wanted = OUTCOME * (self.options.outcome_column != NO_COLUMN)
        self.wanted |= WORK * (self.options.maintenance_column != NO_COLUMN)

    def of_columns(self, columns: list[Column], rows: Rows) -> Marks:
        """What the columns say of each row. Shape (rows,)."""
        joined = np.zeros(len(rows.used), np.uint16)
        for column in columns:
            found = self._read(column, rows) & np.uint16(self._taken_from(column))
            if not self._heading(column):
                found[found & WORK > 0] |= marks.ASIDE
            both = found | joined
            if np.any((both & marks.ENDED == marks.ENDED) & (found != both) & (joined != both)):
                labels = self.table.quote(self.sources[OUTCOME], column)
                message = f"{labels} disagree on which units failed, and `failed` was taken."
                advice = "Set outcome_column to the one that holds."
                self.warnings.append(Notice("guessed_outcome", f"{message} {advice}"))
            for bits in (OUTCOME, WORK):
                if np.any(found & bits):
                    self.sources.setdefault(bits, column)
            joined |= found
        return joined

    def of_header(self) -> Marks:
        """For each series, the outcome in a row above the units' names. All must have one."""
        above = [mark_of(column.above) & self.wanted & OUTCOME for column in self.plan.series]
        is_status_row = len(above) > 1 and all(above)
        return np.array(above, np.uint16) * np.uint16(is_status_row)

    def report_unread(self, notes: Bools) -> None:
        """Warns where a failure or a replacement may hide: in other columns, or rows of `notes`."""
        plan = self.plan
        for column in filter(None, (plan.unit, plan.side)):
            self._warn_of_mentions(column, sorted(set(map(text_of, column.cells[notes]))))
        used = [plan.side, plan.unit, plan.count, *plan.series, *plan.marked]
        for channel in self.table.having("signal"):
            self._warn_of_mentions(channel.column, sorted(words_in(channel.column)))
        idle_sensors = [channel.column for channel in self.table.having("")]
        for column in without(self.table.columns, used) + idle_sensors:
            if column.role == "unit" or not column.kinds.any():
                continue
            is_headed = marks.heading_of(column.heading) or marks.mentioned(column.heading) & FAILED
            if is_headed and self.wanted == OUTCOME | WORK:
                self._warn_unread(self.table.quote(column))
            else:
                self._warn_of_mentions(column, sorted(words_in(column)))

    def report_titles(self) -> None:
        """Warns of the lines above the table that tell how a unit ended."""
        told = list(filter(marks.tells_of_an_end, self.table.preamble))
        if told and self.wanted & OUTCOME:
            self._warn_unread(f"{listed(map(quoted, told), 3)} above the table")

    def _taken_from(self, column: Column) -> int:
        """The bits that the column may give. One that an option names has no rivals."""
        taken = self.wanted
        for parameter, bits in (("outcome_column", OUTCOME), ("maintenance_column", WORK)):
            if self.plan.named.get(parameter, column) is not column:
                taken &= ~bits
        return taken

    def _heading(self, column: Column) -> marks.Heading:
        heading = marks.heading_of(column.heading)
        if column in self.plan.owners and not heading:
            heading = next(filter(None, map(marks.heading_of, words_of(column.heading))), "")
        if column is self.plan.named.get("outcome_column"):
            return heading if heading in _ENDS else "status"
        if column is self.plan.named.get("maintenance_column"):
            return heading if heading and heading not in _ENDS else "maintenance"
        return heading

    def _read(self, column: Column, rows: Rows) -> Marks:
        """The marks of one column. Asks or warns where it does not know some."""
        cells, last = np.where(rows.used, column.cells, ""), rows.last
        index: dict[str, int] = {}
        codes = np.array([index.setdefault(text_of(cell), len(index)) for cell in cells], np.int64)
        texts = [text for text in index if text or np.any(codes[rows.used] == index[""])]
        heading = self._heading(column)
        meanings = self._meanings(column, texts, heading)
        empty = {text_of(cell) for cell in set(cells[column.kinds <= MISSING])}
        if unknown := [text for text in texts if text not in meanings and text not in empty]:
            at_an_end = bool(np.isin([index[text] for text in unknown], codes[last]).any())
            self._settle(column, heading, meanings, unknown, at_an_end)
        found = np.array([meanings.get(text, 0) for text in index], np.uint16)[codes] * rows.used
        passed = np.isin(codes, [index[text] for text in texts if fold(text) in marks.PASSED])
        if passed.any() and self._are_verdicts(column, rows, passed, found & FAILED > 0):
            found &= WORK
        if heading == "censored" and np.any(found == REMOVED) and np.all(last[found == REMOVED]):
            found[~last] = 0  # only the last row is flagged, so the others say nothing
        if self.plan.layout == "lives" and heading in _ENDS and not self.live:
            # A life that ends in `replaced` does not say why.
            replaced = last & (found & marks.REPLACED > 0)
            failed = found & marks.AFTER_FAILURE > 0
            if (vague := replaced & ~failed).any() and not self.failing:
                texts = sorted(set(map(text_of, cells[vague])))
                raise _which_is_failure(self.table.quote(column), meanings, texts)
            found[replaced] = np.where(failed, FAILED, REMOVED)[replaced]
        return found

    def _are_verdicts(self, column: Column, rows: Rows, passed: Bools, failed: Bools) -> bool:
        """Whether a column of passes and fails judges single inspections. It warns either way."""
        is_told = self.failing or self.options.after_failure or column in self.plan.named.values()
        has_ends = failed.any() and self._taken_from(column) & OUTCOME
        if is_told or not has_ends or self.plan.layout == "lives":
            return False
        label = self.table.quote(column)
        if rows.follow(passed, failed):
            message = f"Units pass again after a fail in {label}, so it gave no outcomes."
            advice = "If a fail ends a part's life, set outcome_column to it."
            self.warnings.append(Notice("unread_marks", f"{message} {advice}"))
            return True
        if not self.live:
            message = f"A fail in {label} was taken as the end of its unit's life."
            advice = "If it is only of one inspection, set outcome_column to 'none'."
            self.warnings.append(Notice("guessed_outcome", f"{message} {advice}"))
        return False

    def _has_letters(self, column: Column, words: set[str], heading: marks.Heading) -> bool:
        """Whether F, S, C and R are outcomes here, and not grades or modes of operation."""
        if heading in _ENDS and (self.plan.layout == "lives" or words >= {"f", "s"}):
            return True
        letters = {word for word in words if len(word) == 1}
        is_plain = "f" in letters or letters == {"s"} or marks.is_about_ends(column.heading)
        return is_plain and heading in (*_ENDS, "") and letters <= {*marks.LETTERS, "p"}

    def _meanings(self, column: Column, texts: list[str], heading: marks.Heading) -> dict[str, int]:
        """The mark of each of the distinct `texts` that has a known meaning here."""
        legend = {} if self.failing else marks.legend_of(column.heading)
        folded = {text: legend.get(text) or fold(text) for text in texts}
        words = set(folded.values()) - {""}
        about_ends = heading in _ENDS
        known = {word: mark for word in words if (mark := mark_of(word))}
        if self._has_letters(column, words, heading):
            known |= marks.LETTERS | {"p": RUNNING}
        if about_ends and words & self.failing:
            known |= dict.fromkeys(marks.YES | marks.NO, RUNNING)
            if heading == "failed":
                known[""] = RUNNING  # as beside the modes of failure
        elif heading in _FLAGS and not any(word.isdigit() for word in words - {"0", "1"}):
            yes, no = _FLAGS[heading]
            known |= dict.fromkeys(marks.YES, yes) | dict.fromkeys(marks.NO, no)
            if words and words <= marks.YES:
                known[""] = no  # a column of ticks
        if heading in _ENDS or not heading:
            known |= dict.fromkeys(words & self.failing, FAILED)
        has_ends = any(known.get(word, 0) & OUTCOME for word in words)
        known |= dict.fromkeys(marks.SOUND, RUNNING * (has_ends or self.plan.layout == "lives"))
        # As the filler of a whole column, `none` is not meant to overrule what can be found.
        if column.heading == "maintenance" and (self.table.is_own or "" in texts):
            known["none"] = marks.UNTOUCHED
        if heading == "maintenance" and words & marks.YES:
            message = f"The ticks in {self.table.quote(column)} were taken as upkeep."
            advice = "If parts were replaced there, head the column `replaced`."
            self.warnings.append(Notice("guessed_maintenance", f"{message} {advice}"))
        meanings = {text: known[word] for text, word in folded.items() if word in known}
        if about_ends and self.failing:
            others = [text for text in texts if text and text not in meanings]
            meanings |= dict.fromkeys(others, RUNNING)
            if others and not words & self.failing:
                message = f"No cell of {self.table.quote(column)} is the failed_mark."
                self.warnings.append(Notice("unread_marks", f"{message} Check its spelling."))
        return meanings

    def _settle(
        self,
        column: Column,
        heading: marks.Heading,
        meanings: dict[str, int],
        unknown: list[str],
        at_an_end: bool,
    ) -> None:
        """Warns of `unknown` cells. Asks where one `at_an_end` of a unit must be an outcome.

        A status beside values may be of anything, so it stops no file.
        """
        label, shown = self.table.quote(column), listed(map(quoted, unknown))
        if not heading:
            self._warn_of_mentions(column, unknown)
        elif heading not in _ENDS:
            message = f"{label} holds {shown}, which is no known maintenance."
            advice = f"Write one of {listed(marks.KINDS)}."
            if self.table.exact and column.heading == "maintenance" and self.wanted & WORK:
                raise Unreadable("bad_maintenance", f"{message} {advice}")
            if self.wanted & WORK:
                self.warnings.append(Notice("unread_marks", f"{message} It was left out. {advice}"))
        elif self._taken_from(column) & OUTCOME:
            is_ours = column.heading == "outcome" and self.table.is_own
            is_named = is_ours or column is self.plan.named.get("outcome_column")
            is_plain = self.plan.layout == "lives" or marks.is_about_ends(column.heading)
            if at_an_end and (is_named or (is_plain and not self.live)):
                raise _which_is_failure(label, meanings, unknown)
            message = f"{label} holds {shown}, which was not taken for an outcome."
            advice = "If one of them means failure, set failed_mark to it."
            self.warnings.append(Notice("unread_marks", f"{message} {advice}"))

    def _warn_of_mentions(self, column: Column, texts: list[str]) -> None:
        grave = self.wanted & (marks.ENDED | marks.REPLACED)
        if mentions := [text for text in texts if marks.hinted(text) & grave]:
            self._warn_unread(f"{listed(map(quoted, mentions), 3)} in {self.table.quote(column)}")

    def _warn_unread(self, what: str) -> None:
        message = f"{what} was not read as an outcome or as maintenance."
        advice = "If it is one, write `failed` or `replaced` in place of the unit's value."
        self.warnings.append(Notice("unread_marks", f"{message} {advice}"))


def _is_code(text: str) -> bool:
    return text.isdigit() or fold(text) in marks.YES | marks.NO


def _which_is_failure(label: str, meanings: dict[str, int], unknown: list[str]) -> Question:
    candidates = sorted(unknown)
    if len(unknown) > 1 and not all(map(_is_code, unknown)):
        candidates.append("+".join(candidates))  # several modes of failure
    candidates += [text for text, mark in meanings.items() if text and mark & FAILED][:1]
    shown = listed(map(quoted, unknown))
    message = f"{label} holds {shown}. Which cell means that the unit failed?"
    return Question(message, "failed_mark", candidates, {"outcome_column": NO_COLUMN})
