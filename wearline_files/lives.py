"""Makes a unit of each life, where a table of lives does not name them one by one."""

import hashlib
from dataclasses import replace

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.notices import Notice, listed, quoted
from wearline_files import limits
from wearline_files.errors import Question
from wearline_files.layout.plan import Plan
from wearline_files.marks import AFTER_FAILURE, ENDED, FAILED, OUTCOME, REPLACED, WORK
from wearline_files.options import Options
from wearline_files.readings import Readings
from wearline_files.table import Axis


def as_units(plan: Plan, found: Readings, counts: Floats, options: Options, live: bool) -> Readings:
    """The readings of a table of lives, in which each row stands for `counts` (readings,) lives."""
    if plan.count:
        limits.check_count(int(np.minimum(counts, limits.ROWS).sum()), limits.UNITS, "units")
    is_one_log = live or options.unit is not None or (plan.table.exact and not found.marks.any())
    if not plan.unit and is_one_log:
        return found
    if not plan.unit:
        found = _numbered(found, counts, [_digest(found)])
        message = f"Each row was taken as a life, and they are called {listed(found.names, 2)}."
        advice = "If the rows are the log of one unit, set unit to its name."
        found.warnings.append(Notice("unnamed_unit", f"{message} {advice}"))
    elif plan.count:
        found = _numbered(found, counts, found.names)
    elif not plan.table.is_own:
        found = _with_several_ends(found, counts, options)
    marked = np.bincount(found.unit, found.marks & (OUTCOME | WORK)) > 0
    is_expected = marked.any() or (isinstance(plan.side, Axis) and not plan.table.exact)
    if is_expected and not marked[found.unit].all() and not live:
        rows = listed(found.rows[~marked[found.unit]].tolist())
        message = f"The lives in rows {rows} have no outcome."
        advice = "With no threshold they count as failed: mark those that had not as `running`."
        found.warnings.append(Notice("no_outcome", f"{message} {advice}"))
    return found


def _with_several_ends(found: Readings, counts: Floats, options: Options) -> Readings:
    """Settles the names under which several lives end, as those of a machine's parts do."""
    ended = np.unique(np.c_[found.unit, found.cycles][found.marks & OUTCOME > 0], axis=0)
    size = len(found.names)
    rows_of = np.bincount(ended[:, 0].astype(int), minlength=size)
    ends_of = np.bincount(found.unit, found.marks & ENDED > 0, size)
    in_order = np.argsort(found.unit, kind="stable")
    goes_on = np.diff(found.unit[in_order]) == 0
    # Only a unit's last row may lack an end: any other makes it a log.
    is_log = np.zeros(size, dtype=bool)
    is_log[found.unit[in_order[:-1]][goes_on & (found.marks[in_order[:-1]] & ENDED == 0)]] = True
    several = (rows_of > 1) & (ends_of > 0) & ~is_log
    if not several.any():
        return found
    if options.restarts is None:
        name = quoted(found.names[int(several.argmax())])
        message = f"Unit {name} ends in several rows. Each may be the life of a new part (replaced)"
        message += ", or all may count from one start (sort)."
        raise Question(message, "restarts", ["replaced", "sort"])
    if options.restarts != "sort":
        return _numbered(found, counts, found.names)
    latest = np.zeros(size)
    np.maximum.at(latest, found.unit, found.cycles)
    earlier = several[found.unit] & (found.cycles < latest[found.unit])
    renewed = np.where(found.marks & FAILED, REPLACED | AFTER_FAILURE, REPLACED)
    return replace(found, marks=np.where(earlier, renewed, found.marks).astype(np.uint16))


def _numbered(found: Readings, counts: Floats, stems: list[str]) -> Readings:
    """A unit for each life, called by its stem and, if the stem has several, a number."""
    index: Ints = np.repeat(np.arange(len(counts)), counts.astype(int))
    totals = np.bincount(found.unit[index], minlength=len(stems))
    so_far = [0] * len(stems)
    names = []
    for stem in found.unit[index].tolist():
        so_far[stem] += 1
        names.append(f"{stems[stem]} {so_far[stem]}" if totals[stem] > 1 else stems[stem])
    return replace(found.take(index), names=names, unit=np.arange(len(names)))


def _digest(found: Readings) -> str:
    """A stem that is the same when the same lives are sent again."""
    content = np.c_[found.cycles, found.marks & ENDED].tobytes()
    for name in found.conditions.names:  # the same ages under other conditions are other lives
        content += repr(found.conditions.cells(name)).encode()
    return f"life-{hashlib.sha256(content).hexdigest()[:8]}"
