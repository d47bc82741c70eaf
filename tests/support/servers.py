"""Real `wearline` processes."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import httpx
import psutil

from tests.support.databases import postgresql_database, redis_space

WEARLINE = [sys.executable, "-m", "wearline"]
PATIENCE = 180  # only a guard against a hang: a first start compiles, perhaps on a busy machine


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(look, patience=PATIENCE):
    """The first true result of `look()`."""
    deadline = time.monotonic() + patience
    while not (result := look()):
        assert time.monotonic() < deadline, f"still false after {patience} s: {look}"
        time.sleep(0.05)
    return result


def environment(**settings):
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith("WEARLINE_")
    }
    inherited.pop(
        "PYTHONDONTWRITEBYTECODE", None
    )  # the many processes of the tests would each compile all they import
    return inherited | {f"WEARLINE_{name.upper()}": str(value) for name, value in settings.items()}


class Process:
    """One command, which can be killed and started again. Its output goes to the file `log`."""

    def __init__(self, command, env, log):
        self.command, self.env, self.log = command, env, log

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(
                self.command, env=self.env, stdout=log, stderr=log, cwd=self.log.parent
            )
        return self

    def children(self):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(self.popen.pid).children(recursive=True)
        return []

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.popen.send_signal(how)
        try:
            return self.popen.wait(PATIENCE)
        finally:
            self.popen.kill()


class Server(Process):
    def __init__(self, command, env, log):
        port = free_port()
        super().__init__([*command, "--port", str(port)], env, log)
        self.url = f"http://127.0.0.1:{port}"
        self.api = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)

    def answers(self, path="/readyz"):
        assert self.popen.poll() is None, self.log.read_text()
        with suppress(httpx.TransportError):
            return self.api.get(path).is_success and self.api.get(path)
        return None

    def start(self):
        super().start()
        eventually(self.answers)
        return self

    def await_workers(self):
        eventually(lambda: (ready := self.answers()) and ready.json()["status"] == "ok")
        return self


class Deployment(ExitStack):
    """Processes that share their settings. Leaving the `with` block stops them."""

    def __init__(self, folder, wearline=WEARLINE, **settings):
        super().__init__()
        self.folder, self.wearline, self.processes = folder, wearline, []
        self.settings = {"data_dir": folder / "data"} | settings

    def run(self, *arguments):
        command, env = [*self.wearline, *map(str, arguments)], environment(**self.settings)
        return subprocess.run(
            command, env=env, cwd=self.folder, capture_output=True, text=True, timeout=PATIENCE
        )

    def serve(self, *flags):
        server = self._start(Server, "serve", *flags)
        self.callback(server.api.close)
        return server

    def worker(self, *flags):
        return self._start(Process, "worker", *flags)

    def _start(self, kind, *arguments):
        log = self.folder / f"{arguments[0]}-{len(self.processes)}.log"
        process = kind([*self.wearline, *arguments], environment(**self.settings), log)
        self.processes.append(process)
        self.callback(process.stop)
        return process.start()


@contextmanager
def embedded(folder, *flags, **settings):
    """A running `wearline serve` with its own workers."""
    with Deployment(folder, **settings) as deployment:
        yield deployment.serve(*flags)


@contextmanager
def distributed(folder, **settings):
    """A migrated Deployment on PostgreSQL and Redis, with nothing started yet."""
    with (
        postgresql_database() as url,
        redis_space() as broker,
        Deployment(folder, database_url=url, **broker, **settings) as deployment,
    ):
        migration = deployment.run("migrate")
        assert migration.returncode == 0, migration.stderr
        yield deployment
