"""Whether a fit or a prediction has taken in all that is stored.

A fleet or unit counts the changes to its inputs in `revision`. `settled` is the newest revision
whose work has ended, well or with an `error`. A new fit raises the revision of every live unit.

Both functions take rows and give a bool, or take a table's columns and give SQL.
"""

from typing import Any


def is_due(subject: Any) -> Any:
    """Whether a fleet waits for a fit, or a unit for an update."""
    return subject.settled < subject.revision


def is_stale(unit: Any, fleet: Any) -> Any:
    """Whether a unit's latest prediction leaves out a change, of its own or of its fleet."""
    return is_due(unit) | is_due(fleet)
