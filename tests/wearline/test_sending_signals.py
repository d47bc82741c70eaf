"""Signals and conditions on their way in: from the client, the command line and files."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import wearline
from prognostics import Unit
from tests.support.files import table
from wearline import offline

LOG = [
    ("unit", "cycle", "noise", "=I/U", "batch", "celsius"),
    ("A", 0, 0.5, 3, "007", 60),
    ("A", 10, 0.7, "", "", 65),
    ("B", 0, 0.4, 4, "7b", 70),
    ("B", 10, 0.6, 5, "7b", 70),
]
COLUMNS = ("--signal-columns", "3-4", "--condition-columns", "batch")


@pytest.fixture
def pumps(name):
    with wearline.Client() as client:
        yield client.create_fleet(name)


def stored(fleet, unit):
    readings = fleet.client.items(f"{fleet.path}/units/{unit}/measurements")
    return [(each.get("signals", {}), each.get("conditions", {})) for each in readings]


def test_tidy_names_the_unused_columns_and_is_read_back_the_same(run):
    Path("log.csv").write_text(table(LOG))
    tidied = run("tidy", "log.csv", *COLUMNS)
    assert "Not used: 'celsius'" in tidied.err
    assert tidied.out.splitlines()[:3] == [
        "unit,cycle,value,signals.noise,signals.=I/U,conditions.batch",
        "A,0.0,,0.5,3.0,'007",
        "A,10.0,,0.7,,",
    ]
    only_a = "".join(tidied.out.splitlines(keepends=True)[:3])
    Path("tidy.csv").write_text(only_a)
    assert run("tidy", "tidy.csv").out == only_a


def test_a_question_about_the_value_also_offers_signals(run):
    Path("log.csv").write_text(table(row[:4] for row in LOG))
    asked = run("tidy", "log.csv")
    assert asked.status == 3
    assert "Or add: --signal-columns" in asked.err


def test_a_file_with_a_row_for_each_sensor(run):
    rows = [("A", 0, "gap", 1.0), ("A", 0, "oil", 7), ("A", 5, "gap", 1.2), ("A", 5, "oil", 9)]
    Path("log.csv").write_text(table([("unit", "cycle", "tag", "reading"), *rows]))
    tidied = run("tidy", "log.csv", "--sensor-column", "tag", "--value-sensor", "gap")
    assert tidied.out == "unit,cycle,value,signals.oil\nA,0.0,1.0,7.0\nA,5.0,1.2,9.0\n"
    assert "values from 'gap'" in tidied.err


def test_a_posted_condition_is_of_the_kind_that_the_fleet_knows(run, name, pumps):
    Path("log.csv").write_text(table(LOG))
    assert "Not used: 'celsius'" in run("upload", name, "log.csv", "--live", *COLUMNS).err
    more = ("--signal", "=I/U=-2", "--condition", "batch=007", "--condition", "celsius=-5")
    assert run("post", name, "A", "20", *more).err == "Stored.\n"
    assert stored(pumps, "A")[-1] == ({"=I/U": -2}, {"batch": "007", "celsius": -5})
    assert run("post", name, "A", "30", "--condition", "celsius=hot").status == 2
    assert json.loads(run("channels", name, "--format", "json").out) == pumps.channels()
    listed = [line.split(maxsplit=3) for line in run("channels", name).out.splitlines()]
    assert ["batch", "condition", "category", "'007', '7b'"] in listed


def test_a_law_is_stored_with_the_fleet(run, name, api, fleet):
    assert run("create", name, "--law", "T=in=arrhenius").status == 0
    assert api.get(fleet).json()["conditions"] == {"T=in": {"law": "arrhenius"}}
    assert "arrhenius" in run("create", name, "--law", "load=linear").err


def test_the_client_leaves_out_what_is_missing(pumps):
    signals = {"noise": np.float32(0.5), "flow": math.nan, "oil": None}
    pumps.post("A", 1, signals=signals, conditions={"batch": "7", "load": np.int64(2)})
    pumps.add_measurements([{"unit": "A", "cycle": 2, "signals": signals}])
    assert stored(pumps, "A") == [({"noise": 0.5}, {"batch": "7", "load": 2}), ({"noise": 0.5}, {})]


def test_the_client_takes_columns_in_any_form(pumps):
    for columns in ("3-4", "noise,=I/U", ["noise", 4], range(3, 5), np.array(["noise", "=I/U"])):
        sent = pumps.add_histories(table(LOG).encode(), signal_columns=columns, dry_run=True)
        assert sent.signal_columns == ["noise", "=I/U"]
        assert {"name": "batch", "kind": "category"} in sent.unused_columns


def test_the_client_sends_units_whole(pumps):
    unit = Unit.of(
        "A",
        [0, 10],
        [1.0, None],
        removed_at=12,
        maintenance=[(10, "upkeep")],
        signals={"noise": [None, 0.7]},
        conditions={"batch": "7"},
    )
    first, second, end = pumps.add_histories([unit], dry_run=True).rows
    assert first == {"unit": "A", "cycle": 0, "value": 1, "conditions": {"batch": "7"}}
    assert (second["signals"], second["maintenance"]) == ({"noise": 0.7}, "upkeep")
    assert (end["cycle"], end["outcome"]) == (12, "removed")
    with pytest.raises(ValueError, match="set_unit"):
        pumps.add_measurements([Unit.of("B", [0], [1.0], threshold=2)])


def test_signals_alone_tell_a_live_unit_from_its_namesake():
    past = Unit.of("1", [1, 2, 3], signals={"flat": 5, "noise": [0.1, 0.2, 0.3]})
    other = Unit.of("2", [1], signals={"noise": 0.1})
    namesake = Unit.of("1", [1, 2], signals={"flat": 5, "noise": [0.1, 0.25]})
    assert offline.without_live_units([past, other], [past.up_to(2)])[0] == [other]
    assert offline.without_live_units([past, other], [namesake])[0] == [past, other]


def test_the_question_offers_categories_and_the_client_and_the_command_take_them(run, pumps):
    text = table(
        [("unit", "cycle", "value", "lot"), ("A", 0, 1, 7), ("A", 5, 2, 7), ("B", 0, 1, "B2")]
    )
    Path("lots.csv").write_text(text)
    asked = run("tidy", "lots.csv", "--condition-columns", "lot")
    assert "Or add: --category-columns lot" in asked.err
    tidied = run("tidy", "lots.csv", "--category-columns", "lot").out.splitlines()
    assert [line.rpartition(",")[2] for line in tidied] == ["conditions.lot", "'7", "'7", "B2"]
    assert pumps.add_measurements("lots.csv", category_columns=[4]).category_columns == ["lot"]
    assert stored(pumps, "A")[0][1] == {"lot": "7"}


def test_a_live_files_numbers_are_the_categories_that_the_histories_have(run):
    usual = {"007": 100, "7b": 500, "B2": 900}
    lives = [(f"{lot}-{n}", usual[lot] + 5 * n, "failed", lot) for lot in usual for n in range(2)]
    Path("lives.csv").write_text(table([("unit", "age", "outcome", "batch"), *lives]))
    Path("live.csv").write_text(table([("unit", "age", "batch"), ("L", 50, 7)]))
    asked = ("--condition-columns", "batch", "--layout", "lives", "--format", "json")
    (reply,) = json.loads(run("predict", "lives.csv", "live.csv", *asked).out)
    assert [each["value"] for each in reply["assumed_conditions"]] == ["007"]
