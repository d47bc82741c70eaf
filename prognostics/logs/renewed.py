"""Finds the replacements in histories whose wear shows only in signals."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from prognostics.conditions.duty import Column, Duty, learn_columns
from prognostics.lives import Fleet
from prognostics.setup import Setup
from prognostics.signals.model import Signals
from prognostics.signals.renewals import renewals
from prognostics.unit import Maintenance, Unit, in_data_order

OFTEN = 0.05  # of the readings: a part lasts for more than twenty of them, as a rule


def with_renewals(logs: Sequence[Unit], setup: Setup) -> Sequence[Unit]:
    """With a `replaced` wherever a provisional index falls to new, and nothing is stated."""
    if not (
        setup.find_maintenance and setup.threshold is None and any(log.signals for log in logs)
    ):
        return logs
    if Fleet.read(logs, None, None).gauge:  # the values show wear, and so the replacements too
        return logs
    ordered = in_data_order(logs)
    failures = [log.end if log.removed_at is None else None for log in ordered]
    signals = Signals.learn(ordered, failures, _often_changing(ordered))
    return [_renewed(log, signals) for log in logs]


def _often_changing(logs: Sequence[Unit]) -> list[Column]:
    """A condition that changes only with the part would pass for the cause of the fall."""
    columns = learn_columns(logs)
    steps = np.vstack([np.diff(Duty.of(log, columns).cells, axis=0) for log in logs])
    return list(compress(columns, (np.abs(steps) > 0).sum(axis=0) > OFTEN * len(steps)))


def _renewed(log: Unit, signals: Signals) -> Unit:
    scores = signals.sensors.read(log)
    stated = np.searchsorted(scores.cycles, [each.cycle for each in log.maintenance])
    found = [
        Maintenance(cycle, "replaced", stated=False)
        for cycle in renewals(scores.cycles, signals.fusion.series(scores)[:, 0])
        if np.searchsorted(scores.cycles, cycle) not in stated
    ]
    return replace(log, maintenance=tuple(sorted([*log.maintenance, *found]))) if found else log
