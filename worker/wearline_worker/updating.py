"""Updates: of one unit, or of a fleet's due units in short turns. And scenarios."""

import random
import time

from prognostics import Refusal
from prognostics.seeds import unit_seed
from wearline_service import (
    DatabaseAway,
    UpdateInputs,
    UpdateResult,
    UpdateStore,
    cached_fit,
    load_scenario_inputs,
    predicted,
    retry_time,
    store_scenario,
)
from wearline_worker.heartbeat import Work

TURN_SECONDS = 0.1
"""Then a catch-up goes to the back of its queue, and a fresh post or another fleet has its turn."""
TURN_UNITS = 100  # the most that a turn takes, and so the most that a death makes suspect
TURNS_BETWEEN_COUNTS = 10  # counting reads the whole index of due units


def update(work: Work) -> None:
    store = UpdateStore(work.db, work.job)
    if work.job.unit_id is None:
        _catch_up(work, store)
    else:
        loaded = store.load(work.job.unit_id)
        store.finish_update(loaded and _predict(work, loaded))


def scenario(work: Work) -> None:
    """With an update's seed and state, so that it differs from one only by its conditions."""
    fleet, unit, state, _ = inputs = load_scenario_inputs(work.db, work.job)
    fleet_seed = fleet.settings.get("seed")
    seed = unit_seed(fleet_seed, unit) if unit else fleet_seed or 0
    fit = cached_fit(work.db, fleet.fit_id)
    prediction = fit.scenario(work.job.payload["conditions"], unit, seed=seed, state=state)
    store_scenario(work.db, work.job, inputs, prediction)


def _predict(work: Work, inputs: UpdateInputs) -> UpdateResult:
    row, unit, timing = inputs
    if row.fit_id is None or not unit.readings:
        return UpdateResult(row.id, row.revision, timing=timing)
    seed = unit_seed(row.settings.get("seed"), unit)
    try:
        prediction = cached_fit(work.db, row.fit_id).predict(unit, seed=seed, state=row.state)
    except Refusal as refusal:
        return UpdateResult(row.id, row.revision, work.explain(refusal), timing=timing)
    measurements = unit.readings if row.measurements else 0  # entering service is no reading
    return predicted(row, prediction, timing, seed=seed, measurements=measurements)


def _predict_or_pause(work: Work, inputs: UpdateInputs) -> UpdateResult:
    """In a catch-up, an error pauses its own unit and holds up no other."""
    try:
        return _predict(work, inputs)
    except DatabaseAway:
        raise
    except Exception as error:
        row, _, timing = inputs
        retry_at = retry_time(work.db.settings, row.attempts + 1)
        return UpdateResult(row.id, row.revision, work.explain(error), retry_at, timing=timing)


def _catch_up(work: Work, store: UpdateStore) -> None:
    """One turn, from a random place among the due units, so that jobs side by side seldom meet."""
    job = work.job
    # "most" is the largest count of due units so far, against which progress is measured.
    plan = job.payload or {"start": random.Random(job.id).random(), "turn": 0, "most": 1}
    ids = store.due_units(plan["start"], TURN_UNITS)
    if plan["turn"] % TURNS_BETWEEN_COUNTS == 0:
        due = store.count_due()
        plan["most"] = max(plan["most"], due)
        work.progress(min(1 - due / plan["most"], 0.99))
    # If this turn broke off before and one of the units is the cause, that one will now fail alone.
    suspects = ids if job.attempts > 1 else []
    results = []
    deadline = time.monotonic() + TURN_SECONDS
    for unit_id in [] if suspects else ids:
        loaded = store.load(unit_id)
        results.append(loaded and _predict_or_pause(work, loaded))
        if time.monotonic() >= deadline:
            break
    none_left = len(results) == len(ids) < TURN_UNITS
    next_turn = None if none_left else plan | {"start": random.random(), "turn": plan["turn"] + 1}
    store.finish_turn(results, suspects, next_turn, max(job.progress, work.done))
