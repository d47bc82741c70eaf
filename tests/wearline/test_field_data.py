"""Outcomes, bare lives, relative thresholds and maintenance, by the command line and the client."""

import csv
import json
import math
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pytest

import wearline
from prognostics.unit import MaintenanceKind
from tests.support.files import table
from wearline import data
from wearline_files import Options

SHAPE, SCALE = 3, 1000
HEADER = [("unit", "cycle", "value")]


def write_lives(count=300):
    rng = np.random.default_rng(0)
    lives, removals = SCALE * rng.weibull(SHAPE, count), rng.uniform(200, 1800, count)
    rows = [
        (f"u{n}", round(float(min(life, removal)), 1), "F" if life < removal else "S")
        for n, (life, removal) in enumerate(zip(lives, removals, strict=True))
    ]
    Path("lives.csv").write_text(table([("serial", "hours", "state"), *rows]))
    return rows


def surviving(age):
    return math.exp(-((age / SCALE) ** SHAPE))


def wearing(name, life, until, *, installed=0, start=1.0):
    """Rows of a part that falls from `start` to 80 % of it in `life` cycles."""
    ages = range(0, until + 1, 5)
    noise = np.random.default_rng(life).normal(0, 0.001, len(ages))
    values = (start * (1 - 0.2 * np.array(ages) / life + noise)).round(4).tolist()
    return [(name, installed + age, value) for age, value in zip(ages, values, strict=True)]


WORN = [row for life in (180, 190, 200, 210, 220) for row in wearing(f"H{life}", life, life + 10)]
SWAPPED = wearing("M", 200, 150) + wearing("M", 200, 100, installed=155)


def as_json(result):
    assert result.status == 0, result.err
    return json.loads(result.out)


def median(rul):
    return rul["quantiles"][1]["rul"]


def test_every_file_option_is_offered_with_all_its_choices(run):
    def choices(hint):
        nested = [each for part in get_args(hint) for each in (part, *get_args(part))]
        return {each for each in nested if isinstance(each, str)}

    offered = get_type_hints(data.UploadOptions)
    Path("a.csv").write_text(table(HEADER + WORN))
    for option, field in Options.model_fields.items():
        assert choices(offered[option]) == choices(field.annotation)
        for choice in choices(field.annotation) or ["UTC"]:
            assert run("tidy", "a.csv", f"--{option.replace('_', '-')}", choice).status != 2
    assert get_args(data.MaintenanceKind) == get_args(MaintenanceKind)


def test_lives_with_suspensions_give_the_life_left_at_an_age(run):
    write_lives()
    command = ("predict", "lives.csv", "--age", "600", "--within", "200")
    (rul,) = as_json(run(*command, "--format", "json"))
    true_median = SCALE * (0.6**SHAPE + math.log(2)) ** (1 / SHAPE) - 600
    assert median(rul) == pytest.approx(true_median, rel=0.15)
    assert rul["p_failure"] == pytest.approx(1 - surviving(800) / surviving(600), abs=0.05)
    assert rul["p_sudden_failure"] == pytest.approx(rul["p_failure"])
    shown = run(*command, "--plot", "life.svg")
    assert "Weibull shape" in shown.err
    assert shown.out.splitlines()[1].split()[:3] == ["age", "600", "600"]
    assert "chance of still running" in Path("life.svg").read_text()


def test_a_fit_of_bare_lives_gives_their_weibull_law(run):
    failures = sum(state == "F" for *_, state in write_lives())
    fit = as_json(run("fit", "lives.csv", "-q", "0.1", "--format", "json"))
    law = fit["diagnostics"]["sudden_failures"]
    assert law["weibull_shape"]["median"] == pytest.approx(SHAPE, rel=0.15)
    assert surviving(fit["life"]["quantiles"][0]["rul"]) == pytest.approx(0.9, abs=0.03)
    shown = run("fit", "lives.csv").out
    assert f"shape {law['weibull_shape']['median']:.3g} (90 %" in shown
    assert f"{300 - failures} censored" in shown


def test_a_backtest_marks_censored_lives_and_shows_kaplan_meier(run):
    suspended = {unit for unit, _, state in write_lives(30) if state == "S"}
    shown = run("backtest", "lives.csv", "--plot", "survival.svg")
    marked = {line.split()[0] for line in shown.out.splitlines() if ">" in line}
    assert marked == suspended
    assert "Kaplan–Meier" in shown.err
    assert "Kaplan–Meier" in Path("survival.svg").read_text()
    records = csv.DictReader(run("backtest", "lives.csv", "--format", "csv").out.splitlines())
    assert {each["unit"] for each in records if not each["alpha_lambda"]} == suspended


def test_a_relative_threshold_follows_each_units_start(run):
    starts = {180: 1.5, 190: 3.0, 200: 2.0, 210: 2.5, 220: 1.8}
    past = [row for n, start in starts.items() for row in wearing(f"H{n}", n, n + 10, start=start)]
    Path("past.csv").write_text(table(HEADER + past))
    Path("live.csv").write_text(table(HEADER + wearing("L", 200, 100, start=2.9)))
    relative = ("--threshold", "0.8", "--relative", "ratio")
    (rul,) = as_json(run("predict", "past.csv", "live.csv", *relative, "--format", "json"))
    assert median(rul) == pytest.approx(100, rel=0.15)


