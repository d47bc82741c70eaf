"""A life ends by wear or by a sudden failure, whichever is first. Either may be absent.

This is also where a reading with no value counts, since the models of wear see only values.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.fit import (
    BAND_LEVELS,
    Bands,
    Forecast,
    ModelFit,
    ParameterDraws,
    Prediction,
    Summary,
)
from prognostics.notices import Notice, outlived_fleet
from prognostics.packing import pack, unpack
from prognostics.rul import DRAWS, HORIZON, Rul
from prognostics.sudden.risk import SuddenRisk
from prognostics.unit import Unit

WORTH_A_LOOK = 0.05  # the chance that unmeasured wear has ended a life: the quantile people act on
INHERITED = {"few_histories", "threshold_not_reached", "few_failures"}  # these bear on every RUL
NO_STATE = b"no values"
VALUES_IGNORED = Notice(
    "values_ignored",
    "This prediction goes by age alone, since the histories' values do not show how a unit wears. "
    "Add histories whose values move towards failure.",
)


@dataclass(frozen=True, eq=False)
class CompetingFit:
    """A `ModelFit`. Its bands and parameters are those of the wear, if there is any."""

    summary: Summary
    wear: ModelFit | None
    sudden: SuddenRisk | None
    threshold: float | None
    """The one that the user stated."""

    @property
    def inherited(self) -> list[Notice]:
        return [each for each in self.summary.warnings if each.code in INHERITED]

    def hyperparameter_draws(self) -> dict[str, Floats]:
        return self.wear.hyperparameter_draws() if self.wear else self._lives.parameters()

    def population(self) -> ParameterDraws:
        return self.wear.population() if self.wear else self._life(self.forecast().life)

    def forecast(
        self, start: tuple[float, float] | None = None, levels: Sequence[float] = BAND_LEVELS
    ) -> Forecast:
        if self.wear:
            forecast = self.wear.forecast(start, levels)
        else:
            cycle = start[0] if start else 0.0
            forecast = Forecast(self._no_bands(levels), self._never_worn(cycle))
        values = np.array(start[1:] if start else [])
        return replace(forecast, life=self._with_sudden(forecast.life, values))

    def predict(self, unit: Unit, *, seed: int = 0, state: bytes | None = None) -> Prediction:
        if self.wear and len(unit.values):
            known = None if state == NO_STATE else state
            prediction = self.wear.predict(unit.up_to(unit.cycles[-1]), seed=seed, state=known)
        else:
            prediction = self._by_age(unit)
        rul, warnings = prediction.rul, list(prediction.warnings)
        if unit.last_cycle > rul.cycle:
            rul = rul.at_cycle(unit.last_cycle)
            if rul.p_failed - prediction.rul.p_failed > WORTH_A_LOOK:
                warnings.append(_not_measured(rul))
        if self.threshold is None and unit.threshold is None:
            rul = rul.given_running()  # only a failure can have ended this life
        warnings += [each for each in self.inherited if each not in warnings]
        return Prediction(self._with_sudden(rul, unit.values), warnings, prediction.state)

    def bands(self, unit: Unit, state: bytes, levels: Sequence[float] = BAND_LEVELS) -> Bands:
        if self.wear and state != NO_STATE:
            return self.wear.bands(unit, state, levels)
        return self.wear.forecast(None, levels).bands if self.wear else self._no_bands(levels)

    def parameters(self, unit: Unit, state: bytes) -> ParameterDraws:
        if self.wear:
            return self.population() if state == NO_STATE else self.wear.parameters(unit, state)
        return self._life(self.predict(unit).rul)

    def to_bytes(self) -> bytes:
        sudden, arrays = self.sudden.packed() if self.sudden else (None, {})
        header = {"method": "competing", "summary": asdict(self.summary), "sudden": sudden}
        wear = np.frombuffer(self.wear.to_bytes() if self.wear else b"", np.uint8)
        return pack(header | {"threshold": self.threshold}, {**arrays, "wear": wear})

    @classmethod
    def from_bytes(cls, stored: bytes, load_wear: Callable[[bytes], ModelFit]) -> Self:
        header, arrays = unpack(stored)
        if header["method"] != "competing":  # release 0.1.0 stored the model of wear by itself
            alone = load_wear(stored)
            return cls(alone.summary, alone, None, header["threshold"])
        wear = load_wear(arrays["wear"].tobytes()) if len(arrays["wear"]) else None
        sudden = SuddenRisk.unpacked(header["sudden"], arrays) if header["sudden"] else None
        return cls(Summary.from_dict(header["summary"]), wear, sudden, header["threshold"])

    @property
    def _lives(self) -> SuddenRisk:
        assert self.sudden, "with no model of wear, every failure is sudden"
        return self.sudden

    def _by_age(self, unit: Unit) -> Prediction:
        """The wear of a unit whose values are not known, or tell nothing."""
        if self.wear:
            return Prediction(self.wear.forecast().life, [], NO_STATE)
        rul = self._never_worn(unit.last_cycle)
        warnings = outlived_fleet(unit.last_cycle, self._lives.longest)
        if len(unit.values):
            warnings.append(VALUES_IGNORED)
            rul = ended_by_value(rul, unit, self.threshold)
        return Prediction(rul, warnings, NO_STATE)

    def _never_worn(self, cycle: float) -> Rul:
        return Rul(cycle, HORIZON * self._lives.longest, np.full(DRAWS, np.inf))

    def _with_sudden(self, wear: Rul, values: Floats) -> Rul:
        return self.sudden.compete(wear, values) if self.sudden else wear

    def _no_bands(self, levels: Sequence[float]) -> Bands:
        return Bands(np.empty(0), tuple(levels), np.empty((len(levels), 0)), self.threshold)

    def _life(self, rul: Rul) -> ParameterDraws:
        life = rul.cycle + np.minimum(rul.draws, rul.horizon)
        return ParameterDraws({"life": life / self._lives.longest}, {"life": life})


def ended_by_value(rul: Rul, unit: Unit, threshold: float | None) -> Rul:
    """For a fit that goes by no values: the unit's own may still have crossed a threshold.

    Nothing is known of the gauge's errors, so that is believed.
    """
    threshold = threshold if unit.threshold is None else unit.threshold
    if threshold is None or not len(unit.values):
        return rul
    first, last = np.sign(unit.values[[0, -1]] - threshold)
    return rul if first == last else replace(rul, draws=np.zeros(DRAWS))


def _not_measured(rul: Rul) -> Notice:
    message = (
        f"At cycle {rul.cycle:.12g} the unit still ran, but it has no value for that time. "
        f"There is a chance of {rul.p_failed:.0%} that it has worn out by now: measure it."
    )
    return Notice("not_measured", message)
