"""From the logs of histories to the lives that a model learns from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from prognostics.conditions.strays import without_strays
from prognostics.logs import report
from prognostics.logs.learning import learn_norms
from prognostics.logs.maintenance import find_maintenance
from prognostics.logs.norms import Norms
from prognostics.logs.parts import history_parts
from prognostics.logs.relative import conversion, is_read_late, made_relative, own_start
from prognostics.logs.renewed import with_renewals
from prognostics.logs.upkeep import at_virtual_age, upkeep_places, worst_points
from prognostics.notices import Notice, Refusal
from prognostics.setup import Setup
from prognostics.unit import Maintenance, Unit


@dataclass(frozen=True)
class Histories:
    norms: Norms
    maintenance: dict[str, list[Maintenance]]
    """By the log's name, stated and found."""
    parts: dict[str, list[Unit]]
    """By the log's name, in the user's values. Their `maintenance` includes what was found."""
    doubtful: list[str]
    """The logs that may hold replacements which could not be told from glitches."""
    strays: list[Notice]
    """Of the conditions."""

    @classmethod
    def read(cls, logs: Sequence[Unit], setup: Setup) -> Self:
        logs, strays = without_strays(logs)
        logs = with_renewals(logs, setup)
        norms, doubtful = learn_norms(logs, setup)
        maintenance = {log.name: find_maintenance(log, norms).events for log in logs}
        taken, parts = set(maintenance), {}
        for log in logs:
            found = history_parts(log, maintenance[log.name], norms)
            parts[log.name] = _named([part.unit for part in found], taken)
        return cls(norms, maintenance, parts, doubtful, strays)

    def for_model(self) -> tuple[list[Unit], list[Notice]]:
        """Lives that only wear, relative if the threshold is; and what a user should know."""
        parts = [part for each in self.parts.values() for part in each]
        lives, refusals = [], []
        for part in parts:
            try:
                lives.append(_only_wearing(part, self.norms, by_peaks=bool(self.norms.routine)))
            except Refusal as refusal:
                refusals.append((part.name, refusal))
        if refusals and not lives:
            raise refusals[0][1]
        late = [part.name for part in parts if is_read_late(part, self.norms)]
        warnings = report.of_histories(self.maintenance, self.norms)
        warnings += report.of_spikes(self.doubtful) + self.strays
        return lives, warnings + report.of_starts(late, [name for name, _ in refusals])

    def diagnostics(self) -> list[dict[str, Any]]:
        return [
            {"unit": name, "cycle": float(cycle), "kind": kind, "stated": stated}
            for name, events in sorted(self.maintenance.items())
            for cycle, kind, stated in events
        ]


def for_scoring(parts: Sequence[Unit], setup: Setup) -> list[Unit]:
    """Parts as the models would read their ends, but with every cycle left where it is."""
    (norms, _), lives = learn_norms(parts, setup), []
    for part in parts:
        events = tuple(find_maintenance(part, norms).events)
        try:
            lives.append(_only_wearing(replace(part, maintenance=events), norms, by_peaks=True))
        except Refusal:  # its values have no ratio, so only its outcome tells
            ran = np.array([part.last_cycle])
            lives.append(replace(part, cycles=np.empty(0), values=np.empty(0), unmeasured=ran))
    return lives


def _only_wearing(part: Unit, norms: Norms, by_peaks: bool) -> Unit:
    start = own_start(part, norms)
    is_kept_up = norms.routine or len(upkeep_places(part))
    if is_kept_up and (scale := norms.scale(part.cycles, part.values)):
        if by_peaks:
            part = worst_points(part, scale, norms)
        else:
            part, _ = at_virtual_age(part, scale, np.inf if norms.threshold is None else 1.0)
    return made_relative(part, conversion(start, norms))


def _named(parts: list[Unit], taken: set[str]) -> list[Unit]:
    """Several parts of one log are numbered. `taken` gains their names."""
    if len(parts) == 1:
        return parts
    named = []
    for number, part in enumerate(parts, 1):
        name = f"{part.name} #{number}"
        while name in taken:
            name += "'"
        taken.add(name)
        named.append(replace(part, name=name))
    return named
