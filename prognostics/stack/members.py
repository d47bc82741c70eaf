"""The members of the stack, learned from one set of histories, and their forecasts for a part."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from prognostics import models
from prognostics.arrays import Floats
from prognostics.conditions.future import Future
from prognostics.curve.fit import CurveFit
from prognostics.fit import Prediction, Progress, no_progress
from prognostics.forest.peers import Forest, Landmarks
from prognostics.history import End
from prognostics.rul import GOLDEN, Rul, mixed
from prognostics.setup import Setup
from prognostics.stack.frame import Frame, Framed, in_turn
from prognostics.stack.landmarks import Viewer
from prognostics.stack.weights import LEVELS, MEMBERS, Forecasts
from prognostics.sudden.fit import CompetingFit
from prognostics.unit import Unit

FEWEST_FAILURES = 8  # for a forest: with fewer, its peers are too few to reach a 5 % quantile
MOST_HISTORIES = 400  # in a forest: more would add little but size
LONGEST_IMPUTED = 10.0  # typical lives
ALARMS = {
    "unlike_fleet",
    "unconfirmed_leap",
    "latest_past_threshold",
    "stuck_gauge",
    "not_measured",
}
"""The curve's warnings of something that the histories did not show, and so no peer has."""


class Outlook(NamedTuple):
    """For one part, in effective cycles at the `future`'s rate."""

    part: Framed
    future: Future
    modelled: Prediction
    """From the model of wear and sudden failure, as it gave it."""
    rul: Rul
    """That one's, with the doubt about the duty and about missing signals."""
    forecasts: Forecasts | None
    """None if there is nothing to weigh."""


