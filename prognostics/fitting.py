"""Fits a fleet from its histories as users keep them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from prognostics import models
from prognostics.fit import Fit, Progress, no_progress
from prognostics.history import End
from prognostics.logs.fit import FleetFit
from prognostics.logs.histories import Histories, for_scoring
from prognostics.models import HistoryTask as HistoryTask
from prognostics.notices import Notice
from prognostics.sampled.spec import SampledModel
from prognostics.setup import Setup
from prognostics.simulate import simulate_fleet
from prognostics.stack.fit import StackedFit
from prognostics.stack.frame import Frame
from prognostics.stack.members import Members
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
    read = Histories.read(histories, setup)
    lives, warnings = read.for_model()
    model = StackedFit.learn(lives, setup, seed, progress, finished)
    return FleetFit(model, read.norms, read.diagnostics(), warnings)


def history_tasks(histories: Sequence[Unit], setup: Setup, *, seed: int = 0) -> list[HistoryTask]:
    """The costly work on each history, to spread over workers or to keep for the next fit."""
    if not isinstance(setup.model, SampledModel):
        return []
    lives, _ = Histories.read(histories, setup).for_model()
    if any(unit.conditions for unit in lives):
        frame, ends = Frame.learn(lives, setup)
        lives, _ = frame.for_model(lives, ends, setup)
    return models.history_tasks(lives, setup, seed=seed)


def load_fit(stored: bytes) -> Fit:
    return FleetFit.from_bytes(stored)


def lives_in(histories: Sequence[Unit], setup: Setup) -> dict[str, list[Unit]]:
    """By each history's name, its parts in turn: in the user's values, each new at cycle 0."""
    parts = Histories.read(histories, setup).parts
    return {name: [_as_stated(part) for part in each] for name, each in parts.items()}


def observed_ends(lives: Sequence[Unit], setup: Setup) -> dict[str, End]:
    """By name, how far each of the parts from `lives_in` is known to have gone."""
    return models.observed_ends(for_scoring(lives, setup), setup)


def retirement_warnings(unit: Unit, setup: Setup) -> list[Notice]:
    """For a unit that is reported as failed, if its readings do not show it."""
    read = Histories.read([unit], setup)
    parts = read.parts[unit.name]
    part = next((each for each in parts if each.failed_at is not None), unit)
    if not len(part.cycles):
        return []
    start, _ = read.norms.start(part.cycles, part.values)
    return models.retirement_warnings(part, read.norms.threshold_from(start, part.threshold))


def warm_up() -> None:
    """Compiles or loads the default model's kernels, so that no user waits for them."""
    fleet = simulate_fleet("linear", 2, readings=5)
    # One tree and no trials reach every kernel, in a tenth of the time of a whole fit.
    members, _ = Members.learn(fleet.units, Setup(threshold=fleet.threshold), trees=1, fewest=1)
    members.outlook(fleet.units[0].first(3))


def _as_stated(part: Unit) -> Unit:
    """Without the upkeep that was found, which a prediction along the way must find by itself."""
    stated = tuple(each for each in part.maintenance if each.stated)
    return part if stated == part.maintenance else replace(part, maintenance=stated)
