"""Reads a table's columns of marks, settling first what their codes mean."""

from dataclasses import dataclass, field

import numpy as np

from prognostics.arrays import Bools
from prognostics.notices import Notice, listed, quoted
from wearline_files import marks
from wearline_files.cells import MISSING, Cells, text_of
from wearline_files.errors import Question, Unreadable
from wearline_files.layout.marked import words_in
from wearline_files.layout.plan import Plan
from wearline_files.marks import FAILED, OUTCOME, REMOVED, RUNNING, WORK, Marks, mark_of
from wearline_files.options import NO_COLUMN, Options
from wearline_files.table import Column, without
from wearline_files.vocabulary import fold

# What a yes and a no mean under each heading.
_FLAGS = {
    "failed": (FAILED, RUNNING),
    "censored": (REMOVED, FAILED),
    "replaced": (marks.REPLACED, 0),
    "upkeep": (marks.UPKEEP, 0),
    "maintenance": (marks.UPKEEP, 0),
}
_ENDS = ("failed", "censored", "status")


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

    def of_columns(self, used: Bools, last: Bools) -> Marks:
        """What the plan's marked columns say of each row. All three arrays are (rows,).

        `used` leaves out notes and totals, and `last` marks each unit's latest row.
        """
        joined = np.zeros(len(used), np.uint16)
        for column in self.plan.marked:
            found = np.zeros_like(joined)
            found[used] = self._read(column, column.cells[used], column.kinds[used], last[used])
            found &= self._taken_from(column)
            both = found | joined
            if np.any((both & marks.ENDED == marks.ENDED) & (found != both) & (joined != both)):
                labels = self.table.labels([self.sources[OUTCOME], column])
                message = "Two columns disagree on which units failed."
                raise Question(message, "outcome_column", labels)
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
        for column in without(self.table.columns, used):
            if column.role == "unit" or not column.kinds.any():
                continue
            is_headed = marks.heading_of(column.heading) or marks.mentioned(column.heading) & FAILED
            if is_headed and self.wanted == OUTCOME | WORK:
                self._warn_unread(self.table.quote(column))
            else:
                self._warn_of_mentions(column, sorted(words_in(column)))

    def _taken_from(self, column: Column) -> int:
        """The bits that the column may give. One that an option names has no rivals."""
        taken = self.wanted
        for parameter, bits in (("outcome_column", OUTCOME), ("maintenance_column", WORK)):
            if self.plan.named.get(parameter, column) is not column:
                taken &= ~bits
        return taken

    def _heading(self, column: Column) -> marks.Heading:
        heading = marks.heading_of(column.heading)
        if column is self.plan.named.get("outcome_column"):
            return heading if heading in _ENDS else "status"
        if column is self.plan.named.get("maintenance_column"):
            return heading if heading and heading not in _ENDS else "maintenance"
        return heading

    def _read(self, column: Column, cells: Cells, kinds: Cells, last: Bools) -> Marks:
        """The marks of one column's `cells`. Asks or warns where it does not know some."""
        index: dict[str, int] = {}
        codes = np.array([index.setdefault(text_of(cell), len(index)) for cell in cells], np.int64)
        heading = self._heading(column)
        meanings = self._meanings(column, list(index), heading)
        empty = {text_of(cell) for cell in set(cells[kinds <= MISSING])}
        if unknown := [text for text in index if text not in meanings and text not in empty]:
            at_an_end = bool(np.isin([index[text] for text in unknown], codes[last]).any())
            changes = np.count_nonzero(np.diff(codes)) / max(last.sum(), 1)
            self._settle(column, heading, meanings, unknown, at_an_end, changes)
        found = np.array([meanings.get(text, 0) for text in index], np.uint16)[codes]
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

    def _meanings(self, column: Column, texts: list[str], heading: marks.Heading) -> dict[str, int]:
        """The mark of each of the distinct `texts` that has a known meaning here."""
        folded = {text: fold(text) for text in texts}
        words = set(folded.values()) - {""}
        about_ends = heading in _ENDS
        known = {word: mark for word in words if (mark := mark_of(word))}
        if words <= marks.LETTERS.keys() or (about_ends and words & {"f", "s"}):
            known |= marks.LETTERS
        if about_ends and words & self.failing:
            known |= dict.fromkeys(marks.YES | marks.NO, RUNNING)
            if heading == "failed":
                known[""] = RUNNING  # as beside the modes of failure
        elif heading in _FLAGS:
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
        changes: float,
    ) -> None:
        """Asks about `unknown` cells where they may be how a life ended, and otherwise warns.

        `at_an_end` if one is on a unit's last row. The column `changes` so often for each unit.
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
            has_ends = any(mark & OUTCOME for mark in meanings.values())
            # A code that turns once in a unit, and back for the next, acts as an outcome does.
            acts_so = all(map(_is_code, unknown)) and 0 < changes <= 2
            named = self.plan.named.get("outcome_column")
            is_named = column is named or column.heading == "outcome"
            is_needed = self.plan.layout == "lives" or marks.mentioned(column.heading) > 0
            if at_an_end and (is_named or (not self.live and (has_ends or acts_so or is_needed))):
                raise _which_is_failure(label, meanings, unknown)
            message = f"{label} holds {shown}, which was not taken for an outcome."
            advice = "If one of them means failure, set failed_mark to it."
            self.warnings.append(Notice("unread_marks", f"{message} {advice}"))

    def _warn_of_mentions(self, column: Column, texts: list[str]) -> None:
        grave = self.wanted & (FAILED | marks.REPLACED)
        if mentions := [text for text in texts if marks.mentioned(text) & grave]:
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
