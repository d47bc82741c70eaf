"""On a clock, counts each unit's ages from its dates, over all the tables of an upload."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.dates import SECONDS, Clock, ages, start_of
from prognostics.notices import Notice, listed, quoted
from wearline_files.dates.calendar import EARLIEST, LATEST, Calendar
from wearline_files.errors import Unreadable
from wearline_files.parts import Part
from wearline_files.sequence import spans


@dataclass
class Ages:
    """Arrays by unit are (units,), in the order of `names`. Times are Unix seconds, or NaN."""

    clock: Clock
    calendar: Calendar
    names: list[str]
    warnings: list[Notice]

    def __post_init__(self) -> None:
        self.stated = np.full(len(self.names), np.nan)
        """When each unit entered service, as far as the files say."""
        self.start = self.stated.copy()
        """The time of each unit's age 0, if it has dated readings."""

    @property
    def in_service_at(self) -> dict[str, float]:
        known = np.flatnonzero(~np.isnan(self.stated)).tolist()
        return {self.names[index]: float(self.stated[index]) for index in known}

    def take_statements(self, parts: list[Part]) -> None:
        """Notes the dates of service in the parts, of which each unit may have one."""
        index = {name: i for i, name in enumerate(self.names)}
        places: dict[int, str] = {}
        unread: dict[str, None] = {}
        for part in parts:
            for own, time, row in part.readings.in_service:
                name = part.readings.names[own]
                if (unit := index.get(name)) is None:
                    unread[name] = None
                    continue
                if self.stated[unit] == time:
                    continue
                where = f"{self.calendar.show(time)} in {part.where(row)}"
                if unit in places:
                    message = f"Unit {quoted(self.names[unit])} has two dates of service:"
                    message += f" {places[unit]} and {where}. Keep one. If a new part was fitted,"
                    message += " give it a name of its own, or mark that reading as `replaced`."
                    raise Unreadable("conflicting_service_date", message)
                self.stated[unit], places[unit] = time, where
        if unread:
            names = listed(map(quoted, unread))
            message = f"Left out, since they have a date of service and no readings: {names}."
            advice = "To keep one, give it a row with a date, and the word 'running' for a value."
            self.warnings.append(Notice("unread_units", f"{message} {advice}"))

    def count(
        self, unit: Ints, cycles: Floats, times: Floats, given: Floats, where: Callable[[int], str]
    ) -> tuple[Floats, Floats]:
        """The readings' cycles and times. Each array is (readings,).

        `cycles` are the ages of those with no time. `given` are ages that stand beside a time.
        """
        self._take_ages(unit, times, given)
        times = self._closed(unit, times)
        first = np.full(len(self.names), np.nan)
        np.fmin.at(first, unit, times)
        self.start = np.where(np.isnan(self.stated) | np.isnan(first), first, self.stated)
        undated = np.isnan(times) & ~np.isnan(first[unit])
        if len(unsure := np.unique(unit[undated & np.isnan(self.stated[unit])])):
            message = f"Some rows of {self._named(unsure)} have an age and no date."
            advice = (
                "They count from the first dated reading. If that is wrong, give in_service_at."
            )
            self.warnings.append(Notice("shared_start", f"{message} {advice}"))
        times = np.where(undated, self.times(unit, cycles), times)
        for reading in np.flatnonzero(undated & ~(times < LATEST))[:1]:
            message = f"In {where(reading)}, the age {cycles[reading]:.15g} is far in the future."
            raise Unreadable("bad_time", f"{message} Give it in {self.clock}.")
        cycles = np.where(np.isnan(times), cycles, ages(times, self.start[unit], self.clock))
        for reading in np.flatnonzero(cycles < 0)[:1]:
            date, start = map(self.calendar.show, (times[reading], self.start[unit[reading]]))
            message = f"Unit {self._named(unit[[reading]])} has a reading of {date}"
            message += f" in {where(reading)}, before it entered service on {start}."
            advice = "Mend one of the dates, or leave out the readings of an earlier part."
            raise Unreadable("before_service", f"{message} {advice}")
        return cycles, times

    def times(self, unit: Ints, cycles: Floats) -> Floats:
        """When the units had these ages. NaN for a unit with no dates."""
        with np.errstate(over="ignore"):
            return np.asarray(np.round(self.start[unit] + cycles * SECONDS[self.clock], 3))

    def check_lives(self, unit: Ints, cycles: Floats, values: Floats) -> None:
        """Warns of lives that have one date and no value, and nothing to count from."""
        lone = np.bincount(unit, (cycles > 0) | ~np.isnan(values), len(self.names)) == 0
        if len(found := np.flatnonzero(lone & np.isnan(self.stated) & ~np.isnan(self.start))):
            message = f"The upload has one date for {self._named(found)}, which is then at age 0."
            advice = "To count from entering service, add that date in a column `installed`."
            self.warnings.append(Notice("no_service_date", f"{message} {advice}"))

    def _closed(self, unit: Ints, times: Floats) -> Floats:
        """With the upload's last date for the lives that go on, which have lasted that long."""
        running = np.isinf(times)
        if not running.any():
            return times
        last = np.nanmax(np.r_[times[~running], self.stated])
        message = f"Lives with no end ({self._named(np.unique(unit[running]))}) were counted to"
        message += f" {self.calendar.show(last)}, the upload's last date."
        advice = "For another, give each the date on which it was last seen."
        self.warnings.append(Notice("guessed_dates", f"{message} {advice}"))
        return np.where(running, last, times)

    def _take_ages(self, unit: Ints, times: Floats, given: Floats) -> None:
        """Ages that keep step with their dates state when a unit entered service."""
        both = np.flatnonzero(~np.isnan(times + given))
        both = both[np.argsort(unit[both], kind="stable")]
        units = np.unique(unit[both])
        unused = []
        for index, span in zip(units.tolist(), spans(unit[both], units), strict=True):
            start = start_of(given[both[span]], times[both[span]], self.clock)
            start = start if start is not None and start >= EARLIEST else np.nan
            if np.isnan(start) or abs(start - self.stated[index]) >= SECONDS[self.clock]:
                unused.append(index)
            elif np.isnan(self.stated[index]) and given[both[span]].min() > 0:  # else no news
                self.stated[index] = start
        if unused:
            message = (
                f"The cycles of {self._named(np.array(unused))} are not its age in {self.clock}"
            )
            message += " by its dates, so they were not used."
            self.warnings.append(Notice("cycle_not_used", message))

    def _named(self, units: Ints) -> str:
        return listed(quoted(self.names[index]) for index in units.tolist())
