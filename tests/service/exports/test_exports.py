import csv
import io

import pytest

from tests.support.files import fading, readings
from tests.support.fleets import ok

F, COPY = "/v1/fleets/cells", "/v1/fleets/copy"
NAMES = ["=1+1", "-2", "@x", "'7", "007", 'a;=1,"b"', "Pümpe/电池"]


def post(client, route, rows):
    rows = [dict(zip(("unit", "cycle", "value", "measured_at"), row, strict=False)) for row in rows]
    client.post(f"{F}/{route}", json=rows).raise_for_status()


def rows_of(reply):
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"))))


@pytest.fixture
def cells(any_client):
    any_client.put(F, json={"threshold": 1.4, "value_unit": "Ah", "seed": 3})
    post(any_client, "histories", fading(90, 100, 110))
    post(any_client, "measurements", [("L", 0, 2.0, "2024-01-31T12:00:00.25Z"), ("L", 30, 1.82)])
    return any_client


def test_names_cannot_run_as_formulas_and_read_back_as_they_were(client):
    client.put(F, json={"threshold": 1.4})
    post(client, "histories", [(name, 1, -0.1 - 0.2) for name in NAMES])
    reply = client.get(f"{F}/export/measurements")
    for separator in ",;":
        firsts = [
            row[separator == ";" and len(row) > 1]
            for row in csv.reader(reply.text.split(), delimiter=separator)
        ]
        assert not [cell for cell in firsts if cell.startswith(tuple("=+-@"))]
    assert readings(reply.content) == {name: [(1, -0.1 - 0.2)] for name in NAMES}


def test_measurements_by_role(cells):
    rows = rows_of(cells.get(f"{F}/export/measurements?role=live"))
    assert [(row["unit"], row["cycle"], row["measured_at"]) for row in rows] == [
        ("L", "0.0", "2024-01-31T12:00:00.250000Z"),
        ("L", "30.0", ""),
    ]
    assert cells.get(f"{COPY}/export/measurements").status_code == 404


def test_predictions_say_when_they_are_stale(cells):
    cells.drain()
    post(cells, "measurements", [("L", 40, 1.76)])
    assert [row["stale"] for row in rows_of(cells.get(f"{F}/export/predictions"))] == ["true"]
    cells.drain()
    (row,) = rows_of(cells.get(f"{F}/export/predictions"))
    median = cells.get(f"{F}/units/L/rul?q=0.5").json()["quantiles"][0]["rul"]
    assert (row["stale"], float(row["q50"])) == ("false", pytest.approx(median, rel=1e-5))
    assert [row["cycle"] for row in rows_of(cells.get(f"{F}/export/predictions?past=true"))] == [
        "30.0",
        "40.0",
    ]


def test_a_whole_fleet_imports_again_and_predicts_the_same(cells):
    cells.put(f"{F}/units/L", json={"threshold": 1.45})
    cells.put(f"{F}/units/spare", json={"loading": [{"stress_range": 85, "cycles": 500}]})
    post(cells, "measurements", fading(95))
    cells.post(f"{F}/units/H95/retire", json={"outcome": "failed", "cycle": 96}).raise_for_status()
    archive = cells.get(f"{F}/export")
    assert cells.post(f"{COPY}/import", content=archive.content).json()["job"]["kind"] == "fit"
    assert cells.get(f"{COPY}/export").json() == archive.json()
    cells.drain()
    original, copy = (cells.get(f"{fleet}/units/L/rul").json()["quantiles"] for fleet in (F, COPY))
    assert original == copy


@pytest.mark.parametrize("cycle", [0.5, 42, 96])
def test_a_retirement_between_readings_leaves_a_value_in_every_row_and_reads_back(cells, cycle):
    post(cells, "measurements", fading(95))
    ok(cells.post(f"{F}/units/H95/retire", json={"outcome": "failed", "cycle": cycle}))
    export = cells.get(f"{F}/export/measurements?role=history")
    assert all(row["value"] for row in rows_of(export))
    ok(cells.put(COPY, json={"threshold": 1.4}))
    ok(cells.post(f"{COPY}/histories", content=export.content))
    copy = ok(cells.get(f"{COPY}/units/H95"))
    assert (copy["outcome"], copy["ended_at"]) == ("failed", cycle)


