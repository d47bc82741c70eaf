"""Files in, readings out.

`formats` finds the tables in a file, `layout` decides what their columns mean, and `extract` takes the readings out.
`merge` makes one whole of them.
"""

import hashlib
from collections import Counter
from collections.abc import Sequence

import numpy as np

from prognostics.notices import Notice, listed, quoted
from wearline_files import limits
from wearline_files.errors import Question, Unreadable
from wearline_files.layout.roles import NoSuchColumn
from wearline_files.merge import Merge, Upload
from wearline_files.options import Options
from wearline_files.parts import File, Part, at, located, read_file


def read(files: Sequence[File], options: Options | None = None, *, live: bool = False) -> Upload:
    """Raises `Unreadable`, or its kinds `Question` and `TooLarge`. Live units need a name, and an age of their own."""
    options = options or Options()
    limits.check_count(len(files), limits.FILES, "files")
    limits.check_bytes(sum(len(file.content) for file in files))
    parts: list[Part] = []
    places: list[str] = []
    warnings: list[Notice] = []
    count = 0
    for file in files:
        place = quoted(file.name) if len(files) > 1 and file.name else ""
        noticed: list[Notice] = []
        with located(place):
            found = read_file(file, options, noticed, live=live)
            if not any(len(part.readings.cycles) for part in found):
                raise _no_readings()
        warnings += [Notice(notice.code, at(place, notice.message)) for notice in noticed]
        for part in found:
            where = ", ".join(filter(None, (place, part.place)))
            warnings += [Notice(notice.code, at(where, notice.message)) for notice in part.readings.warnings]
            if len(part.readings.cycles):
                parts.append(part)
                places.append(where)
                limits.check_count(count := count + len(part.readings.cycles), limits.ROWS, "readings")
    if not parts:
        raise _no_readings()
    return Merge(parts, places, _names(parts, options, warnings, live), options, warnings).upload()


def read_live(files: Sequence[File], options: Options) -> Upload:
    """The options were given for the histories too, so they give way where the live files are laid out otherwise."""
    tried = options.model_copy(update={"layout": None})
    while True:
        try:
            return read(files, tried, live=True)
        except NoSuchColumn as absent:
            tried = tried.model_copy(update={absent.parameter: None})
        except Question:
            if tried.layout == options.layout:
                raise
            tried = tried.model_copy(update={"layout": options.layout})


def _no_readings() -> Unreadable:
    return Unreadable(
        "no_readings", "No readings were found. Send rows of a unit, a cycle and a value, such as A,70,1.52."
    )


def _names(parts: list[Part], options: Options, warnings: list[Notice], live: bool) -> list[list[str]]:
    """Those of each part. Sheets of one name in several files are different units."""
    stems = Counter(name for name, _ in {(part.name, part.stem) for part in parts if not part.readings.names})
    names = [
        part.readings.names or [f"{part.stem} {part.name}" if part.name and stems[part.name] > 1 else part.name]
        for part in parts
    ]
    if all(part.unit_guessed for part in parts) and len(parts) == len({part.name for part in parts}) > 1:
        # One word all down a column of every sheet or file is a material or a rig, not a unit.
        names = [[part.name] for part in parts] if len({name for own in names for name in own}) == 1 else names
    if options.unit is not None:
        found = {own[i] for own, part in zip(names, parts, strict=True) for i in np.unique(part.readings.unit)}
        if len(found) > 1:
            message = f"unit names a file of one unit, but this has {listed(map(quoted, sorted(found)))}. Leave it out."
            raise Unreadable("several_units", message)
        return [[options.unit] * len(own) for own in names]
    for own, part in zip(names, parts, strict=True):
        if own == [""]:
            if live:
                raise Question("The file does not say which unit it is of.", "unit", [])
            # The same file gets the same name again, and another file another.
            readings = np.unique(np.c_[part.readings.cycles, part.readings.values], axis=0)
            own[0] = f"unit-{hashlib.sha256(readings.tobytes()).hexdigest()[:8]}"
            message = f"The file does not name its unit, so it is called {quoted(own[0])}. Set unit to name it."
            warnings.append(Notice("unnamed_unit", message))
    return names
