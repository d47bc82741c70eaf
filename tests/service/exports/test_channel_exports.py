"""Signals and conditions in exports, imports and backups."""

import csv
import io

import pytest

from tests.support.fleets import ok, refused
from tests.support.in_process import in_process
from wearline_service.settings import Settings
from wearline_service.storage.backup import back_up, restore

F, COPY = "/v1/fleets/pumps", "/v1/fleets/copy"
SETTINGS = {"conditions": {"load": {"law": "power"}}}
READINGS = {
    "a": [
        {"cycle": 1, "signals": {"value": 0.1 + 0.2, "=1;=2": -3}, "conditions": {"make": "=A"}},
        {"cycle": 2, "value": 5, "conditions": {"load": 1.5, "make": "B, 泵"}},
        {"cycle": 3, "signals": {"load": 7}},
    ],
    "b": [{"cycle": 1, "value": 4}],
    "c": [{"cycle": 9, "signals": {"load": 1e-9}, "conditions": {"make": "C"}}],
}


def stock(api):
    ok(api.put(F, json=SETTINGS))
    for name, rows in READINGS.items():
        ok(api.post(f"{F}/units/{name}/measurements", json=rows))
    return api


def readings_of(api, fleet):
    """In the form of `READINGS`."""
    return {
        name: [
            {key: row[key] for key in ("cycle", "value", "signals", "conditions") if row[key]}
            for row in ok(api.get(f"{fleet}/units/{name}/measurements"))["items"]
        ]
        for name in READINGS
    }


def test_an_archive_imports_again(any_client):
    api = stock(any_client)
    ok(api.post(f"{F}/units/c/retire", json={"outcome": "failed"}))
    archive = ok(api.get(f"{F}/export"))
    assert ok(api.post(f"{COPY}/import", json=archive))["conditions"] == SETTINGS["conditions"]
    assert readings_of(api, COPY) == READINGS
    assert ok(api.get(f"{COPY}/export")) == archive


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"signals": {"x": [1]}}, "one cell for each cycle"),
        ({"signals": {"x": [1, "high"]}}, "signals.x[1]"),
        ({"conditions": {"x": [1, "high"]}}, "only numbers, or only text"),
        ({"conditions": {"x": [True, False]}}, "conditions.x[0]"),
        ({"conditions": {"": [1, 2]}}, "1 to 128"),
    ],
)
def test_an_archive_with_a_bad_column_stores_nothing(client, columns, said):
    unit = {"name": "a", "role": "live", "cycles": [1, 2], "values": [None, None]} | columns
    archive = {"format": "wearline-fleet-1", "settings": {}, "units": [unit]}
    assert said in refused(client.post(f"{COPY}/import", json=archive), 422)
    refused(client.get(COPY), 404)


def test_the_csv_has_a_column_for_each_and_no_formula(any_client):
    text = stock(any_client).get(f"{F}/export/measurements").content.decode("utf-8-sig")
    assert [row[6:] for row in csv.reader(io.StringIO(text))] == [
        ["signals.value", "signals.=1;'=2", "signals.load", "conditions.make", "conditions.load"],
        ["0.30000000000000004", "-3.0", "", "'=A", ""],
        ["", "", "", "B, 泵", "1.5"],
        ["", "", "7.0", "", ""],
        ["", "", "", "", ""],
        ["", "", "1e-09", "C", ""],
    ]


def test_the_csv_uploads_again(client):
    export = stock(client).get(f"{F}/export/measurements?role=live")
    ok(client.put(COPY, json=SETTINGS))
    ok(client.post(f"{COPY}/measurements", content=export.content))
    assert readings_of(client, COPY) == READINGS


@pytest.mark.parametrize("makes", [["1", "007"], ["-2", "1.50"], ["2024-01-31", "1;=2"]])
def test_categories_that_look_like_something_else_stay_as_they_are(client, makes):
    rows = [{"unit": "a", "cycle": n, "conditions": {"make": make}} for n, make in enumerate(makes)]
    for fleet in (F, COPY):
        ok(client.put(fleet, json={}))
    ok(client.post(f"{F}/histories", json=[row | {"signals": {"x": 1}} for row in rows]))
    ok(client.post(f"{COPY}/histories", content=client.get(f"{F}/export/measurements").content))
    for fleet in (F, COPY):
        stored = ok(client.get(f"{fleet}/units/a/measurements"))["items"]
        assert [row["conditions"].get("make") for row in stored] == makes


def test_a_backup_holds_them(client, tmp_path):
    back_up(stock(client).db.settings, tmp_path / "backup")
    restore(Settings(data_dir=tmp_path / "data", database_url=None), tmp_path / "backup")
    with in_process(data_dir=tmp_path / "data") as restored:
        assert readings_of(restored, F) == READINGS
        assert ok(restored.get(f"{F}/channels")) == ok(client.get(f"{F}/channels"))
