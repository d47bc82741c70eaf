"""Fits a fleet from its histories as users keep them."""

from collections.abc import Mapping, Sequence

from prognostics import models
from prognostics.fit import Fit, Progress, no_progress
from prognostics.lives import End
from prognostics.models import HistoryTask as HistoryTask
from prognostics.notices import Notice
from prognostics.setup import Setup
from prognostics.simulate import simulate_fleet
from prognostics.unit import Unit


def fit_fleet(
    histories: Sequence[Unit],
    setup: Setup,
    *,
    seed: int = 0,
    progress: Progress = no_progress,
    finished: Mapping[str, bytes] | None = None,
) -> Fit:
    """Learns from the histories. With none, it gives the fit of the model's published prior.

    `finished` holds results of `history_tasks`, by key.
    """
    return models.fit_model(histories, setup, seed=seed, progress=progress, finished=finished)


def history_tasks(histories: Sequence[Unit], setup: Setup, *, seed: int = 0) -> list[HistoryTask]:
    """The costly work on each history, to spread over workers or to keep for the next fit."""
    return models.history_tasks(histories, setup, seed=seed)


def load_fit(stored: bytes) -> Fit:
    return models.load_model(stored)


def lives_in(histories: Sequence[Unit], setup: Setup) -> dict[str, list[Unit]]:
    """By each history's name, its parts in turn: in the user's values, each new at cycle 0."""
    return {unit.name: [unit] for unit in histories}


def observed_ends(lives: Sequence[Unit], setup: Setup) -> dict[str, End]:
    """By name, how far each of the parts from `lives_in` is known to have gone."""
    return models.observed_ends(lives, setup)


def retirement_warnings(unit: Unit, setup: Setup) -> list[Notice]:
    """For a unit that is reported as failed, if its readings do not show it."""
    own = setup.threshold if unit.threshold is None else unit.threshold
    return models.retirement_warnings(unit, own)


def warm_up() -> None:
    """Compiles or loads the default model's filter, so that no user waits for it."""
    fleet = simulate_fleet("linear", 1, readings=5)
    fit_fleet(fleet.units, Setup(threshold=fleet.threshold)).predict(fleet.units[0])
