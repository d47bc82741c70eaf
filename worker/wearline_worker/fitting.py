"""The fit of a fleet, and other workers' share in its first stage."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from prognostics.fit import part_of
from prognostics.fitting import HistoryTask, fit_fleet, history_tasks
from prognostics.threads import CORES
from wearline_service import FitStore, load_fit_inputs
from wearline_worker.heartbeat import Work

MOST_SHARES = 8  # each helper loads all the histories, so more would mostly load
WORTH_A_SECOND_PROCESS = 16  # histories. With fewer, the fit ends before a helper is of use.
STAGE_ONE = 0.6  # of the progress bar


def fit(work: Work) -> None:
    store, tasks = _load(work)
    finished = {}
    if tasks:
        missing = store.begin_stage_one(lambda histories: _helpers(work, histories))
        _run_unclaimed(work, store, [task for task in tasks if task.key in missing])
        # No helper is waited for: `fit_fleet` does what one has begun and not ended.
        finished = store.end_stage_one()
    _, histories, setup, seed = store.inputs
    progress = part_of(work.progress, work.done, 1)
    store.finish_fit(fit_fleet(histories, setup, seed=seed, progress=progress, finished=finished))


def share(work: Work) -> None:
    """Helps another worker's fit with the histories that nobody has begun."""
    store, tasks = _load(work)
    _run_unclaimed(work, store, tasks[::-1])
    store.finish_share()


def _load(work: Work) -> tuple[FitStore, list[HistoryTask]]:
    inputs = load_fit_inputs(work.db, work.job)
    tasks = history_tasks(inputs.histories, inputs.setup, seed=inputs.seed)
    return FitStore(work.db, work.job, inputs, [task.key for task in tasks]), tasks


def _helpers(work: Work, histories: int) -> int:
    if work.db.settings.broker_url:
        return min(MOST_SHARES, (histories - 1) // CORES)
    # The one other process for fits helps too, since short histories keep threads at the GIL.
    return 1 if histories >= WORTH_A_SECOND_PROCESS else 0


def _run_unclaimed(work: Work, store: FitStore, tasks: Sequence[HistoryTask]) -> None:
    def run(task: HistoryTask) -> None:
        work.progress(0)  # raises once the job is cancelled
        if store.put(task.key, None):
            store.put(task.key, task.run())

    pool = ThreadPoolExecutor(CORES)
    try:
        for done, _ in enumerate(pool.map(run, tasks), 1):
            work.progress(STAGE_ONE * done / len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)