@pytest.fixture
def field_data(any_client):
    """With no threshold, and a unit of each kind."""
    api = any_client
    ok(api.put(F, json={"find_maintenance": False}))
    rows = [
        {"unit": "bare", "cycle": 70, "outcome": "failed"},
        {"unit": "log", "cycle": 0, "value": 2.0},
        {"unit": "log", "cycle": 10, "value": 1.9, "maintenance": "upkeep"},
        {"unit": "log", "cycle": 20, "value": 1.8},
    ]
    ok(api.post(f"{F}/histories", json=rows))
    ok(api.put(f"{F}/units/log/outcome", json={"outcome": "removed", "cycle": 25}))
    ok(api.put(f"{F}/units/log/maintenance/15", json={"kind": "none"}))
    later = [{"from_cycle": 9, "loading": [{"stress_range": 85, "cycles": 500}]}]
    ok(api.put(f"{F}/units/L", json={"later_loadings": later}))
    ok(api.post(f"{F}/units/L/measurements", json={"cycle": 5, "maintenance": "replaced"}))
    return api


def test_field_data_imports_again_whole(field_data):
    api = field_data
    ok(api.post(f"{COPY}/import", content=api.get(f"{F}/export").content))
    for path in ("export", "units", "series"):
        assert ok(api.get(f"{COPY}/{path}")) == ok(api.get(f"{F}/{path}"))


def test_the_csv_has_outcomes_and_maintenance_and_can_be_uploaded_again(field_data):
    api = field_data

    def cells(fleet):
        rows = rows_of(api.get(f"{fleet}/export/measurements?role=history"))
        names = ("cycle", "value", "outcome", "ended_at", "maintenance")
        return [[row[name] for name in names] for row in rows]

    before_the_end = [
        ["70.0", "", "failed", "", ""],
        ["0.0", "2.0", "", "", ""],
        ["10.0", "1.9", "", "", "upkeep"],
        ["15.0", "", "", "", "none"],
    ]
    assert cells(F) == [*before_the_end, ["20.0", "1.8", "removed", "25.0", ""]]
    ok(api.put(COPY, json={}))
    file = api.get(f"{F}/export/measurements?role=history").content
    ok(api.post(f"{COPY}/histories", content=file))
    own_row = [["20.0", "1.8", "", "", ""], ["25.0", "", "removed", "", ""]]
    assert cells(COPY) == [*before_the_end, *own_row]
    assert "outcome" not in rows_of(api.get(f"{F}/export/measurements?role=live"))[0]


def test_an_import_of_lives_with_no_readings_queues_a_fit(client):
    life = {"role": "history", "outcome": "failed", "ended_at": 9, "cycles": [], "values": []}
    archive = {"format": "wearline-fleet-1", "settings": {}, "units": [life | {"name": "a"}]}
    assert ok(client.post(f"{COPY}/import", json=archive))["job"]["kind"] == "fit"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"H100"', '"H90"'),
        ("[0.0, ", "["),
        ("[0.0, ", "[-1, "),
        ("\n]}", ""),
        ("fleet-1", "fleet-2"),
    ],
)
def test_a_spoiled_export_makes_no_fleet(client, old, new):
    client.put(F, json={"threshold": 1.4})
    post(client, "histories", fading(90, 100))
    assert (
        client.post(
            f"{COPY}/import", content=client.get(f"{F}/export").text.replace(old, new)
        ).status_code
        == 422
    )
    assert client.get(COPY).status_code == 404


def test_an_import_never_changes_a_fleet_that_has_units(cells):
    archive = cells.get(f"{F}/export").json() | {"settings": {"threshold": 9}}
    assert cells.post(f"{F}/import", json=archive).status_code == 409
    assert cells.get(F).json()["threshold"] == 1.4
