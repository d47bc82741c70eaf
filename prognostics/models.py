"""Fits lives, each of one part, by the method that the fleet's model calls for."""

from collections.abc import Mapping, Sequence

import numpy as np

from prognostics.curve.fit import CurveFit
from prognostics.curve.spec import CurveModel, FleetCurve
from prognostics.direction import resolve_direction
from prognostics.fit import ModelFit, Progress, no_progress
from prognostics.lives import End, observed_lives
from prognostics.notices import Notice, Refusal
from prognostics.packing import unpack
from prognostics.sampled import fitting as sampled
from prognostics.sampled.fit import SampledFit
from prognostics.sampled.history import HistoryTask as HistoryTask
from prognostics.sampled.spec import SampledModel
from prognostics.setup import Setup
from prognostics.unit import Unit

AUTO = CurveModel(path=FleetCurve(kind="fleet_curve"))
FAR_FROM_THRESHOLD = 0.2  # of the way from the unit's first reading


def fit_model(
    histories: Sequence[Unit],
    setup: Setup,
    *,
    seed: int = 0,
    progress: Progress = no_progress,
    finished: Mapping[str, bytes] | None = None,
) -> ModelFit:
    """Learns from the histories. With none, it gives the fit of the model's published prior.

    `finished` holds results of `history_tasks`, by key.
    """
    direction = _direction(histories, setup)
    model = AUTO if setup.model == "auto" else setup.model
    if isinstance(model, SampledModel):
        return sampled.fit_sampled(
            histories,
            model,
            setup.threshold,
            direction,
            seed=seed,
            progress=progress,
            finished=finished,
        )
    return CurveFit.learn(histories, model, setup.threshold, direction, progress)


def history_tasks(histories: Sequence[Unit], setup: Setup, *, seed: int = 0) -> list[HistoryTask]:
    """The costly work on each history, to spread over workers or to keep for the next fit."""
    if not isinstance(setup.model, SampledModel):
        return []
    direction = _direction(histories, setup)
    return sampled.history_tasks(histories, setup.model, setup.threshold, direction, seed=seed)


def load_model(stored: bytes) -> ModelFit:
    header, _ = unpack(stored)
    return (CurveFit if header["method"] == "curve" else SampledFit).from_bytes(stored)


def retirement_warnings(unit: Unit, threshold: float | None) -> list[Notice]:
    """For a unit that is reported as failed, if none of its last three readings shows it."""
    if threshold is None:
        return []
    known = unit.values if unit.failed_at is None else unit.values[unit.cycles <= unit.failed_at]
    distances = np.abs(known - threshold)
    if not len(known) or distances[-3:].min() <= FAR_FROM_THRESHOLD * distances[0]:
        return []
    message = (
        f"The unit failed with a last reading of {known[-1]:.6g}, far from the threshold "
        f"{threshold:.6g}. If others do too, the threshold or the measured quantity does not "
        "describe how they fail."
    )
    return [Notice("failure_far_from_threshold", message)]


def observed_ends(lives: Sequence[Unit], setup: Setup) -> dict[str, End]:
    """By name, how far each life is known to have gone."""
    failed = observed_lives(lives, setup.threshold)
    return {each.name: End(failed.get(each.name, each.end), each.name in failed) for each in lives}


def _direction(histories: Sequence[Unit], setup: Setup) -> str:
    if histories:
        _check_scale(histories)
        return resolve_direction(histories, setup.threshold, setup.direction)
    if not (setup.has_prior and setup.direction):
        message = "The fleet has no histories. Upload some, or give its model a published `prior`."
        raise Refusal("no_histories", message)
    return setup.direction


def _check_scale(histories: Sequence[Unit]) -> None:
    for what, largest in (
        ("cycles", max(unit.cycles[-1] for unit in histories)),
        ("values", max(np.median(np.abs(unit.values)) for unit in histories)),
    ):
        if largest and not 1e-100 <= largest <= 1e100:
            message = f"The histories' {what} are around {largest:.3g}: choose other units."
            raise Refusal("unworkable_scale", message)