@dataclass(frozen=True, eq=False)
class Members:
    frame: Frame
    model: CompetingFit
    life: float = 1.0
    """A typical one, in effective cycles."""
    uses_signals: bool = False
    """Whether the forest does."""
    forest: Forest | None = None
    shortest: float = 0.0
    """The effective cycle of the histories' earliest failure by wear."""

    @classmethod
    def learn(
        cls,
        histories: Sequence[Unit],
        setup: Setup,
        trees: int,
        *,
        fewest: int = FEWEST_FAILURES,
        seed: int = 0,
        progress: Progress = no_progress,
        finished: Mapping[str, bytes] | None = None,
    ) -> tuple[Self, dict[str, End]]:
        """With them come the histories' ends, in real cycles and by name.

        The forest has so many `trees`, if there are no fewer failures than `fewest`.
        """
        frame, ends = Frame.learn(histories, setup)
        lives, inner = frame.for_model(histories, ends, setup)
        model = models.fit_model(lives, inner, seed=seed, progress=progress, finished=finished)
        members = cls(frame, model)
        failures = sum(end.failed for end in ends.values())
        if not (setup.has_forest and (frame.has_index or failures >= fewest)):
            return members, ends
        new = model.forecast(None, [0.5]).life
        with_signals = sum(ends[unit.name].failed and bool(unit.signals) for unit in histories)
        uses_signals = (
            bool(frame.signals and frame.signals.courses) and 2 * with_signals >= failures
        )
        life = min(float(new.quantiles(0.5)), new.horizon)
        members = replace(members, life=life, uses_signals=uses_signals)
        if curve := members.viewer.curve:
            members = replace(members, shortest=float(curve.scaling.cycles(curve.lives).min()))
        if trees and failures >= fewest:
            sample = in_turn(histories, ends)[:: math.ceil(len(histories) / MOST_HISTORIES)]
            members = replace(members, forest=members._grown(sample, ends, trees))
        return members, ends

    @property
    def viewer(self) -> Viewer:
        curve = self.model.wear if isinstance(self.model.wear, CurveFit) else None
        return Viewer(self.frame, curve, self.life, self.uses_signals)

    def outlook(
        self, unit: Unit, scenario: Floats | None = None, seed: int = 0, state: bytes | None = None
    ) -> Outlook:
        part = self.frame.read(unit)
        future = Future.of(self.frame.clock, part.duty, scenario)
        modelled = self.model.predict(part.unit, seed=seed, state=state)
        rul, known = modelled.rul, 1.0
        if self.frame.signals and part.scores:
            known = self.frame.signals.share_known(part.scores)
        if self.frame.has_index and 0 < known < 1:
            rul = mixed(self.model.predict(_unread(part.unit)).rul, 1 - known, rul)
        rul = future.with_duty(rul)
        forecasts = None
        # The peers had the fleet's threshold, so they say nothing of a unit with its own.
        if (self.forest or self.frame.has_index) and unit.threshold is None and rul.draws[-1] > 0:
            quantiles, trust = self._forecasts(part, rul, modelled.state, future.is_set)
            is_alarmed = any(each.code in ALARMS for each in modelled.warnings)
            is_alarmed |= bool(rul.cycle + rul.quantiles(0.5) < self.shortest)  # it has no peers
            trust *= known if self.uses_signals else 1.0
            forecasts = Forecasts(quantiles, is_alarmed, trust)
        return Outlook(part, future, modelled, rul, forecasts)

    def life_left(self, unit: Unit, end: End, levels: Floats) -> Floats:
        """Quantiles of a history's effective life after its `end`. The curve imputes them."""
        if end.failed:
            return np.zeros(len(levels))
        known = unit.up_to(end.cycle)
        if known.last_cycle < end.cycle or not known.readings:
            known = replace(known, unmeasured=np.append(known.unmeasured, end.cycle))
        rul = self.model.predict(self.frame.read(known).unit).rul.given_running()
        return np.minimum(rul.quantiles(levels), LONGEST_IMPUTED * self.life)

    def _forecasts(
        self, part: Framed, rul: Rul, state: bytes, duty_is_set: bool
    ) -> tuple[Floats, float]:
        """The members' quantiles (4, q), given that the part still runs, and the trust in them."""
        running = replace(rul, draws=rul.draws[rul.draws > 0])
        by_curve = np.minimum(running.quantiles(LEVELS), rul.horizon) / self.life
        viewer = self.viewer
        if not (self.forest and len(moments := viewer.moments(part))):
            return np.tile(by_curve, (MEMBERS, 1)), float(not self.forest)
        now = viewer.landmarks(part, moments, slice(-1, None), state)
        by_peers, trust = self.forest.quantiles(now, LEVELS, duty_is_set)
        unread_for = (rul.cycle - moments[-1]) / self.life
        return np.vstack([by_curve, np.maximum(by_peers - unread_for, 0)]), trust

    def _grown(
        self, histories: Sequence[Unit], ends: Mapping[str, End], trees: int
    ) -> Forest | None:
        examples = [self._example(unit, ends[unit.name]) for unit in histories]
        seen = [(each, unit) for each, unit in zip(examples, histories, strict=True) if each]
        if not seen:
            return None
        landmarks, remaining = zip(*(each for each, _ in seen), strict=True)
        owners = np.repeat(np.arange(len(seen)), [len(each.forecasts) for each in landmarks])
        joined = Landmarks(*map(np.concatenate, zip(*landmarks, strict=True)))
        return Forest.learn(joined, np.hstack(remaining), owners, trees)

    def _example(self, unit: Unit, end: End) -> tuple[Landmarks, Floats] | None:
        """A history's n landmarks, and its `Forest.remaining` (2, n).

        A censored one gets another draw of its life at each landmark: a multiple imputation.
        """
        part, viewer = self.frame.read(unit), self.viewer
        last = part.ages.to_effective(end.cycle)
        moments = viewer.moments(part)
        if not len(moments := moments[moments < last if end.failed else moments <= last]):
            return None
        unseen = self.life_left(unit, end, (np.arange(len(moments)) + 0.5) * GOLDEN % 1)
        assumed = met = last - moments + unseen
        if self.frame.clock.terms:
            cycles = part.ages.to_real(moments)
            rates = [Future.of(self.frame.clock, part.duty.up_to(at)).rate for at in cycles]
            assumed = np.maximum(end.cycle - cycles, 0) * rates + unseen
        return viewer.landmarks(part, moments), np.array([assumed, met]) / self.life


def _unread(unit: Unit) -> Unit:
    nothing = np.empty(0)
    return replace(unit, cycles=nothing, values=nothing, unmeasured=np.array([unit.last_cycle]))
