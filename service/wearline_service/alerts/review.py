"""Compares live units with their fleet's rules, and writes an event for each change.

A state begins at its level, and ends only well clear of it, so a unit at the edge gives one event.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, delete, insert, select

from prognostics.dates import Timing, silent_at
from prognostics.rul import FAILED, Rul, finite
from wearline_service.alerts.wording import Wording
from wearline_service.events.recording import Change, record
from wearline_service.fleets.queries import was_seen
from wearline_service.storage.tables import Record, alert_rules, raised_alerts
from wearline_service.units.queries import REVIEW_STATE, UPDATE_BY_ID
from wearline_service.web.schemas import in_calendar

RECOVERED = 0.1  # of `p_failed`: well below FAILED, as after a new part or a corrected reading
CLEAR_RISK = 0.5  # of a rule's level
CLEAR_PERIOD = 1.25  # of its period: when the RUL is sharp, one reading can halve a risk

_OF_THESE = raised_alerts.c.unit_id.in_(bindparam("ids", expanding=True))
_RULES = select(*alert_rules.c["id", "name", "settings"]).where(
    alert_rules.c.fleet_id == bindparam("fleet_id")
)
_RAISED = select(*raised_alerts.c["unit_id", "rule_id"]).where(_OF_THESE)
_RAISE = insert(raised_alerts)
_CLEAR = delete(raised_alerts).where(
    raised_alerts.c.unit_id == bindparam("unit_id"), raised_alerts.c.rule_id == bindparam("rule_id")
)


class Subject(NamedTuple):
    unit: Record
    """Its REVIEW_INPUTS columns, locked."""
    rul: Rul | None
    """Of its latest prediction."""
    timing: Timing
    due_at: float | None
    """That prediction's 5 % date."""


def review(connection: Connection, fleet_id: int, subjects: Sequence[Subject]) -> None:
    """Also sets each unit's `review_at`, when time alone could next change something."""
    if not subjects:
        return
    rules = connection.execute(_RULES, {"fleet_id": fleet_id}).all()
    raised = defaultdict(set)
    if rules:
        ids = [subject.unit.id for subject in subjects]
        for unit_id, rule_id in connection.execute(_RAISED, {"ids": ids}):
            raised[unit_id].add(rule_id)
    findings = _Findings(Wording(connection, fleet_id), rules, time.time())
    for subject in subjects:
        findings.examine(subject, raised[subject.unit.id])
    writes = {UPDATE_BY_ID: findings.units, _RAISE: findings.raised, _CLEAR: findings.cleared}
    for statement, rows in writes.items():
        if rows:
            connection.execute(statement, rows)
    record(connection, fleet_id, findings.changes)


@dataclass
class _Findings:
    """The rows to write, and the events."""

    wording: Wording
    rules: Sequence[Record]
    now: float
    units: list[dict[str, Any]] = field(default_factory=list)
    raised: list[dict[str, Any]] = field(default_factory=list)
    cleared: list[dict[str, Any]] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)

    def examine(self, subject: Subject, raised: set[int]) -> None:
        unit, overdue_at = subject.unit, _overdue_at(subject)
        next_risk = self._risks(subject, raised)
        failed_since = self._failed_since(subject)
        told = self._overdue_told(subject, overdue_at)
        state = {
            "usual_gap": subject.timing.gap,
            "overdue_at": finite(overdue_at),
            "review_at": finite(min(next_risk, math.inf if told else overdue_at)),
            "failed_since": failed_since,
            "overdue_told": told,
        }
        if any(state[column] != getattr(unit, column) for column in REVIEW_STATE):
            self.units.append(state | {"unit_id": unit.id})

    def _risks(self, subject: Subject, raised: set[int]) -> float:
        """Raises and clears its alerts, and gives the date at which time would raise the next."""
        unit, rul, timing, _ = subject
        if not self.rules or (rul is None and was_seen(unit)):
            return math.inf  # a risk that is not known has not cleared
        stands = [rule.id in raised for rule in self.rules]
        within, risks = np.array(list(map(_levels, self.rules, stands))).T
        if rul is None:
            since = np.full(len(stands), np.inf)
        elif timing.usage:
            since = timing.usage.dates_at_risk(rul, within, risks)
        else:
            since = np.where(rul.cdf(within) > risks, -np.inf, np.inf)
        coming = math.inf
        for rule, stood, date in zip(self.rules, stands, since.tolist(), strict=True):
            is_high = date <= self.now
            if not is_high:  # if it clears just now, that is the date of its margin: early enough
                coming = min(coming, date)
            if is_high == stood:
                continue
            key = {"unit_id": unit.id, "rule_id": rule.id}
            if is_high:
                self.raised.append(key | {"raised_at": self.now})
            else:
                self.cleared.append(key)
            told = self.wording.risk(unit, rul, timing.usage, rule, self.now, raised=is_high)
            self.changes.append(told)
        return coming

    def _failed_since(self, subject: Subject) -> float | None:
        unit, rul, timing, _ = subject
        since: float | None = unit.failed_since
        if rul is None:
            return since if was_seen(unit) else None
        if since is None and rul.p_failed > FAILED:
            self.changes.append(self.wording.failed(unit, rul, timing.usage))
            return self.now
        return since if rul.p_failed >= RECOVERED else None

    def _overdue_told(self, subject: Subject, overdue_at: float) -> str | None:
        """A reading ends a silence. A due date that has passed must move past the next one."""
        unit, rul, timing, due_at = subject
        told: str | None = unit.overdue_told
        if overdue_at > self.now:
            hovers = told == "due" and overdue_at <= self.now + (timing.gap or 0.0)
            return told if hovers else None
        reason = "due" if due_at is not None and due_at <= self.now else told or "silent"
        if not told:
            self.changes.append(self.wording.overdue(unit, rul, timing.usage, reason, due_at))
        return reason


def _levels(rule: Record, is_raised: bool) -> tuple[float, float]:
    """The period and the risk above which an alert begins, or goes on."""
    within, risk = rule.settings["within"], rule.settings["risk"]
    return (CLEAR_PERIOD * within, CLEAR_RISK * risk) if is_raised else (within, risk)


def _overdue_at(subject: Subject) -> float:
    """When it falls silent or due, whichever is first. Infinite if neither is known."""
    unit, rul, timing, due_at = subject
    if rul is None and was_seen(unit) and unit.overdue_told == "due":
        due_at = unit.overdue_at  # losing its prediction does not make it safe
    seen = unit.started_at if unit.last_measured_at is None else unit.last_measured_at
    silent = math.inf if seen is None else silent_at(seen, timing.gap)
    first = in_calendar(min(silent, math.inf if due_at is None else due_at))
    return math.inf if first is None else first
