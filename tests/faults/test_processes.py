"""Processes are killed while measurements are being posted."""

import signal
from contextlib import suppress
from dataclasses import dataclass

import psutil
import pytest

from tests.support.fleets import finished, fitted, history_rows, ok, readings, refused
from tests.support.servers import Deployment, Process, Server, distributed, eventually
from tests.support.traffic import QUICK, await_gone, nothing_lost
from wearline_service.jobs.broker import Broker, celery_app

pytestmark = pytest.mark.slow
SAMPLED = {"path": {"kind": "linear"}, "noise": "gaussian", "sampler": "slice"}
ENDLESS = SAMPLED | {"draws": {"history": 20_000, "fleet": 20_000}}


@dataclass
class Plant:
    server: Server
    workers: Process  # the process whose children run the jobs

    @property
    def processes(self):
        return {self.server, self.workers}


@pytest.fixture(scope="module", params=["embedded", "distributed"])
def shared_plant(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    with Deployment(folder, **QUICK) if request.param == "embedded" else distributed(folder, **QUICK) as deployment:
        workers = None if request.param == "embedded" else deployment.worker()
        server = deployment.serve()
        yield Plant(server, workers or server)


@pytest.fixture
def plant(shared_plant):
    """Running, whatever the test before left of it."""
    for process in shared_plant.processes:
        if process.popen.poll() is not None:
            process.start()
    return shared_plant


def start_fit(api, fleet, model, histories):
    ok(api.put(fleet, json={"threshold": 1, "model": model}))
    return ok(api.post(f"{fleet}/histories", json=history_rows(histories)))["job"]


def await_attempt(api, job, attempt):
    def running():
        now = ok(api.get(f"/v1/jobs/{job['id']}"))
        assert now["status"] in ("queued", "running"), now
        return (now["status"], now["attempts"]) == ("running", attempt)

    eventually(running)


def kill_fitters(plant):
    for child in plant.workers.children():
        with suppress(psutil.NoSuchProcess):
            if "fits" in child.cmdline():
                child.kill()


def test_kill_of_the_api(plant, fleet):
    fitted(plant.server.api, fleet)
    with nothing_lost([plant.server], fleet, allowed=[None]) as traffic:
        children = plant.server.children()
        plant.server.stop(signal.SIGKILL)
        if plant.workers is plant.server:
            await_gone(children)
        traffic.meets(None)
        plant.server.start()


def test_kill_of_a_worker_in_mid_fit(plant, fleet):
    api = plant.server.api
    fitted(api, fleet)
    with nothing_lost([plant.server], fleet):
        job = start_fit(api, f"{fleet}-slow", SAMPLED, 6)
        await_attempt(api, job, 1)
        kill_fitters(plant)
        job = finished(api, job)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)


def test_a_job_that_always_kills_its_worker(plant, fleet):
    api = plant.server.api
    fitted(api, fleet)
    with nothing_lost([plant.server], fleet):
        job = start_fit(api, f"{fleet}-deadly", ENDLESS, 40)
        ok(api.post(f"{fleet}-deadly/units/a/measurements", json=readings(0)))
        for attempt in (1, 2, 3):
            await_attempt(api, job, attempt)
            kill_fitters(plant)
        assert finished(api, job)["status"] == "failed"
    refused(api.get(f"{fleet}-deadly/units/a/rul"), 409, "worker_lost")


def test_kill_of_everything_in_mid_fit_and_then_a_change_and_a_deletion(plant, fleet):
    api, slow = plant.server.api, f"{fleet}-slow"
    fitted(api, fleet)
    with nothing_lost([plant.server], fleet, allowed=[None]):
        job = start_fit(api, slow, ENDLESS, 40)
        await_attempt(api, job, 1)
        for process in plant.processes:
            children = process.children()
            process.stop(signal.SIGKILL)
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        for process in plant.processes:
            process.start()
        await_attempt(api, job, 2)
        again = ok(api.put(slow, json={"threshold": 2, "model": ENDLESS}))["job"]
        await_attempt(api, again, 1)
        ok(api.delete(slow))
        assert [finished(api, each)["status"] for each in (job, again)] == ["cancelled"] * 2
        assert finished(api, ok(api.post(f"{fleet}/fits")))["status"] == "succeeded"


def stop_cleanly(plant, how):
    children = plant.workers.children()
    for process in plant.processes:
        process.log.write_text("")
        assert process.stop(how) == 0
        assert "Traceback" not in process.log.read_text()
    await_gone(children)


def test_ctrl_c_and_sigterm_end_cleanly_and_cost_the_job_no_attempt(plant, fleet):
    api = plant.server.api
    job = start_fit(api, fleet, ENDLESS, 40)
    await_attempt(api, job, 1)
    stop_cleanly(plant, signal.SIGINT)
    for process in plant.processes:
        process.start()
    await_attempt(api, job, 1)
    ok(api.delete(fleet))
    stop_cleanly(plant, signal.SIGTERM)


def test_two_workers_and_two_apis_race_while_messages_come_twice_and_a_worker_is_killed(tmp_path, fleet):
    with distributed(tmp_path, **QUICK) as deployment:
        doomed, _ = deployment.worker("--queues", "updates"), deployment.worker()
        servers = [deployment.serve(), deployment.serve()]
        fitted(servers[0].api, fleet)
        with nothing_lost(servers, fleet) as traffic:
            for count in range(1, 21):
                # What one API has acknowledged, the other never leaves out of a fresh answer.
                ok(servers[count % 2].api.post(f"{fleet}/units/a/measurements", json=readings(count)))
                for query in ("", "?wait=30", ""):
                    rul = ok(servers[1 - count % 2].api.get(f"{fleet}/units/a/rul{query}"))
                    assert rul["stale"] or rul["measurements"] == count
                assert not rul["stale"]
            celery = celery_app(deployment.settings["broker_url"], deployment.settings["broker_prefix"])
            job = ok(servers[0].api.post(f"{fleet}/units/twice/measurements", json=readings(0)))["job"]
            for _ in range(4):
                celery.send_task(Broker.TASK, [job["id"]], queue="updates")
            assert finished(servers[0].api, job)["status"] == "succeeded"
            children = doomed.children()
            doomed.stop(signal.SIGKILL)
            await_gone(children)
            traffic.meets(times=30)
        history = ok(servers[0].api.get(f"{fleet}/units/unit 0/rul/history"))["items"]
        counts = [past["measurements"] for past in history]
        assert counts == sorted(counts)
        assert len(ok(servers[0].api.get(f"{fleet}/units/twice/rul/history"))["items"]) == 1


def test_two_embedded_services_race_on_one_store(tmp_path, fleet):
    with Deployment(tmp_path, **QUICK) as deployment:
        servers = [deployment.serve(), deployment.serve()]
        with nothing_lost(servers, fitted(servers[0].api, fleet)) as traffic:
            traffic.meets(times=100)
