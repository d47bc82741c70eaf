"""Simulated pumps with no value and no threshold: scenarios, reasons, plots and evaluations."""

import csv
import json
from pathlib import Path

import pytest

import prognostics
import wearline
from tests.support.files import table

ODD = "[b]$x^$"  # the name of the most telling signal: markup to Rich, and a broken formula
SIGNALS = {ODD: "vibration", "flow": "flow", "supply_volts": "supply_volts"}
COLUMNS = ("--signal-columns", "3-5", "--condition-columns", "T=in,load,batch")
SETTINGS = ("--law", "T=in=arrhenius")
PREDICT = ("predict", "past.csv", "live.csv", *COLUMNS, *SETTINGS)
HOT = ("--if", "T=in=90")
JSON = ("--format", "json")


def as_csv(units):
    rows = [("unit", "cycle", *SIGNALS, "T=in", "load", "batch")]
    for unit in units:
        signals = map(unit.signals.cells, SIGNALS.values())
        celsius, load, supplier = map(unit.conditions.cells, ("celsius", "load", "supplier"))
        batch = ["7"] * len(load) if unit.name == "pump-001" else supplier
        columns = (unit.signals.cycles.tolist(), *signals, celsius, load, batch)
        rows += [(unit.name, *row) for row in zip(*columns, strict=True)]
    return table(rows)


@pytest.fixture(scope="module")
def files():
    *past, other = prognostics.simulate_monitored_fleet(13, readings=25).units
    live = as_csv([other.up_to(0.8 * other.last_cycle)]).replace(other.name, "L")
    return {"past.csv": as_csv(past), "live.csv": live}


@pytest.fixture(autouse=True)
def _written(files, tmp_path):
    for name, text in files.items():
        (tmp_path / name).write_text(text)


@pytest.fixture(scope="module")
def _stored(server, files):
    columns = {"signal_columns": "3-5", "condition_columns": "6-8"}
    with wearline.Client(server.url) as client:
        fleet = client.create_fleet("pumps [b]", conditions={"T=in": {"law": "arrhenius"}})
        fleet.add_histories(files["past.csv"].encode(), **columns)
        fleet.add_measurements(files["live.csv"].encode(), **columns)
        yield fleet
        fleet.delete()


@pytest.fixture
def pumps(_stored, server, monkeypatch):
    monkeypatch.setenv("WEARLINE_URL", server.url)
    return _stored


def as_json(result):
    assert result.status == 0, result.err
    return json.loads(result.out)


def lives(rul):
    return [quantile["rul"] for quantile in rul["quantiles"]]


def test_a_prediction_says_why_in_each_format(run, pumps):
    (rul,) = as_json(run("rul", pumps.name, *JSON))
    assert rul["moved_signals"][0]["name"] == ODD
    assert "T=in stays at" in rul["future"]
    (record,) = csv.DictReader(run("rul", pumps.name, "--format", "csv").out.splitlines())
    assert (record["future"], record["moved_signals"]) == (rul["future"], f"{ODD} up, flow down")
    shown = run("rul", pumps.name)
    assert shown.out.splitlines()[1].endswith(f"{ODD} up, flow down")
    assert f"L: {rul['future']}" in shown.err
    told = run(*PREDICT, "--why")
    assert f"L: {rul['future']}\n  {ODD} went from" in told.out
    assert "activation energy" in told.err


def test_a_hotter_unit_fails_sooner_with_or_without_a_server(run, pumps):
    (offline,) = as_json(run(*PREDICT, *HOT, "--if", "batch=7", *JSON))
    (remote,) = as_json(run("rul", pumps.name, *HOT, "--if", "batch=7", *JSON))
    assert lives(remote) == pytest.approx(lives(offline), rel=0.02)
    assert remote["assumed_conditions"] == offline["assumed_conditions"]
    assert {"name": "batch", "value": "7", "basis": "scenario"} in remote["assumed_conditions"]
    assert "conditions_extrapolated" in [warning["code"] for warning in offline["warnings"]]
    assert pumps.scenario("L", {"T=in": 90}).quantiles[0.5] < 0.6 * pumps.rul("L").quantiles[0.5]


def test_a_report_has_the_effects_and_a_new_units_life(run, pumps):
    cool = ("--if", "T=in=30")
    fit = as_json(run("report", pumps.name, *cool, *JSON))
    assert lives(fit["life"])[1] > 1.5 * pumps.life().quantiles[0.5]
    shown = run("fit", "past.csv", *COLUMNS, *SETTINGS, *cool)
    assert fit["life"]["future"] in shown.out
    assert "Outside what the histories saw" in shown.err
    tables = shown.out.split("\n\n")[1:]
    assert tables == run("report", pumps.name).out.split("\n\n")[1:]
    signals, effects, members = ([row.split() for row in each.splitlines()[1:]] for each in tables)
    assert (signals[0][0], signals[-1]) == (ODD, ["supply_volts", "0.00", "constant"])
    (heat,) = (row for row in effects if row[0] == "T=in")
    median, low, high = map(float, heat[-3:])
    assert low < median < high
    assert low < 0.4 < high
    assert [row[0] for row in members] == [each["name"] for each in fit["leans_on"]["members"]]


@pytest.mark.slow
def test_plots_show_the_health_index_and_the_signals(run, pumps):
    assert run(*PREDICT, *HOT, "--plot", "rul.svg", "--plot-signals", "signals.svg").status == 0
    for words in ("health index", "90 % band", "readings", "If from now on T=in=90"):
        assert words in Path("rul.svg").read_text()
    shown = run("signals", pumps.name, "L", "--plot", "remote.svg")
    for file in ("signals.svg", "remote.svg"):
        assert ODD in Path(file).read_text()
        assert "at failure" in Path(file).read_text()
    name, _, trend, _, latest, *_, at_failure = shown.out.splitlines()[1].split()
    assert (name, trend) == (ODD, "rises")
    assert float(latest) == pytest.approx(pumps.signals("L")[0]["values"][-1], rel=0.01)
    assert float(latest) < float(at_failure)
    assert pumps.forecast("L")["quantity"] == "health_index"


def test_what_cannot_be_answered_is_said_once(run, pumps):
    for command in ((*PREDICT, "--age", "5"), ("rul", pumps.name), ("report", pumps.name)):
        refused = run(*command, "--if", "heat=90")
        assert (refused.status, refused.out, refused.err.count("'heat'")) == (1, "", 1)
    assert run("rul", pumps.name, *HOT, "--at-cycle", "9000").status == 2
    no_signals = ("predict", "past.csv", "--age", "5", "--value-column", "flow")
    assert "no signals" in run(*no_signals, "--plot-signals", "a.png").err


@pytest.mark.slow
def test_backtests_and_comparisons_get_the_signals(run, pumps):
    offline = ("past.csv", *COLUMNS, *SETTINGS)
    Path("age.json").write_text('{"path": {"kind": "fleet_curve"}, "candidates": ["age"]}')
    compared = run("compare", *offline, "--against", "age.json")
    _, auto, age = (row.split() for row in compared.out.splitlines())
    assert (auto[0], age[0]) == ("auto", "age.json")
    assert "The best: auto" in compared.err
    assert run("evaluate", pumps.name, "--against", "age.json").out == compared.out
    assert run("evaluate", pumps.name).out.splitlines()[-1].split()[1:] == auto[1:]
    Path("line.json").write_text('{"path": {"kind": "linear"}}')
    for command in (("compare", *offline), ("evaluate", pumps.name)):
        assert "needs a --threshold" in run(*command, "--against", "line.json").err
