"""The fit that users hold: a model of one part's life, behind the step that reads their logs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.channels import Setting
from prognostics.fit import BAND_LEVELS, Bands, Forecast, ParameterDraws, Prediction, Summary
from prognostics.logs.live import Life
from prognostics.logs.maintenance import find_maintenance
from prognostics.logs.norms import Norms, Scale
from prognostics.logs.parts import current_part
from prognostics.logs.relative import conversion, own_start
from prognostics.logs.report import IN_DOUBT
from prognostics.notices import Notice
from prognostics.packing import pack, unpack
from prognostics.reasons import SignalCourse
from prognostics.sampled.spec import SCALES
from prognostics.stack.fit import StackedFit
from prognostics.unit import Maintenance, Unit

MARK = b"log "  # begins a state whose model saw something other than the log itself
VALUES = {"condition", "start", "c0"}  # the parameters that are a value of the unit
AMPLITUDES = {"a", "c"}  # of the exponential paths, which are differences of values


@dataclass(frozen=True, eq=False)
class FleetFit:
    """A `Fit`."""

    model: StackedFit
    norms: Norms
    found: list[dict[str, Any]] | None
    """The histories' maintenance, as the diagnostics list it. None for a fit of release 0.1.0."""
    warnings: list[Notice]

    @cached_property
    def summary(self) -> Summary:
        inner = self.model.summary
        if self.found is None:
            return inner
        diagnostics = inner.diagnostics | {"maintenance": self.found}
        return replace(inner, diagnostics=diagnostics, warnings=[*self.warnings, *inner.warnings])

    def maintenance(self, unit: Unit) -> list[Maintenance]:
        return find_maintenance(unit, self.norms).events

    def hyperparameter_draws(self) -> dict[str, Floats]:
        return self.model.hyperparameter_draws()

    def population(self) -> ParameterDraws:
        """Under a relative threshold, for a unit with the fleet's typical start."""
        return self._in_own_units(self.model.population(), conversion(self.norms.new, self.norms))

    def forecast(
        self, start: tuple[float, float] | None = None, levels: Sequence[float] = BAND_LEVELS
    ) -> Forecast:
        """Under a relative threshold, for a unit with that `start`, or else the typical one."""
        if not self.norms.relative:
            return self.model.forecast(start, levels)
        new = self.norms.new
        if start:
            new = own_start(Unit.of("new", [start[0]], [start[1]]), self.norms)
        scale = conversion(new, self.norms)
        start = (start[0], scale.level(start[1])) if start else None
        forecast = self.model.forecast(start, _as_modelled(levels, scale))
        return replace(forecast, bands=_in_own_values(forecast.bands, scale, levels))

    def predict(self, unit: Unit, *, seed: int = 0, state: bytes | None = None) -> Prediction:
        return self.scenario({}, unit, seed=seed, state=state)

    def scenario(
        self,
        conditions: Mapping[str, Setting],
        unit: Unit | None = None,
        *,
        seed: int = 0,
        state: bytes | None = None,
    ) -> Prediction:
        if unit is None:
            return self.model.new_unit(conditions)
        life, known = Life.read(unit, self.norms), state and _opened(state)[1]
        modelled = self.model.predict(life.unit, seed=seed, state=known, scenario=conditions)
        if life.climb:
            rate = life.climb.rate * self.model.speed_up(life.unit, conditions)
            life = replace(life, climb=replace(life.climb, rate=rate))
        state = modelled.state
        if life.unit is not unit:
            arrays = {"model": np.frombuffer(state, np.uint8)}
            state = MARK + pack({"cycle": max(unit.last_cycle, life.installed_at)}, arrays)
        inherited = [each for each in self.warnings if each.code == IN_DOUBT]
        warnings = life.retold(modelled.warnings) + inherited
        return Prediction(life.rul(modelled.rul), warnings, state, modelled.reasons)

    def health_index(self, unit: Unit) -> tuple[Floats, Floats] | None:
        return self.model.members.frame.health_index(unit)

    def signals(self, unit: Unit) -> list[SignalCourse]:
        """Of the part that runs now."""
        if not (signals := self.model.members.frame.signals):
            return []
        return signals.beside_fleet(*current_part(unit, self.maintenance(unit), self.norms))

    def bands(self, unit: Unit, state: bytes, levels: Sequence[float] = BAND_LEVELS) -> Bands:
        """Of the part that runs now. Under routine upkeep, they are of its worst points."""
        cycle, state = _opened(state)
        if cycle is None:
            return self.model.bands(unit, state, levels)
        life = self._as_predicted(unit, cycle)
        bands = self.model.bands(life.unit, state, _as_modelled(levels, life.conversion))
        cycles = bands.cycles + life.offset
        shown = cycles >= life.known_from
        bands = replace(bands, cycles=cycles[shown], values=bands.values[:, shown])
        return _in_own_values(bands, life.conversion, levels)

    def parameters(self, unit: Unit, state: bytes) -> ParameterDraws:
        cycle, state = _opened(state)
        if cycle is None:
            return self.model.parameters(unit, state)
        life = self._as_predicted(unit, cycle)
        draws = self.model.parameters(life.unit, state)
        return self._in_own_units(draws, life.conversion, life.offset)

    def to_bytes(self) -> bytes:
        """The model's own bytes, with one more key in their header."""
        header, arrays = unpack(self.model.to_bytes())
        warnings = [asdict(each) for each in self.warnings]
        logs = {"norms": asdict(self.norms), "maintenance": self.found, "warnings": warnings}
        return pack(header | {"logs": logs}, arrays)

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        model, (header, _) = StackedFit.from_bytes(stored), unpack(stored)
        if "logs" not in header:  # release 0.1.0 looked for no maintenance
            return cls(model, Norms(header["threshold"]), None, [])
        logs = header["logs"]
        warnings = [Notice(**each) for each in logs["warnings"]]
        return cls(model, Norms.from_dict(logs["norms"]), logs["maintenance"], warnings)

    def _in_own_units(
        self, draws: ParameterDraws, scale: Scale, offset: float = 0.0
    ) -> ParameterDraws:
        """`life` is the cycle at which it ends. Nothing says what a formula's parameters are."""
        model, physical = self.model.summary.model, dict(draws.physical)
        is_formula = model["path"]["kind"] == "formula"
        for name, each in draws.physical.items():
            if name in SCALES:
                physical[name] = each * (abs(scale.span) if model["noise"] == "gaussian" else 1)
            elif is_formula:
                continue
            elif name in VALUES:
                physical[name] = scale.values(each)
            elif name in AMPLITUDES:
                physical[name] = each * scale.span
            elif name == "life":
                physical[name] = each + offset
        return replace(draws, physical=physical)

    def _as_predicted(self, unit: Unit, cycle: float) -> Life:
        """From the log up to `cycle`; or from its first reading, if those before were deleted."""
        known = unit.up_to(cycle)
        return Life.read(known if known.readings else unit.first(1), self.norms)


def _opened(state: bytes) -> tuple[float | None, bytes]:
    """The log's last cycle, or None if the model saw the log itself; and the model's state."""
    if not state.startswith(MARK):
        return None, state
    header, arrays = unpack(state[len(MARK) :])
    return header["cycle"], arrays["model"].tobytes()


def _as_modelled(levels: Sequence[float], scale: Scale) -> Sequence[float]:
    """A ratio to a negative start turns the quantiles over."""
    return levels if scale.span > 0 else [1 - level for level in levels]


def _in_own_values(bands: Bands, scale: Scale, levels: Sequence[float]) -> Bands:
    threshold = None if bands.threshold is None else scale.value(bands.threshold)
    return Bands(bands.cycles, tuple(levels), scale.values(bands.values), threshold)
