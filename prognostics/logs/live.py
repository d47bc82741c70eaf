"""A live unit's log as its model must see it, and the way back to the user's cycles and values."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics.logs import report
from prognostics.logs.climb import Climb
from prognostics.logs.maintenance import find_maintenance
from prognostics.logs.norms import Norms, Scale
from prognostics.logs.parts import current_part
from prognostics.logs.relative import conversion, made_relative, own_start, start_warnings
from prognostics.logs.upkeep import at_virtual_age, upkeep_places, worst_points
from prognostics.notices import Notice, requoted, stray_readings
from prognostics.rul import Rul
from prognostics.unit import Unit


@dataclass(frozen=True)
class Life:
    """The part that runs now."""

    unit: Unit
    """For the model. It is the log itself, if there is nothing to change."""
    log: Unit
    installed_at: float
    offset: float
    """The log's cycle, less the model's, from `known_from` on."""
    known_from: float
    """The log's cycle at the last replacement, or the last upkeep that changed the part's age."""
    conversion: Scale
    """Its levels are the model's values."""
    climb: Climb | None
    warnings: list[Notice]

    @classmethod
    def read(cls, log: Unit, norms: Norms) -> Self:
        findings = find_maintenance(log, norms)
        part, installed_at = log, 0.0
        warnings: list[Notice] = []
        if findings.unconfirmed is not None:
            part, warnings = _held_back(log, findings.unconfirmed)
        if findings.events:
            part, installed_at = current_part(part, findings.events, norms)
        if findings.unexplained and findings.unexplained > installed_at:
            warnings.append(report.unexplained(findings.unexplained))
        if installed_at > log.last_cycle:
            warnings.append(report.not_read_since(installed_at, log.last_cycle))
        start = own_start(part, norms)
        warnings += start_warnings(part, start, norms)

        taken_off, known_from, climb = 0.0, installed_at, None
        places = upkeep_places(part)
        scale = norms.scale(part.cycles, part.values) if norms.routine or len(places) else None
        if scale and norms.routine:
            threshold = None if start is None else norms.threshold_from(start, part.threshold)
            if threshold is not None and norms.routine.rate:
                climb = Climb.of(part, scale, scale.level(threshold), norms.routine)
            part = worst_points(part, scale, norms)
            if climb:  # it takes over from the last worst point
                part = replace(part, unmeasured=np.empty(0))
        elif scale:
            last_upkeep = installed_at + float(part.cycles[places[-1]])
            part, taken_off = at_virtual_age(part, scale)
            known_from = last_upkeep if taken_off else installed_at
        warnings += report.of_live_unit(findings.events, installed_at, norms, climb)

        to_model = conversion(start, norms)
        unit, offset = made_relative(part, to_model), installed_at + taken_off
        return cls(unit, log, installed_at, offset, known_from, to_model, climb, warnings)

    def rul(self, modelled: Rul) -> Rul:
        rul = self.climb.bounded(modelled) if self.climb else modelled
        rul = replace(rul, cycle=rul.cycle + self.offset, installed_at=self.installed_at)
        now = max(self.log.last_cycle, self.installed_at)
        if math.isclose(now, rul.cycle, rel_tol=1e-12):  # the offset may have cost a digit
            return replace(rul, cycle=now)
        return rul.at_cycle(now) if now > rul.cycle else rul

    def retold(self, warnings: list[Notice]) -> list[Notice]:
        """The model's warnings, with the log's own figures, and then those of this step."""
        if self.unit is not self.log:
            warnings = requoted(warnings, self._logged_cycle, self.conversion.value)
        codes = {each.code for each in warnings}
        return [*warnings, *(each for each in self.warnings if each.code not in codes)]

    def _logged_cycle(self, age: float) -> float:
        return age + (self.offset if age + self.offset >= self.known_from else self.installed_at)


def _held_back(log: Unit, cycle: float) -> tuple[Unit, list[Notice]]:
    """The log with no values from `cycle` on, and the warning that says so."""
    first = int(np.searchsorted(log.cycles, cycle))
    unmeasured = np.union1d(log.unmeasured, log.cycles[first:])
    rest = replace(log, cycles=log.cycles[:first], values=log.values[:first], unmeasured=unmeasured)
    strays = stray_readings(log.cycles[first:], log.values[first:])
    return rest, [*strays, report.unconfirmed(cycle)]
