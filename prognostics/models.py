"""Fits lives, each of one part: their wear by the fleet's model, and their sudden failures.

Under a relative threshold, the values that it is given are relative already.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from prognostics import lives
from prognostics.curve.fit import CurveFit
from prognostics.curve.spec import CurveModel, FleetCurve
from prognostics.direction import resolve_direction
from prognostics.fit import ModelFit, Progress, no_progress
from prognostics.gauge import Scale
from prognostics.history import End
from prognostics.lives import NEAR_THRESHOLD, Fleet
from prognostics.notices import Notice, Refusal
from prognostics.packing import unpack
from prognostics.sampled import fitting as sampled
from prognostics.sampled.fit import SampledFit
from prognostics.sampled.history import HistoryTask as HistoryTask
from prognostics.sampled.spec import SampledModel
from prognostics.setup import Setup
from prognostics.sudden import report
from prognostics.sudden.fit import CompetingFit
from prognostics.sudden.risk import SuddenRisk
from prognostics.unit import Unit

AUTO = CurveModel(path=FleetCurve(kind="fleet_curve"))


def fit_model(
    histories: Sequence[Unit],
    setup: Setup,
    *,
    seed: int = 0,
    progress: Progress = no_progress,
    finished: Mapping[str, bytes] | None = None,
) -> CompetingFit:
    """With no histories, it gives the fit of the model's published prior.

    `finished` holds results of `history_tasks`, by key.
    """
    fleet = read_fleet(histories, setup)
    model = AUTO if setup.model == "auto" else setup.model
    wear: ModelFit | None = None
    if isinstance(model, SampledModel):
        units, threshold, direction = _for_sampling(histories, fleet, setup)
        wear = sampled.fit_sampled(
            units, model, threshold, direction, seed=seed, progress=progress, finished=finished
        )
    elif fleet.gauge:
        wear = CurveFit.learn(fleet, model, progress)
    elif fleet.ends_life and not any(unit.has_outcome for unit in histories):
        message = "No history has two readings or an outcome, so none tells of life. Add either."
        raise Refusal("too_few_readings", message)

    risk = None
    if wear is None or any(each.broke_at is not None for each in fleet.histories):
        risk = SuddenRisk.learn(fleet, wear.forecast(None, [0.5]).bands if wear else None)
    if wear:
        summary = wear.summary
    else:
        assert risk
        summary = report.summary_of_lives(fleet, risk, model.model_dump(mode="json"))
    if histories:
        summary = report.with_outcomes(summary, fleet, histories, risk, has_wear=bool(wear))
    return CompetingFit(summary, wear, risk, setup.threshold)


def history_tasks(histories: Sequence[Unit], setup: Setup, *, seed: int = 0) -> list[HistoryTask]:
    """The costly work on each history, to spread over workers or to keep for the next fit."""
    if not isinstance(setup.model, SampledModel):
        return []
    units, threshold, direction = _for_sampling(histories, read_fleet(histories, setup), setup)
    return sampled.history_tasks(units, setup.model, threshold, direction, seed=seed)


def load_model(stored: bytes) -> CompetingFit:
    return CompetingFit.from_bytes(stored, _load_wear)


def observed_ends(histories: Sequence[Unit], setup: Setup) -> dict[str, End]:
    """By name, how far each life is known to have gone."""
    return lives.observed_ends(histories, setup.threshold, _scale(setup))


def retirement_warnings(unit: Unit, threshold: float | None) -> list[Notice]:
    """For a unit that is reported as failed, if none of its last three readings shows it."""
    known = unit.values if unit.failed_at is None else unit.values[unit.cycles <= unit.failed_at]
    if threshold is None or not len(known):
        return []
    distances = np.abs(known - threshold)
    if distances[-3:].min() <= (1 - NEAR_THRESHOLD) * distances[0]:
        return []
    message = (
        f"The unit failed with a last reading of {known[-1]:.6g}, far from the threshold "
        f"{threshold:.6g}. Unless it had time to wear out after that reading, it counts as a "
        "sudden failure, whose risk shortens every RUL."
    )
    return [Notice("failure_far_from_threshold", message)]


def _load_wear(stored: bytes) -> ModelFit:
    header, _ = unpack(stored)
    return (CurveFit if header["method"] == "curve" else SampledFit).from_bytes(stored)


def read_fleet(histories: Sequence[Unit], setup: Setup) -> Fleet:
    """Refuses histories that no model could use."""
    if not histories and not (setup.has_prior and setup.direction):
        message = "The fleet has no histories. Upload some, or give its model a published `prior`."
        raise Refusal("no_histories", message)
    measured = [unit for unit in histories if len(unit.values)]
    for what, largest in (
        ("cycles", max((max(unit.end, unit.last_cycle) for unit in histories), default=0)),
        ("values", max((np.median(np.abs(unit.values)) for unit in measured), default=0)),
    ):
        if largest and not 1e-100 <= largest <= 1e100:
            message = f"The histories' {what} are around {largest:.3g}: choose other units."
            raise Refusal("unworkable_scale", message)
    if measured and setup.threshold is not None:
        resolve_direction(measured, setup.threshold, setup.direction)
    if histories and not any(unit.end for unit in histories):
        message = "Every history ends at cycle 0, so none tells of life. Add their later readings."
        raise Refusal("too_few_readings", message)
    return Fleet.read(histories, setup.threshold, _scale(setup))


def _scale(setup: Setup) -> Scale | None:
    return setup.model.settled_scale if isinstance(setup.model, CurveModel) else None


def _for_sampling(
    histories: Sequence[Unit], fleet: Fleet, setup: Setup
) -> tuple[list[Unit], float, str]:
    """The histories, in which a sudden failure only censors the wear; threshold; and direction."""
    assert setup.threshold is not None, "the Setup insists on one"
    broken = {each.name for each in fleet.histories if each.broke_at is not None}
    units = [
        replace(unit, failed_at=None, removed_at=unit.failed_at) if unit.name in broken else unit
        for unit in histories
    ]
    if measured := [unit for unit in units if len(unit.values)]:
        direction = resolve_direction(measured, setup.threshold, setup.direction)
        return units, setup.threshold, direction
    if not (setup.has_prior and setup.direction):
        message = 'No history has a value, and this path needs some. Use the model "auto".'
        raise Refusal("unusable_histories", message)
    return [], setup.threshold, setup.direction
