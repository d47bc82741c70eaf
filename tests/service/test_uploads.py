import pytest

from tests.support.files import FLEET, ROWS, table, xlsx
from wearline_files import limits

TIDY = [("unit", "cycle", "value"), *ROWS]
RECORDS = [dict(zip(TIDY[0], row, strict=True)) for row in ROWS]
F = "/v1/fleets/cells"


@pytest.fixture
def cells(client):
    client.put(F, json={"threshold": 1.4}).raise_for_status()
    return client


def stored(client):
    units = client.get(f"{F}/units").json()["items"]
    pages = {
        unit["name"]: client.get(f"{F}/units/{unit['name']}/measurements").json()["items"]
        for unit in units
    }
    return {
        name: [(item["cycle"], item["value"]) for item in items] for name, items in pages.items()
    }


BODIES = {
    "json": {"json": RECORDS},
    "csv": {"content": table(TIDY), "headers": {"Content-Type": "text/csv"}},
    "curl's default type": {
        "content": table(TIDY),
        "headers": {"Content-Type": "application/x-www-form-urlencoded"},
    },
    "a workbook called JSON": {
        "content": xlsx(Data=TIDY),
        "headers": {"Content-Type": "application/json"},
    },
    "a file per unit": {
        "files": [("file", (f"{unit}.csv", table(points))) for unit, points in FLEET.items()]
    },
}


@pytest.mark.parametrize("route", ["histories", "measurements"])
@pytest.mark.parametrize("body", BODIES)
def test_an_upload_is_stored_once_however_often_it_is_sent(cells, route, body):
    first, second = (cells.post(f"{F}/{route}", **BODIES[body]) for _ in range(2))
    assert (first.status_code, second.status_code) == (202, 202)
    assert [first.json()[key] for key in ("units", "measurements", "added")] == [2, 6, 6]
    assert second.json()["added"] == 0
    assert stored(cells) == FLEET


def test_a_dry_run_stores_nothing_and_needs_no_fleet(client):
    reply = client.post(f"{F}/histories?dry_run=true", content=table([TIDY[0], *ROWS[::-1]]))
    assert reply.status_code == 200
    assert reply.json()["rows"] == RECORDS
    assert reply.json()["columns"]["value"] == "value"
    assert client.post(f"{F}/histories", json=RECORDS).status_code == 404


def test_a_question_says_how_to_answer_it_and_stores_nothing(cells):
    text = "cycle,voltage,current\n1,3.7,2.0\n2,3.6,2.1\n"
    reply = cells.post(f"{F}/measurements?unit=A", content=text)
    question = reply.json()
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert stored(cells) == {}
    answer = {"unit": "A", question["parameter"]: question["candidates"][1]}
    assert cells.post(f"{F}/measurements", params=answer, content=text).status_code == 202
    assert stored(cells) == {"A": [(1, 2.0), (2, 2.1)]}


def test_content_disposition_names_the_unit(cells):
    headers = {"Content-Disposition": "attachment; filename*=UTF-8''P%C3%BCmpe.csv"}
    cells.post(f"{F}/measurements", content=table(FLEET["A"]), headers=headers)
    assert stored(cells) == {"Pümpe": FLEET["A"]}


def test_a_conflict_stores_none_of_the_file(cells):
    cells.post(f"{F}/histories", json=RECORDS)
    other = "unit,cycle,value\nC,0,2\nA,0,1.8\n"
    assert cells.post(f"{F}/histories", content=other).status_code == 409
    assert stored(cells) == FLEET
    assert (
        cells.post(f"{F}/histories?on_conflict=replace", content=other + "A,0,1.7").json()[
            "replaced"
        ]
        == 1
    )
    assert stored(cells)["A"][0] == (0, 1.7)


@pytest.mark.parametrize(
    ("query", "body"),
    [
        ("?dryrun=true", {"json": RECORDS}),
        ("?encoding=zlib", {"json": RECORDS}),
        ("?unit=..", {"content": table(FLEET["A"])}),
        ("", {"content": b""}),
        ("", {"content": b"x", "headers": {"Content-Type": "multipart/form-data"}}),
        ("", {"content": b"x", "headers": {"Content-Type": "multipart/form-data; boundary=b"}}),
        ("", {"files": {"file": ("a.csv", table(TIDY))}, "data": {"dry_run": "true"}}),
    ],
)
def test_bad_requests_store_nothing(cells, query, body):
    assert cells.post(f"{F}/histories{query}", **body).status_code == 422
    assert stored(cells) == {}


@pytest.mark.parametrize("limit", ["BYTES", "ROWS"])
def test_past_a_limit_the_answer_is_413(cells, limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    assert cells.post(f"{F}/histories", content=table(TIDY)).status_code == 413


@pytest.mark.slow
def test_a_million_rows_load(cells):
    text = "unit;cycle;value\n" + "".join(
        f"U{i // 1000};{i % 1000};1,{i % 997:04}\n" for i in range(1_000_000)
    )
    reply = cells.post(f"{F}/histories", content=text).json()
    assert (reply["units"], reply["added"]) == (1000, 1_000_000)
    last = cells.get(f"{F}/units/U999/measurements?limit=1000").json()["items"][-1]
    assert (last["cycle"], last["value"]) == (999, float(f"1.{999_999 % 997:04}"))
