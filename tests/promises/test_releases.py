"""Every recorded release still holds: its API, its names and its database."""

import json
import lzma

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from tests.promises.allowances import allowed
from tests.promises.names import name_breaks, public_names
from tests.promises.openapi import api_breaks
from tests.promises.record import RELEASES
from tests.promises.store import (
    COMPUTED,
    REDRAWN,
    answer_breaks,
    content,
    copy_to_postgresql,
    next_answers,
    row_counts,
    unpaired,
)
from tests.support.databases import postgresql_database
from tests.support.fleets import finished, ok, refused
from tests.support.in_process import in_process
from tests.support.stocked import UNIT
from wearline_service.settings import Settings
from wearline_service.storage.backup import restore
from wearline_service.storage.tables import metadata


@pytest.fixture(params=sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def said(release):
    return json.loads(lzma.decompress((release / "answers.json.xz").read_bytes()))


@pytest.fixture
def backup(release, tmp_path):
    (tmp_path / "backup").write_bytes(lzma.decompress((release / "wearline.db.xz").read_bytes()))
    return tmp_path / "backup"


@pytest.fixture
def upgraded(backup, said, tmp_path):
    """A client on the release's database, restored and migrated."""
    restore(Settings(data_dir=tmp_path / "data", database_url=None), backup)
    with in_process(data_dir=tmp_path / "data") as client:
        client.headers.update(bearer(said["keys"]["write"]))
        yield client


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def test_the_api_holds(release, client):
    old = json.loads((release / "openapi.json").read_bytes())
    assert list(api_breaks(old, client.app.openapi(), **allowed(release.name))) == []


def test_every_allowance_is_needed(release, client):
    old = json.loads((release / "openapi.json").read_bytes())
    places = allowed(release.name)
    excused = {f"{place}: has another type" for place in places["nullable"]}
    excused |= {f"{place}: may be left out" for place in places["optional"]}
    assert set(api_breaks(old, client.app.openapi())) == excused


def test_no_schema_is_named_after_an_internal_module(client):
    """FastAPI does that where two classes share a name, and generated clients would take it up."""
    assert [name for name in client.app.openapi()["components"]["schemas"] if "__" in name] == []


def test_the_names_commands_and_settings_hold(release):
    assert (
        list(name_breaks(json.loads((release / "names.json").read_bytes()), public_names())) == []
    )


def test_its_database_opens_whole(upgraded, said):
    assert list(answer_breaks(said["rows"], row_counts(upgraded.db), "rows")) == []
    with upgraded.db.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == [], (
            "a migration is missing"
        )
        assert connection.exec_driver_sql("PRAGMA foreign_key_check").all() == []


def check_answers(client, said):
    breaks = []
    for url, was in said["stored"].items():
        reply = client.get(url, headers=bearer(said["keys"]["write"]))
        assert reply.status_code == 200, (url, reply.text)
        path, now = url.partition("?")[0], content(reply)
        breaks += answer_breaks(was, now, url, exact=not path.endswith((*COMPUTED, REDRAWN)))
        if path == REDRAWN:
            breaks += answer_breaks(unpaired(was), unpaired(now), url)
    assert breaks == []


def test_its_database_gives_the_same_answers(upgraded, said):
    check_answers(upgraded, said)


def test_its_rows_migrate_on_postgresql_too(backup, said):
    with postgresql_database() as url:
        copy_to_postgresql(backup, url)
        with in_process(database_url=url) as client:
            check_answers(client, said)


def test_its_predictions_have_no_sudden_share(upgraded):
    fleet = "/v1/fleets/default"
    unit = f"{fleet}/units/{UNIT}"
    assert ok(upgraded.get(f"{unit}/rul"))["p_sudden"] == 0
    assert {past["p_sudden"] for past in ok(upgraded.get(f"{unit}/rul/history"))["items"]} == {0}
    risk = ok(upgraded.get(f"{unit}/risk?within=5000"))
    (ranked,) = ok(upgraded.get(f"{fleet}/risks?within=5000"))["items"]
    for figures in (risk, ranked):
        assert (figures["p_failure"], figures["p_sudden_failure"]) == (1, 0)
    failures = ok(upgraded.get(f"{fleet}/failures?within=5000"))
    assert (failures["expected_sudden"], failures["correlation"]) == (0, pytest.approx(1 / 6))


def test_its_fits_and_predictions_lean_on_no_signal_and_answer_scenarios(upgraded):
    for fleet in ("/v1/fleets/default", "/v1/fleets/sampled"):
        unit = f"{fleet}/units/{UNIT}"
        assert not any(ok(upgraded.get(f"{fleet}/fits/latest"))["leans_on"].values())
        assert ok(upgraded.get(f"{unit}/signals"))["items"] == []
        rul = ok(upgraded.get(f"{unit}/rul"))
        assert (rul["future"], rul["assumed_conditions"], rul["moved_signals"]) == (None, [], [])
        for status in (202, 200):
            same = ok(upgraded.post(f"{unit}/scenarios", json={"conditions": {}}), status)
            upgraded.drain()
        assert same["quantiles"][1]["rul"] == pytest.approx(rul["quantiles"][1]["rul"], 0.1)


def test_its_exports_import(client, said):
    exports = [was for url, was in said["stored"].items() if url.endswith("/export?")]
    assert exports
    for number, archive in enumerate(exports):
        ok(client.post(f"/v1/fleets/{number}/import", json=archive))
        assert ok(client.get(f"/v1/fleets/{number}/export")) == archive


def test_its_keys_keep_their_limits(upgraded, said):
    limited, revoked = bearer(said["keys"]["limited"]), bearer(said["keys"]["revoked"])
    assert [
        fleet["name"] for fleet in ok(upgraded.get("/v1/fleets", headers=limited))["items"]
    ] == ["sampled"]
    refused(upgraded.post("/v1/fleets/sampled/fits", headers=limited), 403)
    refused(upgraded.get("/v1/fleets", headers=revoked), 401)


def test_its_units_go_on_from_its_fits_and_its_fleets_can_be_refitted(upgraded, said):
    for fleet, now in next_answers(upgraded).items():
        was = said["next"][fleet]
        assert (now["fit"], now["measurements"], now["stale"]) == (
            was["fit"],
            was["measurements"],
            False,
        )
        # Draws may differ between versions. A fit or a state that is misread differs by far more.
        assert [row["rul"] for row in now["quantiles"]] == pytest.approx(
            [row["rul"] for row in was["quantiles"]], 0.1
        )
        assert (
            finished(upgraded, ok(upgraded.post(f"/v1/fleets/{fleet}/fits")))["status"]
            == "succeeded"
        )
