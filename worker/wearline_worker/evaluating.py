"""Replays, backtests and comparisons."""

import prognostics
from prognostics.seeds import unit_seed
from wearline_service import cached_fit, load_fit_inputs, load_replay_inputs, store_report
from wearline_worker.heartbeat import Work


def replay(work: Work) -> None:
    fleet, row, unit = load_replay_inputs(work.db, work.job)
    fit = cached_fit(work.db, fleet.fit_id)
    seed = unit_seed(fleet.settings.get("seed"), unit)
    points = prognostics.replay(fit, unit, seed=seed, progress=work.progress)
    report = {"fit": fleet.fit_id, "points": [point.model_dump(mode="json") for point in points]}
    store_report(work.db, work.job, report, fleet, row)


def backtest(work: Work) -> None:
    fleet, histories, setup, seed = load_fit_inputs(work.db, work.job)
    report = prognostics.backtest(histories, setup, seed=seed, progress=work.progress)
    store_report(work.db, work.job, report.model_dump(mode="json"), fleet)


def compare(work: Work) -> None:
    fleet, histories, setup, seed = load_fit_inputs(work.db, work.job)
    models = work.job.payload["models"]
    report = prognostics.compare(histories, setup, models, seed=seed, progress=work.progress)
    store_report(work.db, work.job, report.model_dump(mode="json"), fleet)
