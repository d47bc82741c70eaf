"""Finds the replacements in histories that have only signals, by a provisional health index."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from prognostics.conditions.duty import Column, Duty, learn_columns
from prognostics.setup import Setup
from prognostics.signals.model import Signals
from prognostics.signals.renewals import renewals
from prognostics.unit import Maintenance, Unit, in_data_order

OFTEN = 0.05  # of the readings: a part lasts for more than twenty of them, as a rule


def with_renewals(logs: Sequence[Unit], setup: Setup) -> Sequence[Unit]:
    """With a `replaced` wherever the index falls to new, unless anything is stated there."""
    has_only_signals = any(log.signals for log in logs) and not any(len(log.values) for log in logs)
    if not (has_only_signals and setup.find_maintenance and setup.threshold is None):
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
