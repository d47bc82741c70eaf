"""Fixtures for every test. They import the service only when a test asks for them."""

import secrets
from contextlib import ExitStack

import pytest


@pytest.fixture
def fleet():
    """The path of a fleet that does not exist yet."""
    return f"/v1/fleets/fleet-{secrets.token_hex(4)}"


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """An embedded `wearline serve` that tests share: `.url`, `.api`, `.log`."""
    from tests.support.servers import embedded

    with embedded(tmp_path_factory.mktemp("server"), webhook_hosts="127.0.0.1") as running:
        yield running.await_workers()


@pytest.fixture
def api(server):
    """An httpx.Client on that server."""
    return server.api


@pytest.fixture(scope="session")
def _clients(tmp_path_factory):
    from tests.support.databases import postgresql_database
    from tests.support.in_process import in_process

    with ExitStack() as stack:
        made = {}

        def client_on(database):
            if database not in made:
                url = (
                    stack.enter_context(postgresql_database()) if database == "postgresql" else None
                )
                folder = tmp_path_factory.mktemp("store")
                made[database] = stack.enter_context(in_process(database_url=url, data_dir=folder))
            with made[database].db.write() as connection:
                connection.exec_driver_sql("DELETE FROM fleets")
                connection.exec_driver_sql("DELETE FROM jobs")
            return made[database]

        yield client_on


@pytest.fixture
def client(_clients):
    """The API in this process, on SQLite with no fleets. Jobs run on `client.drain()`."""
    return _clients("sqlite")


@pytest.fixture(params=["sqlite", "postgresql"])
def any_client(request, _clients):
    """The same, on each database."""
    return _clients(request.param)
