"""Fits a fleet by the method that its model calls for."""

from collections.abc import Mapping, Sequence

import numpy as np

from prognostics.curve.fit import CurveFit
from prognostics.curve.spec import CurveModel, FleetCurve
from prognostics.direction import resolve_direction
from prognostics.fit import Fit, Progress, no_progress
from prognostics.notices import Notice, Refusal
from prognostics.packing import unpack
from prognostics.sampled import fitting as sampled
from prognostics.sampled.fit import SampledFit
from prognostics.sampled.history import HistoryTask
from prognostics.sampled.spec import SampledModel
from prognostics.setup import Setup
from prognostics.simulate import simulate_fleet
from prognostics.unit import Unit

__all__ = ["HistoryTask", "fit_fleet", "history_tasks", "load_fit", "retirement_warnings", "warm_up"]

AUTO = CurveModel(path=FleetCurve(kind="fleet_curve"))
FAR_FROM_THRESHOLD = 0.2  # of the way from the unit's first reading


def fit_fleet(
    histories: Sequence[Unit],
    setup: Setup,
    *,
    seed: int = 0,
    progress: Progress = no_progress,
    finished: Mapping[str, bytes] | None = None,
) -> Fit:
    """With no histories, the fit of the published prior. `finished` holds results of `history_tasks`, by key."""
    direction, model = _direction(histories, setup), setup.model
    if isinstance(model, SampledModel):
        return sampled.fit_sampled(
            histories, model, setup.threshold, direction, seed=seed, progress=progress, finished=finished
        )
    return CurveFit.learn(histories, AUTO if model == "auto" else model, setup.threshold, direction, progress)


def history_tasks(histories: Sequence[Unit], setup: Setup, *, seed: int = 0) -> list[HistoryTask]:
    """The costly work on each history, to spread over workers or to keep for the next fit."""
    if not isinstance(setup.model, SampledModel):
        return []
    return sampled.history_tasks(histories, setup.model, setup.threshold, _direction(histories, setup), seed=seed)


def load_fit(stored: bytes) -> Fit:
    return CurveFit.from_bytes(stored) if unpack(stored)[0]["method"] == "curve" else SampledFit.from_bytes(stored)


def warm_up() -> None:
    """Compiles or loads the default model's filter, so that no user waits for it."""
    fleet = simulate_fleet("linear", 1, readings=5)
    fit_fleet(fleet.units, Setup(threshold=fleet.threshold)).predict(fleet.units[0])


def retirement_warnings(unit: Unit, threshold: float) -> list[Notice]:
    """For a unit that is reported as failed."""
    known = unit.values if unit.failed_at is None else unit.values[unit.cycles <= unit.failed_at]
    if not len(known) or np.abs(known[-3:] - threshold).min() <= FAR_FROM_THRESHOLD * abs(known[0] - threshold):
        return []
    message = (
        f"The unit failed with a last reading of {known[-1]:.6g}, far from the threshold {threshold:.6g}. "
        "If others do too, the threshold or the measured quantity does not describe how they fail."
    )
    return [Notice("failure_far_from_threshold", message)]


def _direction(histories: Sequence[Unit], setup: Setup) -> str:
    if histories:
        _check_scale(histories)
        return resolve_direction(histories, setup.threshold, setup.direction)
    if not (setup.has_prior and setup.direction):
        raise Refusal("no_histories", "The fleet has no histories. Upload some, or give its model a published `prior`.")
    return setup.direction


def _check_scale(histories: Sequence[Unit]) -> None:
    for what, largest in (
        ("cycles", max(unit.cycles[-1] for unit in histories)),
        ("values", max(np.median(np.abs(unit.values)) for unit in histories)),
    ):
        if largest and not 1e-100 <= largest <= 1e100:
            raise Refusal("unworkable_scale", f"The histories' {what} are around {largest:.3g}: choose other units.")