def test_readings_need_no_threshold_to_be_plotted(run):
    Path("past.csv").write_text(table(HEADER + WORN))
    Path("live.csv").write_text(table(HEADER + wearing("L", 200, 100)))
    assert run("predict", "past.csv", "live.csv", "--age", "50", "--plot", "rul.svg").status == 0
    drawn = Path("rul.svg").read_text()
    assert drawn.count(": RUL ") == 2
    assert "threshold" not in drawn


def test_a_replacement_is_found_unless_the_search_is_off(run):
    Path("past.csv").write_text(table(HEADER + WORN + [("Old", *row[1:]) for row in SWAPPED]))
    Path("live.csv").write_text(table(HEADER + SWAPPED))
    command = ("predict", "past.csv", "live.csv", "--threshold", "0.8", "--format", "json")
    (rul,) = as_json(run(*command, "--plot", "rul.svg"))
    assert median(rul) == pytest.approx(100, rel=0.15)
    assert "replaced" in Path("rul.svg").read_text()
    fit = ("fit", "past.csv", "--threshold", "0.8")
    assert run(*fit).out.splitlines()[-1].split() == ["Old", "155", "replaced", "found"]
    assert not as_json(run(*fit, "--no-find-maintenance", "--format", "json"))["diagnostics"].get(
        "maintenance"
    )


def test_what_tidy_prints_is_read_back_the_same(run):
    text = "unit,cycle,value,outcome,maintenance\n"
    text += "A,0.0,1.0,,\nA,5.0,0.9,,\nA,10.0,1.0,,replaced\nA,12.0,,failed,\nB,7.0,,removed,\n"
    Path("log.csv").write_text(text)
    assert run("tidy", "log.csv").out == text


def test_outcomes_are_given_corrected_and_withdrawn(run, name):
    def outcomes():
        listed = as_json(run("histories", name, "--format", "json"))
        return {each["name"]: (each["outcome"], each["ended_at"]) for each in listed}

    Path("past.csv").write_text(table(HEADER + WORN + wearing("Young", 200, 60)))
    run("create", name, "--threshold", "0.8", "--relative", "ratio", "--no-find-maintenance")
    assert [name, "start*0.8"] in [line.split()[:2] for line in run("fleets").out.splitlines()]
    run("upload", name, "past.csv", "--no-wait")
    assert "Young: removed at cycle 60" in run("outcome", name, "Young", "removed").err
    run("outcome", name, "Young", "failed", "--cycle", "64")
    assert outcomes()["Young"] == ("failed", 64)
    assert run("histories", name).out.splitlines()[-1].split()[-2:] == ["failed", "64"]
    run("outcome", name, "Young", "none")
    assert outcomes()["Young"] == (None, None)
    run("post", name, "L", "30")
    assert "retire" in run("outcome", name, "L", "failed").err.lower()
    run("retire", name, "L", "removed", "--archive-as", "L (old)")
    assert outcomes()["L (old)"] == ("removed", 30)


def test_maintenance_is_listed_overruled_and_stated(run, name):
    def listed(*arguments):
        done = as_json(run("maintenance", name, "M", *arguments, "--format", "json"))
        return [(each["cycle"], each["kind"], each["stated"]) for each in done]

    with wearline.Client() as client:
        machines = client.create_fleet(name, 0.8)
        machines.add_histories(WORN)
        machines.add_measurements(SWAPPED)
    assert listed() == [(155, "replaced", False)]
    assert listed("155", "none") == [(155, "none", True)]
    assert listed("155", "--withdraw") == [(155, "replaced", False)]
    run("post", name, "M", "260", "1.0", "--maintenance", "replaced")
    assert listed()[-1] == (260, "replaced", True)
    (rul,) = as_json(run("rul", name, "--format", "json"))
    assert median(rul) == pytest.approx(200, rel=0.15)


def test_a_server_tells_the_sudden_share_of_risk_spares_and_replacement(run, name):
    write_lives()
    run("create", name)
    assert "Weibull shape" in run("upload", name, "lives.csv").err
    for unit, age in (("young", "100"), ("old", "600")):
        assert "no value" in run("post", name, unit, age).err
    ranked = list(
        csv.DictReader(run("risk", name, "--within", "200", "--format", "csv").out.split())
    )
    assert [each["unit"] for each in ranked] == ["old", "young"]
    sudden = [float(each["p_sudden_failure"]) for each in ranked]
    assert sudden[0] == pytest.approx(1 - surviving(800) / surviving(600), abs=0.05)
    assert f"({sum(sudden):.3g} sudden)" in run("spares", name, "--within", "200").out
    assert "P(ends suddenly)" in run("rul", name).out
    costs = ("replacement", name, "young", "--planned-cost", "1", "--unplanned-cost")
    assert "sudden)" in run(*costs, "5").out
    assert "Let it run" in run(*costs, "1").out
    with wearline.Client() as client:
        seals = client.fleet(name)
        assert seals.risk("old", 200)["p_sudden_failure"] == pytest.approx(sudden[0], abs=0.01)
        assert seals.rul("old").p_sudden > 0.99


def test_a_later_loading_is_stored_with_its_cycle(run, name, api, fleet):
    run("create", name, "--threshold", "8")
    run("unit", name, "B", "--loading", "100x500,80x2000", "--loading", "40000:120x1")
    stored = api.get(f"{fleet}/units/B").json()
    assert [block["cycles"] for block in stored["loading"]] == [500, 2000]
    later = {"from_cycle": 40000, "loading": [{"stress_range": 120, "cycles": 1}]}
    assert stored["later_loadings"] == [later]
