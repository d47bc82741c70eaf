"""Stage one of a sampled fit is done once for each history, by whichever worker gets to it."""

import pytest
from pydantic import SecretStr

from prognostics.fitting import HistoryTask
from tests.support.fleets import finished, fitted, history_rows, ok
from wearline_worker import fitting

MODEL = {
    "path": {"kind": "formula", "formula": "rate * t"},
    "noise": "gaussian",
    "draws": {"history": 500, "fleet": 500, "unit": 500},
    "parameters": {
        "rate": {"nominal": 0.001, "bounds": [0.2, 3], "mean": [0.5, 2], "sd": [0, 1]},
        "sigma": {"bounds": [0.001, 0.2], "mean": [0, 0.1], "sd": [0, 0.1]},
    },
}


@pytest.fixture
def runs(monkeypatch):
    keys, run = [], HistoryTask.run

    def counted(task, *arguments, **options):
        keys.append(task.key)
        return run(task, *arguments, **options)

    monkeypatch.setattr(HistoryTask, "run", counted)
    return keys


def test_adding_a_history_does_not_redo_the_others(any_client, fleet, runs):
    fitted(any_client, fleet, history_rows(3), model=MODEL)
    assert len(runs) == 3
    finished(any_client, ok(any_client.post(f"{fleet}/histories", json=history_rows(4)))["job"])
    assert len(runs) == 4
    ok(any_client.delete(f"{fleet}/units/linear-001"))
    any_client.drain()
    with any_client.db.connect() as connection:
        assert (
            len(runs),
            connection.exec_driver_sql("SELECT count(*) FROM history_draws").scalar(),
        ) == (4, 3)


@pytest.mark.parametrize(
    "broker", [SecretStr("redis://unused"), None], ids=["distributed", "embedded"]
)
def test_other_workers_take_a_share_and_the_fit_is_the_same(
    client, fleet, runs, monkeypatch, broker
):
    alone = ok(client.get(f"{fitted(client, fleet, history_rows(3), model=MODEL)}/fits/latest"))
    run_unclaimed, helped = fitting._run_unclaimed, []

    def after_a_helper(work, store, tasks):
        if work.job.kind == "fit":
            client.worker.run(client.queued()[0].id)
            helped.extend(runs[3:])
        run_unclaimed(work, store, tasks)

    monkeypatch.setattr(fitting, "CORES", 1)
    monkeypatch.setattr(fitting, "WORTH_A_SECOND_PROCESS", 3)
    monkeypatch.setattr(fitting, "_run_unclaimed", after_a_helper)
    with client.settings(broker_url=broker):
        shared = ok(
            client.get(
                f"{fitted(client, f'{fleet}-shared', history_rows(3), model=MODEL)}/fits/latest"
            )
        )
    assert helped == runs[3:]
    assert len(helped) == 3
    assert shared["hyperparameters"] == alone["hyperparameters"]
