"""The fit of one part's life from all that is known of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from prognostics import models
from prognostics.arrays import Floats
from prognostics.channels import Setting
from prognostics.conditions import report as conditions
from prognostics.conditions.duty import Duty, scenario_cells
from prognostics.conditions.future import Future
from prognostics.fit import (
    BAND_LEVELS,
    Bands,
    Forecast,
    ParameterDraws,
    Prediction,
    Progress,
    Summary,
    no_progress,
    part_of,
)
from prognostics.forest.peers import Forest
from prognostics.notices import Notice, requoted
from prognostics.packing import pack, prefixed, under, unpack
from prognostics.reasons import Reasons
from prognostics.setup import Setup
from prognostics.signals.renewals import renewals
from prognostics.stack import trials
from prognostics.stack.bands import in_real_cycles, stretches
from prognostics.stack.frame import Frame
from prognostics.stack.members import Members, Outlook
from prognostics.stack.report import summary_of
from prognostics.stack.weights import Weights
from prognostics.sudden.fit import ended_by_value
from prognostics.unit import Unit

TREES = 100
MARK = b"stack "  # begins a state whose RUL is not the model's own
VALUES_IGNORED = Notice(
    "values_ignored",
    "This prediction goes by the signals, since the histories' values show no wear. "
    "It cannot foresee when the value will reach the threshold: add histories with such values.",
)
NEW = Unit.of("new", [0.0])


@dataclass(frozen=True, eq=False)
class StackedFit:
    """A `ModelFit`."""

    summary: Summary
    members: Members
    weights: Weights

    @classmethod
    def learn(
        cls,
        histories: Sequence[Unit],
        setup: Setup,
        seed: int = 0,
        progress: Progress = no_progress,
        finished: Mapping[str, bytes] | None = None,
    ) -> Self:
        share = 0.3 if setup.has_forest else 1.0  # of the time, that the fit itself takes
        members, ends = Members.learn(
            histories,
            setup,
            TREES,
            seed=seed,
            progress=part_of(progress, 0, share),
            finished=finished,
        )
        weights = Weights()
        if members.forest or (members.frame.has_index and setup.has_forest):
            trees = trials.TREES if members.forest else 0
            tried = trials.try_out(histories, ends, setup, trees, part_of(progress, share, 1))
            failures = sum(ends[name].failed for name in tried)
            every = [trial for each in tried.values() for trial in each]
            weights = Weights.learn(every, failures, has_forest=bool(members.forest))
        return cls(summary_of(members, weights, setup.conditions), members, weights)

    def hyperparameter_draws(self) -> dict[str, Floats]:
        return self.members.model.hyperparameter_draws()

    def population(self) -> ParameterDraws:
        """Under the histories' usual conditions."""
        return self.members.model.population()

    def forecast(
        self, start: tuple[float, float] | None = None, levels: Sequence[float] = BAND_LEVELS
    ) -> Forecast:
        """For a unit whose conditions are as one history's or another's."""
        modelled, frame = self.members.model.forecast(start, levels), self.members.frame
        if not frame.clock.terms:
            return modelled
        part, now = frame.read(NEW), modelled.life.cycle
        life = Future.of(frame.clock, part.duty).real(modelled.life, now)
        stretch = stretches(modelled.life, life)
        return Forecast(in_real_cycles(modelled.bands, part.ages, now, stretch, self._rises), life)

    def predict(
        self,
        unit: Unit,
        *,
        seed: int = 0,
        state: bytes | None = None,
        scenario: Mapping[str, Setting] | None = None,
    ) -> Prediction:
        members, frame = self.members, self.members.frame
        cells = scenario_cells(scenario, frame.clock.columns) if scenario else None
        outlook = members.outlook(unit, cells, seed, state and _opened(state)[1])
        rul = outlook.rul
        if outlook.forecasts:
            rul = self.weights.applied(rul, outlook.forecasts, members.life)
        rul = outlook.future.real(rul, max(unit.last_cycle, outlook.part.ages.to_real(rul.cycle)))
        if rul.cycle - unit.last_cycle < 1e-9 * rul.cycle:  # the round trip may have cost a digit
            rul = replace(rul, cycle=unit.last_cycle)
        if frame.has_index:
            rul = ended_by_value(rul, unit, frame.threshold)

        state = outlook.modelled.state
        if frame.clock.columns or frame.has_index or outlook.forecasts:
            arrays = {"stretch": stretches(outlook.modelled.rul, rul).astype(np.float32)}
            state = MARK + pack(
                {"cycle": rul.cycle}, arrays | {"model": np.frombuffer(state, np.uint8)}
            )
        assumed = conditions.assumptions(outlook.future, unit, scenario or {})
        scores = outlook.part.scores
        reasons = Reasons(
            future=conditions.in_words(assumed, outlook.future),
            assumed_conditions=assumed,
            moved_signals=frame.signals.moved(scores) if frame.signals and scores else [],
        )
        return Prediction(rul, self._warnings(unit, outlook, scenario or {}), state, reasons)

    def speed_up(self, unit: Unit, scenario: Mapping[str, Setting]) -> float:
        """How many times as fast as so far the unit is taken to wear from now on."""
        clock = self.members.frame.clock
        cells = scenario_cells(scenario, clock.columns)
        return Future.of(clock, Duty.of(unit, clock.columns), cells).speed_up

    def new_unit(self, scenario: Mapping[str, Setting]) -> Prediction:
        """The life of one that runs under the `scenario` throughout."""
        clock = self.members.frame.clock
        cells = scenario_cells(scenario, clock.columns)
        future = Future.of(clock, self.members.frame.read(NEW).duty, cells)
        life = self.members.model.forecast(None, [0.5]).life
        assumed = conditions.assumptions(future, NEW, scenario)
        warnings = [*conditions.of_prediction(future, NEW, scenario), *self.members.model.inherited]
        reasons = Reasons(future=conditions.in_words(assumed, future), assumed_conditions=assumed)
        return Prediction(future.real(life, life.cycle, is_new=True), warnings, b"", reasons)

    def bands(self, unit: Unit, state: bytes, levels: Sequence[float] = BAND_LEVELS) -> Bands:
        stacked, state = _opened(state)
        if stacked is None:
            return self.members.model.bands(unit, state, levels)
        now, stretch = stacked
        part = self.members.frame.read(_known_at(unit, now))
        bands = self.members.model.bands(part.unit, state, levels)
        return in_real_cycles(bands, part.ages, now, stretch, self._rises)

    def parameters(self, unit: Unit, state: bytes) -> ParameterDraws:
        """`life` is in real cycles. The others are on the effective age."""
        stacked, state = _opened(state)
        if stacked is None:
            return self.members.model.parameters(unit, state)
        now, stretch = stacked
        part = self.members.frame.read(_known_at(unit, now))
        draws = self.members.model.parameters(part.unit, state)
        if (life := draws.physical.get("life")) is None:
            return draws
        left = life - part.ages.to_effective(now)
        ranks = left.argsort().argsort() * len(stretch) // len(left)
        real = np.where(left > 0, now + left * stretch[ranks], part.ages.to_real(life))
        return replace(draws, physical=draws.physical | {"life": real})

    def to_bytes(self) -> bytes:
        """The model's own bytes, with one more key in their header, and more arrays."""
        members = self.members
        header, arrays = unpack(members.model.to_bytes())
        if self.summary is members.model.summary:  # release 0.1.0 had no more
            return members.model.to_bytes()
        frame, more = members.frame.packed()
        stack = {
            "summary": asdict(self.summary),
            "frame": frame,
            "weights": asdict(self.weights),
            "life": members.life,
            "shortest": members.shortest,
            "uses_signals": members.uses_signals,
        }
        more |= prefixed("forest.", members.forest.packed() if members.forest else {})
        return pack(header | {"stack": stack}, arrays | prefixed("stack.", more))

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        model, (header, arrays) = models.load_model(stored), unpack(stored)
        if "stack" not in header:
            return cls(model.summary, Members(Frame(), model), Weights())
        stack, arrays = header["stack"], under("stack.", arrays)
        forest = Forest.unpacked(grown) if (grown := under("forest.", arrays)) else None
        frame = Frame.unpacked(stack["frame"], arrays)
        members = Members(
            frame, model, stack["life"], stack["uses_signals"], forest, stack["shortest"]
        )
        return cls(Summary.from_dict(stack["summary"]), members, Weights(**stack["weights"]))

    @property
    def _rises(self) -> bool:
        return self.summary.direction == "increasing"

    def _warnings(
        self, unit: Unit, outlook: Outlook, scenario: Mapping[str, Setting]
    ) -> list[Notice]:
        members, frame, part = self.members, self.members.frame, outlook.part
        warnings = outlook.modelled.warnings
        if frame.clock.terms:
            warnings = requoted(warnings, cycle=part.ages.to_real)
        if frame.has_index:
            warnings = [_of_index(each) for each in warnings]
            if len(unit.values) and (frame.threshold, unit.threshold) != (None, None):
                warnings.append(VALUES_IGNORED)
            warnings += _recovery(part.ages.to_real(part.unit.cycles), part.unit.values)
        warnings = [*warnings, *conditions.of_prediction(outlook.future, unit, scenario)]
        is_used = frame.has_index or (members.uses_signals and members.forest)
        if frame.signals and part.scores and is_used:
            warnings += frame.signals.warnings(unit, part.scores)
        return warnings


def _of_index(notice: Notice) -> Notice:
    if notice.code not in ("stray_readings", "unconfirmed_leap", "stuck_gauge"):
        return notice
    return Notice(notice.code, f"In the health index: {notice.message}")


def _recovery(cycles: Floats, index: Floats) -> Iterator[Notice]:
    """It is not taken for a replacement, since a burst that has passed looks the same."""
    for cycle in renewals(cycles, index)[-1:]:
        yield Notice(
            "unexplained_recovery",
            f"The health index fell to that of a new unit at cycle {cycle:.10g}. If the part was "
            "replaced, state that `maintenance`. If not, the RUL may be too long.",
        )


def _opened(state: bytes) -> tuple[tuple[float, Floats] | None, bytes]:
    """The prediction's cycle and `stretches`, if it has any; and the model's own state."""
    if not state.startswith(MARK):
        return None, state
    header, arrays = unpack(state[len(MARK) :])
    return (header["cycle"], arrays["stretch"].astype(float)), arrays["model"].tobytes()


def _known_at(unit: Unit, cycle: float) -> Unit:
    """Or at its first reading, if those before were deleted."""
    known = unit.up_to(cycle)
    return known if known.readings else unit.first(1)
