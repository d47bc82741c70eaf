"""Makes one outcome and a list of maintenance of the marks on a unit's readings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from prognostics.arrays import Bools, Floats, Ints
from prognostics.dates import SECONDS, Clock, ages
from prognostics.notices import Notice
from prognostics.unit import MaintenanceKind
from wearline_files.errors import Unreadable
from wearline_files.marks import (
    AFTER_FAILURE,
    ASIDE,
    COUNTED,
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

Outcome = tuple[float, Literal["failed", "removed"]]
Story = tuple[Outcome | None, list[tuple[float, MaintenanceKind]]]
_LEAP = 3  # usual steps, or bends; a smaller one may be noise
_RENEWED = 0.5  # the most of its wear that a unit may keep, and pass for a new part
_MOMENT = 0.01  # of the gap to the next reading: it adds nothing that matters to a life


@dataclass(eq=False)
class Teller:
    """Reads one unit's marks, and rewrites them as it goes. Each array is (readings,), by cycle."""

    after_failure: str | None
    live: bool
    clock: Clock | None
    warnings: list[Notice]
    place: Callable[[int], str]
    """Names the unit and the row of a reading, for messages."""
    cycles: Floats
    values: Floats
    marks: Marks
    has_signal: Bools
    between: list[tuple[float, MaintenanceKind]] = field(default_factory=list)
    """The replacements that fall between two readings."""

    @np.errstate(over="ignore", invalid="ignore")
    def tell(self) -> Story:
        self.is_stated = bool(np.any(self.marks & STATED))
        if not self.is_stated:
            self._place_maintenance()
            self._check_replacements()
        self._move_final_status()
        if self.is_stated:
            self._check_one_outcome()
        outcome = self._failure() or self._removal()
        worked = np.flatnonzero(self.marks & WORK)
        at_readings = [(float(self.cycles[i]), kind_of_work(self.marks[i])) for i in worked]
        return outcome, sorted(at_readings + self.between)

    @cached_property
    def _measured(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.values))

    @cached_property
    def _observed(self) -> Ints:
        """The readings with a value or a signal. They are a part's, but only values show wear."""
        return np.flatnonzero(~np.isnan(self.values) | self.has_signal)

    def _is_bare(self, index: int) -> bool:
        return bool(np.isnan(self.values[index]) and not self.has_signal[index])

    @cached_property
    def _step(self) -> float:
        return float(np.median(np.abs(np.diff(self.values[self._measured]))))

    @cached_property
    def _noise(self) -> float:
        """How far a value lies off the line through the two before it, as a rule."""
        bends = np.abs(np.diff(self.values[self._measured], 2))
        return float(np.median(bends)) if len(bends) else np.inf

    def _warn(self, code: str, index: int, message: str) -> None:
        self.warnings.append(Notice(code, f"{self.place(index)} {message}"))

    def _runs(self, bits: int) -> list[range]:
        """The stretches of readings that have one of the bits."""
        has = np.concatenate(([False], self.marks & bits > 0, [False]))
        edges = np.flatnonzero(has[1:] != has[:-1]).tolist()
        return list(map(range, edges[::2], edges[1::2]))

    def _clear(self, where: range | int, bits: int) -> None:
        self.marks[where] &= ~np.uint16(bits)

    def _spare(self, where: range) -> None:
        for index in where:
            if self._is_bare(index) and not self.marks[index] & WORK:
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

    def _wear_kept(self, index: int) -> float:
        """The share of its wear that the unit still has at the reading. NaN if it had none."""
        before, after = self._wear_around(index)
        return after / before if abs(before) > _LEAP * self._noise else np.nan

    def _recovers(self, index: int) -> bool:
        """Whether the values go back, just before the reading, by more than their noise."""
        if len(self._measured) < 3:
            return False
        return self._undone(index) > _LEAP * self._step or self._wear_kept(index) < _RENEWED

    def _place_maintenance(self) -> None:
        """Puts each on the first reading after the work. People also mark the last before it."""
        runs = self._runs(REPLACED | UPKEEP)
        if not runs or len(self._observed) < 3:
            return
        last = len(self.marks) - 1
        for run in runs:
            first, work = run.start, int(self.marks[run.start]) & WORK
            for later in run[1:]:  # a mark that is carried down its column tells of one job
                if self.marks[later] & WORK == work and not self._recovers(later):
                    self._clear(later, WORK)
            if self._is_bare(first) or self.marks[first] & COUNTED or self._recovers(first):
                continue
            is_final = first == last or len(run) > last
            if self._recovers(first + 1):
                self._clear(first, WORK)
                self.marks[first] |= FAILED * bool(work & AFTER_FAILURE)
                self.marks[first + 1] |= work
            elif is_final and work & REPLACED and not self.live:
                self._clear(run, WORK)  # the worn part came out, and the new one is not logged
                self.marks[last] |= FAILED if work & AFTER_FAILURE else REMOVED

    def _check_replacements(self) -> None:
        """Warns of those that the values do not bear out. A worn part must not pass for new."""
        for index in np.flatnonzero(self.marks & (REPLACED | COUNTED) == REPLACED).tolist():
            if not len(self._measured) or self._recovers(index):
                continue
            is_worn, is_aside = self._wear_kept(index) >= _RENEWED, self.marks[index] & ASIDE
            problem = "is marked as replaced, but its values show no new part."
            if is_worn and is_aside:
                self._clear(index, REPLACED | AFTER_FAILURE)
                advice = "The mark was left out. If it holds, set maintenance_column to its column."
                self._warn("unread_marks", index, f"{problem} {advice}")
            elif is_worn or is_aside:
                advice = "Its age counts from there. If that is wrong, withdraw the maintenance."
                self._warn("guessed_maintenance", index, f"{problem} {advice}")

    def _move_final_status(self) -> None:
        """A status on all rows, or on the first alone, says how the unit ended and not when."""
        runs = self._runs(OUTCOME)
        if len(runs) != 1 or runs[0].start or not len(self._observed):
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
                self._renew(first, replaced[0])
                continue
            goes_on = run.stop < len(self.marks) and not self.is_stated
            renewed = [i for i in nearby if self._looks_new(i)] if goes_on else []
            choice = self._what_followed(run, bool(renewed)) if goes_on else "ended"
            if choice == "replaced":
                self._renew(first, (renewed or [run.stop])[-1])
            elif choice == "ran_on":
                self._spare(run)
            elif self.live:
                self._no_live_outcome(first, "failed")
            else:
                self._spare(run[1:])
                return float(self.cycles[first]), "failed"
        return None

    def _renew(self, failed: int, new: int) -> None:
        """Ends the old part's life as near to the reading `failed` as its values allow.

        `new` is the new part's first reading. A value at the replacement's cycle would be that
        part's too, so the replacement comes a moment after the old part's last value.
        """
        worn = self._observed[(self._observed >= failed) & (self._observed < new)]
        if self.marks[new] & COUNTED:
            self.marks[new] |= AFTER_FAILURE
            return
        self._clear(new, REPLACED | AFTER_FAILURE)
        if not len(worn):
            self.marks[failed] |= REPLACED | AFTER_FAILURE
            return
        cycle, following = self.cycles[worn[-1] : worn[-1] + 2].tolist()
        moment = 10.0 ** np.floor(np.log10(following - cycle)) * _MOMENT
        soon = float(f"{cycle + moment:.15g}")
        if self.clock:  # it needs a date, and dates have whole milliseconds
            soon = float(ages(soon * SECONDS[self.clock], 0, self.clock))
        if cycle < soon < following:
            self.between.append((soon, "replaced_after_failure"))
        else:
            self.marks[worn[-1] + 1] |= REPLACED | AFTER_FAILURE

    def _looks_new(self, index: int) -> bool:
        before, after = self._wear_around(index)
        return abs(after) < _RENEWED * abs(before)

    def _what_followed(self, failed: range, looks_new: bool) -> str:
        """What the readings after some that are marked as failed mean, as `after_failure` says."""
        if self.after_failure:
            return self.after_failure
        is_last_word = not (self.live or np.any(self.marks[failed.stop :] & OUTCOME))
        is_blind = not len(self._measured)
        if looks_new or (is_blind and not (is_last_word and len(self._observed))):
            choice, taken = "replaced", "They were taken to be of a new part."
        elif self.marks[failed.start] & IN_PLACE and not is_blind:
            choice, taken = "ran_on", "Its wear goes on, so the mark was taken for a lost reading."
        elif is_last_word:
            choice, taken = "ended", "Its life was taken to have ended there."
        else:
            choice, taken = "ran_on", "Its wear goes on, so it was taken not to have failed."
        problem = "is marked as failed, and has later readings."
        advice = "If that is wrong, set after_failure to 'replaced', 'ended' or 'ran_on'."
        self._warn("readings_after_failure", failed.start, f"{problem} {taken} {advice}")
        return choice

    def _removal(self) -> Outcome | None:
        """The end of a log whose last mark says that it had not failed."""
        removed = self._runs(REMOVED)
        end = len(self.marks) - 1
        if removed and self.is_stated:
            end = removed[0].start
        elif removed and removed[-1].stop > end:  # the mark may fill the rows below the last value
            end = max([removed[-1].start, *self._observed[-1:]])
            self._spare(range(end + 1, len(self.marks)))
        if not self.marks[end] & OUTCOME or self.marks[end] & FAILED:
            return None
        if not self.live:
            return float(self.cycles[end]), "removed"
        if self.marks[end] & REMOVED:
            self._no_live_outcome(end, "removed")
        return None

    def _no_live_outcome(self, index: int, outcome: str) -> None:
        """Refuses one that was stated in our own format. Any other file is stored all the same."""
        problem = f"is marked as {outcome}, and a live unit has no outcome."
        advice = "Retire it, or upload it as a history. If it has a new part, state that as "
        advice += "maintenance."
        if self.is_stated:
            raise Unreadable("outcome_of_live_unit", f"{self.place(index)} {problem} {advice}")
        danger = "Its predictions ignore the mark, and may give it life that it does not have."
        self._warn("outcome_of_live_unit", index, f"{problem} {danger} {advice}")
        self._spare(range(index + 1, len(self.marks)))
