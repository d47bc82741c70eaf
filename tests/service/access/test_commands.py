"""Keys from the command line, against real processes. And no secret in what those print."""

import json
from urllib.parse import quote

import pytest
from sqlalchemy import make_url
from typer.testing import CliRunner

from tests.support.databases import postgresql_database
from tests.support.fleets import ok, refused
from tests.support.servers import Deployment, eventually, free_port
from wearline import Client, Refused
from wearline.cli import app
from wearline.cli.failure import Failure

PASSWORD = "hunter2@/hunter3"


def keys(folder, *arguments):
    """`wearline keys`, in this process. Gives what it printed."""
    return (
        CliRunner()
        .invoke(app, ["keys", *arguments, "--data-dir", str(folder)], catch_exceptions=False)
        .stdout
    )


def test_a_key_works_from_its_making_to_its_revocation_and_is_kept_nowhere(tmp_path):
    with Deployment(tmp_path, log_level="debug") as deployment:
        server, data = deployment.serve(), tmp_path / "data"
        ok(server.api.get("/v1/fleets"))
        secret = keys(data, "create", "planner", "--scope", "admin", "--fleet", "pumps").strip()
        refused(server.api.get("/v1/fleets"), 401, "key_required")
        with Client(server.url, api_key=secret) as client:
            pumps = client.create_fleet("pumps", 1)
            keys(data, "revoke", "planner")
            with pytest.raises(Refused, match="revoked"):
                pumps.units()
        listed = keys(data, "list", "--format", "json")
    [row] = json.loads(listed)
    assert (row["name"], row["scope"], row["fleets"], bool(row["revoked_at"])) == (
        "planner",
        "admin",
        ["pumps"],
        True,
    )
    assert '"key": "planner"' in server.log.read_text()
    written = [
        listed.encode(),
        *(file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()),
    ]
    assert not any(secret[3:].encode() in content for content in written)


def test_the_commands_refuse_what_is_mistaken(tmp_path, monkeypatch):
    monkeypatch.setattr("wearline_service.access.keyring.TRUSTED_SECONDS", 0)
    with pytest.raises(Failure, match="--data-dir"):
        keys(tmp_path, "list")
    secret = keys(tmp_path, "create", "[bold]a").strip()
    assert keys(tmp_path, "list").split()[5:8] == ["[bold]a", "read", "(all)"]
    for arguments, said in [
        (["create", "[bold]a"], "another name"),
        (["create", "b\x1b[2J"], "unprintable"),
        (["create", "b", "--fleet", ""], "--fleet"),
        (["revoke", secret], "keys list"),
    ]:
        with pytest.raises(Failure, match=said) as failure:
            keys(tmp_path, *arguments)
        assert secret not in str(failure.value)
    keys(tmp_path, "revoke", "[bold]a", "--forget")
    assert json.loads(keys(tmp_path, "list", "--format", "json")) == []


def test_serve_refuses_to_face_the_network_with_no_key(tmp_path):
    # Reserved for documentation: no machine has this address, so nothing could listen even if the
    # check failed.
    outcome = Deployment(tmp_path).run("serve", "--host", "192.0.2.1")
    assert outcome.returncode == 1
    assert "wearline keys create" in outcome.stderr


@pytest.mark.slow
def test_every_api_process_heeds_a_revocation_and_logs_no_password(tmp_path):
    with postgresql_database() as url:
        database = make_url(url).set(password=make_url(url).password or PASSWORD)
        settings = {
            "database_url": database.set(username=database.username or "").render_as_string(
                hide_password=False
            ),
            # Nothing listens there.
            "broker_url": f"redis://:{quote(PASSWORD, safe='')}@127.0.0.1:{free_port()}",
        }
        with Deployment(tmp_path, log_level="debug", **settings) as deployment:
            said = [deployment.run("migrate").stderr]
            secret = deployment.run("keys", "create", "ops").stdout.strip()
            worker, servers = deployment.worker(), [deployment.serve(), deployment.serve()]
            key = {"Authorization": f"Bearer {secret}"}
            for server in servers:
                assert (
                    deployment.run("fleets", "--url", server.url, "--api-key", secret).returncode
                    == 0
                )
                said += [server.api.get(path, headers=key).text for path in ("/readyz", "/metrics")]
            said.append(deployment.run("keys", "revoke", "ops").stderr)
            said += [refused(server.api.get("/v1/fleets", headers=key), 401) for server in servers]
            eventually(lambda: "redis://" in worker.log.read_text())
    everything = "".join(said + [log.read_text() for log in tmp_path.glob("*.log")])
    assert "hunter" not in everything
    assert secret not in everything


@pytest.mark.parametrize(
    ("variable", "url"),
    [
        ("WEARLINE_DATABASE_URL", f"postgresql://me:{PASSWORD}@/x?host=/no/such/folder"),
        ("WEARLINE_DATABASE_URL", "postgresql://me:hunter2@127.0.0.1:port/x"),
        ("WEARLINE_DATABASE_URL", "postgresql:///x?host=/no/such/folder&password=hunter2"),
        ("WEARLINE_BROKER_URL", "redis://:hunter2/hunter3@127.0.0.1:1"),
    ],
)
def test_a_mistaken_url_is_named_but_not_shown(tmp_path, monkeypatch, variable, url):
    monkeypatch.setenv(variable, url)
    with pytest.raises(Failure, match=variable) as failure:
        keys(tmp_path, "list")
    assert "hunter" not in str(failure.value)
