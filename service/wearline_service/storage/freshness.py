"""Whether a fit or a prediction has taken in all that is stored.

A fleet or unit counts the changes to its inputs in `revision`. `settled` is the newest revision
whose work has ended, well or with an `error`. A new fit raises the revision of every live unit.

`is_due` and `is_stale` take rows and give a bool, or take a table's columns and give SQL.
"""

from typing import Any

UNTRIED: dict[str, Any] = {"attempts": 0, "retry_at": None}
"""The columns of a unit or a job whose present revision no attempt has failed at."""


def is_pending(revision: Any, settled: Any) -> Any:
    """Whether the work on this revision has yet to end."""
    return settled < revision


def is_superseded(revision: int, settled: int) -> bool:
    """Whether the work on a later revision has ended already."""
    return revision < settled


def is_due(subject: Any) -> Any:
    """Whether a fleet waits for a fit, or a unit for an update."""
    return is_pending(subject.revision, subject.settled)


def is_ready(retry_at: Any, now: Any) -> Any:
    """SQL for whether a unit or a job is in no pause, by its column `retry_at`."""
    return retry_at.is_(None) | (retry_at <= now)


def is_stale(unit: Any, fleet: Any) -> Any:
    """Whether a unit's latest prediction leaves out a change, of its own or of its fleet."""
    return is_due(unit) | is_due(fleet)


def is_outdated(prediction: Any, unit: Any, fleet: Any) -> Any:
    """As `is_stale`, for any prediction that was issued, the latest or an earlier one."""
    return prediction.revision < unit.revision or is_due(fleet)


def report_revisions(fleet: Any, unit: Any) -> list[int | None]:
    """What a report on a fleet or a unit is made from. The report is stale once these change."""
    return [fleet.revision, unit and unit.revision]
