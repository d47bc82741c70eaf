"""From files to predictions in one go, with no server or database."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from prognostics.fit import Fit, Prediction, Progress
from prognostics.notices import Notice, Refusal, listed, quoted
from prognostics.seeds import unit_seed
from prognostics.unit import Unit

if TYPE_CHECKING:
    from prognostics.setup import Setup

_FITTING = 0.8  # of the progress bar


@dataclass(frozen=True)
class Outlook:
    fit: Fit
    threshold: float
    histories: list[Unit]
    predictions: dict[Unit, Prediction | Refusal]
    warnings: list[Notice]

    def ruls(self, levels: Sequence[float]) -> list[dict[str, Any]]:
        """As the API gives them, each with its `unit`."""
        from wearline_service.predictions.schemas import RulFigures, figures

        return [
            {"unit": unit.name, "error": {"code": outcome.code, "message": outcome.message}}
            if isinstance(outcome, Refusal)
            else {"unit": unit.name, "measurements": len(unit.cycles)}
            | RulFigures(**figures(outcome.rul, levels)).model_dump()
            | {"warnings": [asdict(warning) for warning in outcome.warnings]}
            for unit, outcome in self.predictions.items()
        ]


def predict(histories: list[Unit], live: list[Unit], setup: "Setup", *, seed: int, progress: Progress) -> Outlook:
    from prognostics.fitting import fit_fleet  # slow to import, and a file may yet be refused

    histories, warnings = _without_the_live(histories, live)
    fit = fit_fleet(histories, setup, seed=seed, progress=lambda fraction: progress(_FITTING * fraction))
    predictions: dict[Unit, Prediction | Refusal] = {}
    for unit in live:
        try:
            predictions[unit] = fit.predict(unit, seed=unit_seed(seed, unit))
        except Refusal as refusal:
            predictions[unit] = refusal
        progress(_FITTING + (1 - _FITTING) * len(predictions) / len(live))
    said = {w for outcome in predictions.values() if isinstance(outcome, Prediction) for w in outcome.warnings}
    warnings += [warning for warning in fit.summary.warnings if warning not in said]
    return Outlook(fit, setup.threshold, histories, predictions, warnings)


def _without_the_live(histories: list[Unit], live: list[Unit]) -> tuple[list[Unit], list[Notice]]:
    """A unit that taught the fleet its own future would seem better known than it is."""
    present = {unit.name: unit for unit in live}
    both = [past for past in histories if past.name in present and _shares_readings(past, present[past.name])]
    if not both:
        return histories, []
    names = listed(quoted(unit.name) for unit in both)
    if len(both) == len(histories):
        return histories, [Notice("also_live", "Every history is also a live unit, so the intervals are too narrow.")]
    others = [unit for unit in histories if unit not in both]
    return others, [Notice("also_live", f"Left out of the histories, being among the live units: {names}.")]


def _shares_readings(past: Unit, present: Unit) -> bool:
    """A replacement may have the name of the unit before it."""
    _, here, there = np.intersect1d(past.cycles, present.cycles, return_indices=True)
    return len(here) > 0 and np.allclose(past.values[here], present.values[there], rtol=1e-6, atol=0)
