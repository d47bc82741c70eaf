"""Nothing that is learned sees the unit that it is scored on, or a reading later than the cut.

Each check rewrites one history's future, and compares what was forecast for it before that. Each is
also run on code that was made to leak, and must then fail.
"""

from dataclasses import replace

import numpy as np
import pytest

from prognostics import Setup, Unit, backtest, simulate_monitored_fleet
from prognostics.evaluation import plan
from prognostics.fit import no_progress
from prognostics.history import End
from prognostics.signals.model import Signals
from prognostics.stack import frame, trials
from prognostics.stack.members import Members
from prognostics.stack.weights import Weights

UNITS = simulate_monitored_fleet(12, readings=20).units
SCORED, CUT = UNITS[0].name, UNITS[0].end / 2


def fleets():
    """As it is; and with other signals and loads in the scored unit after the cut."""
    unit, later = UNITS[0], (UNITS[0].signals.cycles > CUT)[:, None]
    signals = replace(unit.signals, table=unit.signals.table * np.where(later, 1.1, 1))
    is_load = np.array(unit.conditions.names) == "load"
    conditions = replace(unit.conditions, table=unit.conditions.table + 0.1 * (later & is_load))
    return UNITS, [replace(unit, signals=signals, conditions=conditions), *UNITS[1:]]


def tried_before_the_cut(histories, patch):
    """The members' forecasts in the trials from which the weights and the widening are learned."""
    made, outlook = {}, Members.outlook

    def noted(members, unit):
        result = outlook(members, unit)
        if unit.name == SCORED and unit.last_cycle <= CUT:
            made[unit.last_cycle] = result.forecasts.quantiles.tolist()
        return result

    with patch.context() as inner:
        inner.setattr(Members, "outlook", noted)
        ends = {unit.name: End(unit.end, True) for unit in histories}
        trials.try_out(histories, ends, Setup(), 4, no_progress)
    assert made
    return made


def backtested_before_the_cut(histories, patch):
    """Only the fold of the scored unit is run."""
    of = plan.Plan.of

    def one_fold(*arguments):
        whole = of(*arguments)
        own = [fold for fold in whole.folds if SCORED in {life.name for life in fold.lives}]
        return replace(whole, folds=own)

    with patch.context() as inner:
        inner.setattr(plan.Plan, "of", one_fold)
        scored = next(each for each in backtest(histories, Setup()).units if each.unit == SCORED)
    points = {point.cycle: point.quantiles for point in scored.points if point.cycle <= CUT}
    assert points
    return points


def fusing_all(histories, patch):
    learn = Signals.learn
    ends = [unit.end for unit in histories]
    patch.setattr(Signals, "learn", lambda _, __, columns: learn(histories, ends, columns))


def clock_from_all(histories, patch):
    clock = frame.Frame.learn(histories, Setup())[0].clock
    patch.setattr(frame, "learn_clock", lambda *_: clock)


def reading_ahead(histories, patch):
    up_to = Unit.up_to
    patch.setattr(Unit, "up_to", lambda u, cycle: replace(up_to(u, cycle), conditions=u.conditions))


def weighing_all(histories, patch):
    ends = {unit.name: End(unit.end, True) for unit in histories}
    tried = trials.try_out(histories, ends, Setup(), 4, no_progress)
    weights = Weights.learn([trial for each in tried.values() for trial in each], 12, True)
    patch.setattr(Weights, "learn", lambda *_, **__: weights)


def is_blind(forecasts, leak=lambda *_: None):
    made = []
    for histories in fleets():
        with pytest.MonkeyPatch.context() as patch:
            leak(histories, patch)
            made.append(forecasts(histories, patch))
    return made[0] == made[1]


@pytest.mark.parametrize("forecasts", [tried_before_the_cut, backtested_before_the_cut])
def test_a_units_future_changes_nothing_that_is_forecast_for_it(forecasts):
    assert is_blind(forecasts)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("forecasts", "leak"),
    [
        (tried_before_the_cut, fusing_all),
        (tried_before_the_cut, clock_from_all),
        (tried_before_the_cut, reading_ahead),
        (backtested_before_the_cut, weighing_all),
    ],
)
def test_that_check_fails_when_the_code_is_made_to_leak(forecasts, leak):
    assert not is_blind(forecasts, leak)


def test_a_landmark_of_a_history_is_what_the_live_unit_would_have_shown():
    members, _ = Members.learn(UNITS[1:], Setup(), 1)
    viewer, whole = members.viewer, members.frame.read(UNITS[0])
    moments = viewer.moments(whole)
    in_training = viewer.landmarks(whole, moments).features
    for row in range(0, len(moments), 3):
        seen = members.frame.read(UNITS[0].up_to(whole.ages.to_real(moments[row]) + 1e-6))
        live = viewer.landmarks(seen, viewer.moments(seen), slice(-1, None)).features
        assert live[0] == pytest.approx(in_training[row], rel=1e-6, abs=1e-9)
