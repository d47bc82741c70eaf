"""Updates: of one unit, or of a fleet's due units in short turns."""

import random
import time

from prognostics.seeds import unit_seed
from wearline_service import DatabaseAway, UpdateResult, UpdateStore, cached_fit, predicted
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
        store.finish_update(_predict(work, store, work.job.unit_id))


def _predict(work: Work, store: UpdateStore, unit_id: int) -> UpdateResult | None:
    """None if the unit is no longer due."""
    loaded = store.load(unit_id)
    if loaded is None:
        return None
    row, unit = loaded
    if row.fit_id is None or not len(unit.cycles):
        return UpdateResult(row.id, row.revision)
    seed = unit_seed(row.settings.get("seed"), unit)
    try:
        prediction = cached_fit(work.db, row.fit_id).predict(unit, seed=seed, state=row.state)
        return predicted(row, prediction, seed=seed, measurements=len(unit.cycles))
    except DatabaseAway:
        raise
    except Exception as error:
        return UpdateResult(row.id, row.revision, work.explain(error))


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
    # If a worker died in this turn and one of the units is the cause, that one will now fail alone.
    suspects = ids if job.attempts > 1 else []
    results = []
    deadline = time.monotonic() + TURN_SECONDS
    for unit_id in [] if suspects else ids:
        results.append(_predict(work, store, unit_id))
        if time.monotonic() >= deadline:
            break
    none_left = len(results) == len(ids) < TURN_UNITS
    next_turn = None if none_left else plan | {"start": random.random(), "turn": plan["turn"] + 1}
    store.finish_turn(results, suspects, next_turn, max(job.progress, work.done))
