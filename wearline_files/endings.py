"""Makes one outcome and a list of maintenance of the marks on a unit's readings."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.notices import Notice
from prognostics.unit import MaintenanceKind
from wearline_files.errors import Question, Unreadable
from wearline_files.marks import (
    AFTER_FAILURE,
    ENDED,
    FAILED,
    IN_PLACE,
    OUTCOME,
    REMOVED,
    REPLACED,
    SPARE,
    STATED,
    UPKEEP,
    WORK,
    Marks,
    kind_of_work,
)
from wearline_files.options import NO_COLUMN

Outcome = tuple[float, Literal["failed", "removed"]]
Story = tuple[Outcome | None, list[tuple[float, MaintenanceKind]]]
_LEAP = 3  # usual steps; a smaller one may be noise
_RENEWED = 0.5  # the most of its wear that a unit may keep, and pass for a new part


@dataclass(eq=False)
class Teller:
    """Reads one unit's marks, and rewrites them as it goes. Each array is (readings,), by cycle."""

    after_failure: str | None
    live: bool
    warnings: list[Notice]
    place: Callable[[int], str]
    """Names the unit and the row of a reading, for messages."""
    cycles: Floats
    values: Floats
    marks: Marks

    @np.errstate(over="ignore", invalid="ignore")
    def tell(self) -> Story:
        self.is_stated = bool(np.any(self.marks & STATED))
        if not self.is_stated:
            self._place_maintenance()
        self._move_final_status()
        if self.is_stated:
            self._check_one_outcome()
        outcome = self._failure() or self._removal()
        worked = np.flatnonzero(self.marks & WORK)
        return outcome, [(float(self.cycles[i]), kind_of_work(self.marks[i])) for i in worked]

    @cached_property
    def _measured(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.values))

    def _runs(self, bits: int) -> list[range]:
        """The stretches of readings that have one of the bits."""
        has = np.concatenate(([False], self.marks & bits > 0, [False]))
        edges = np.flatnonzero(has[1:] != has[:-1]).tolist()
        return list(map(range, edges[::2], edges[1::2]))

    def _clear(self, where: range | int, bits: int) -> None:
        self.marks[where] &= ~np.uint16(bits)

    def _spare(self, where: range) -> None:
        for index in where:
            if np.isnan(self.values[index]) and not self.marks[index] & WORK:
                self.marks[index] |= SPARE

    def _wear_around(self, index: int) -> tuple[float, float]:
        """The last value before the reading and the first from it on, less the unit's first."""
        at = int(np.searchsorted(self._measured, index))
        if not 0 < at < len(self._measured):
            return 0.0, 0.0
        start, before, after = self.values[self._measured[[0, at - 1, at]]]
        return before - start, after - start

    def _undone(self, index: int) -> float:
        """How far the values go back towards the unit's first one, just before the reading."""
        before, after = self._wear_around(index)
        return float((before - after) * np.sign(before))

    def _place_maintenance(self) -> None:
        """Puts each on the first reading after the work. People also mark the last before it."""
        runs = self._runs(REPLACED | UPKEEP)
        if not runs or len(self._measured) < 3:
            return
        leap = _LEAP * np.median(np.abs(np.diff(self.values[self._measured])))
        last = len(self.marks) - 1
        for run in runs:
            first, work = run.start, int(self.marks[run.start]) & WORK
            for later in run[1:]:  # a mark that is carried down its column tells of one job
                if self.marks[later] & WORK == work and self._undone(later) <= leap:
                    self._clear(later, WORK)
            if np.isnan(self.values[first]) or self._undone(first) > leap:
                continue
            is_final = first == last or len(run) > last
            if self._undone(first + 1) > leap:
                self._clear(first, WORK)
                self.marks[first + 1] |= work
            elif is_final and work & REPLACED and not self.live:
                self._clear(run, WORK)  # the worn part came out, and the new one is not logged
                self.marks[last] |= FAILED if work & AFTER_FAILURE else REMOVED

    def _move_final_status(self) -> None:
        """A status on all rows, or on the first alone, says how the unit ended and not when."""
        runs = self._runs(OUTCOME)
        if len(runs) != 1 or runs[0].start or not len(self._measured):
            return
        ends = self.marks[runs[0]] & OUTCOME
        is_whole = len(ends) == len(self.marks) and not np.any(self.marks & IN_PLACE)
        is_heading = len(ends) == 1 and not self.marks[0] & (STATED | IN_PLACE)
        if np.all(ends == ends[0]) and (is_whole or is_heading):
            self._clear(runs[0], OUTCOME)
            self.marks[-1] |= ends[0]

    def _check_one_outcome(self) -> None:
        ends = np.flatnonzero(self.marks & ENDED)
        if len(ends) > 1 or np.any(self.marks & ENDED == ENDED):
            message = f"{self.place(ends[-1])} has a second outcome, and a history has one."
            advice = "For an earlier failure, state the maintenance 'replaced_after_failure'."
            raise Unreadable("several_outcomes", f"{message} {advice}")

    def _failure(self) -> Outcome | None:
        """The failure that ended the log, if one did. Those before it become replacements."""
        for run in self._runs(FAILED):
            first = run.start
            nearby = range(first, min(run.stop + 1, len(self.marks)))
            replaced = [i for i in nearby if self.marks[i] & REPLACED and not self.is_stated]
            if replaced:
                self.marks[replaced[0]] |= AFTER_FAILURE
                continue
            goes_on = run.stop < len(self.marks) and not self.is_stated
            renewed = [i for i in nearby if self._looks_new(i)] if goes_on else []
            choice = self._what_followed(run, bool(renewed)) if goes_on else "ended"
            if choice == "replaced":
                # A value at the replacement's cycle would be the new part's.
                at = first if np.isnan(self.values[first]) else (renewed or [run.stop])[-1]
                self.marks[at] |= REPLACED | AFTER_FAILURE
            elif choice == "ran_on":
                self._spare(run)
            elif self.live:
                raise self._no_live_outcome(first, "has failed")
            else:
                self._spare(run[1:])
                return float(self.cycles[first]), "failed"
        return None

    def _looks_new(self, index: int) -> bool:
        before, after = self._wear_around(index)
        return abs(after) < _RENEWED * abs(before)

    def _what_followed(self, failed: range, looks_new: bool) -> str:
        """What the readings after some that are marked as failed mean, as `after_failure` says."""
        if self.after_failure:
            return self.after_failure
        problem = f"{self.place(failed.start)} is marked as failed, and has later readings."
        question = Question(
            f"{problem} Was its part replaced, had it not failed, or was its life over?",
            "after_failure",
            ["replaced", "ran_on"] if self.live else ["replaced", "ran_on", "ended"],
        )
        if self.live:
            raise question
        if looks_new or not len(self._measured):
            choice, taken = "replaced", "They were taken to be of a new part."
        elif self.marks[failed.start] & IN_PLACE:
            choice, taken = "ran_on", "Its wear goes on, so the mark was taken for a lost reading."
        elif not np.any(self.marks[failed.stop :] & OUTCOME):
            choice, taken = "ended", "Its life was taken to have ended there."
        else:
            raise question
        advice = "Set after_failure if that is wrong."
        self.warnings.append(Notice("readings_after_failure", f"{problem} {taken} {advice}"))
        return choice

    def _removal(self) -> Outcome | None:
        """The end of a log whose last mark says that it had not failed."""
        removed = self._runs(REMOVED)
        end = len(self.marks) - 1
        if removed and self.is_stated:
            end = removed[0].start
        elif removed and removed[-1].stop > end:  # the mark may fill the rows below the last value
            end = max([removed[-1].start, *self._measured[-1:]])
            self._spare(range(end + 1, len(self.marks)))
        if not self.marks[end] & OUTCOME or self.marks[end] & FAILED:
            return None
        if not self.live:
            return float(self.cycles[end]), "removed"
        if self.marks[end] & REMOVED:
            if self.is_stated:
                raise self._no_live_outcome(end, "was removed")
            message = f"{self.place(end)} is marked as taken out, but was read as a live unit."
            self.warnings.append(Notice("unread_marks", f"{message} If it is out, retire it."))
        return None

    def _no_live_outcome(self, index: int, what: str) -> Unreadable:
        message = (
            f"{self.place(index)} {what}, and a live unit has no outcome. Retire it, or upload it "
            "as a history. If it runs on with a new part, state that as maintenance."
        )
        if self.is_stated:
            return Unreadable("outcome_on_live_unit", message)
        return Question(f"{message} Or leave the marks out.", "outcome_column", [NO_COLUMN])
