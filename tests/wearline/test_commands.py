"""The command line, through its real entry point."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.files import fading, table, xlsx

HEADER = [("unit", "cycle", "value")]
HISTORIES = fading(90, 100, 110)
LIVE = [("=[b]$1$", *row[1:]) for row in fading(100, until=0.55)]
PREDICT = ("predict", "past.csv", "live.csv", "--threshold", "1.4")


@pytest.fixture(autouse=True)
def _files(tmp_path):
    (tmp_path / "past.csv").write_text(table(HEADER + HISTORIES))
    (tmp_path / "live.csv").write_text(table(HEADER + LIVE))


def test_predict_in_each_format(run):
    (rul,) = json.loads(run(*PREDICT, "--format", "json").out)
    low, _, high = (quantile["rul"] for quantile in rul["quantiles"])
    assert (rul["unit"], rul["cycle"]) == ("=[b]$1$", 50)
    assert low < 50 < high
    headings, row = run(*PREDICT, "--format", "csv", "-q", "0.05").out.splitlines()
    assert headings.startswith("unit,cycle,measurements,q05,")
    assert row.startswith(f"'=[b]$1$,50.0,11,{low},")
    shown = run(*PREDICT, "--plot", "rul.svg")
    assert shown.status == 0
    assert shown.out.splitlines()[1].split()[:4] == ["=[b]$1$", "50", "11", f"{low:.3g}"]
    assert "=[b]$1$: RUL" in Path("rul.svg").read_text()
    assert "threshold" in Path("rul.svg").read_text()
    assert "\x1b" not in shown.out + shown.err


def test_a_live_unit_does_not_learn_from_its_own_future(run):
    Path("live.csv").write_text(table(HEADER + fading(100, until=0.55)))
    assert "Left out of the histories, being among the live units: 'H100'" in run(*PREDICT).err


def test_options_for_the_histories_give_way_in_the_live_file(run):
    past = [("unit", "cycle", "Foo", "Bar"), *((*row, 7) for row in HISTORIES)]
    Path("both.xlsx").write_bytes(xlsx(Past=past, Now=HEADER + [("L", *row[1:]) for row in LIVE]))
    command = (
        "predict",
        "both.xlsx",
        "both.xlsx",
        "--threshold",
        "1.4",
        "--sheet",
        "Past",
        "--live-sheet",
        "Now",
    )
    asked = run(*command)
    assert (asked.status, asked.out) == (3, "")
    assert "--value-column Foo" in asked.err
    assert run(*command, "--value-column", "Foo").out.splitlines()[1].startswith("L ")


def test_backtest(run):
    report = json.loads(run("backtest", "past.csv", "--threshold", "1.4", "--format", "json").out)
    assert {unit["unit"]: round(unit["life"], -1) for unit in report["units"]} == {
        "H90": 90,
        "H100": 100,
        "H110": 110,
    }
    for form in ("table", "csv"):
        assert (
            run("backtest", "past.csv", "--threshold", "1.4", "--format", form).out.count("\n") == 5
        )


def test_tidy(run):
    Path("wide.txt").write_text("cycle;007;8\n0;1,9;2,1\n")
    assert run("tidy", "wide.txt").out == "unit,cycle,value\n007,0.0,1.9\n8,0.0,2.1\n"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("predict", "absent.csv", "live.csv", "--threshold", "1"), 2, "absent.csv"),
        ((*PREDICT[:-1], "nan"), 2, "threshold"),
        (("predict", "past.csv"), 2, "--age 600"),
        (("predict", "past.csv", "--age", "nan"), 2, "finite"),
        ((*PREDICT, "--within", "-1"), 2, "0 or more"),
        (("fit", "past.csv", "--relative", "ratio"), 2, "threshold"),
        (("maintenance", "F", "U", "100"), 2, "a cycle and a kind"),
        (("maintenance", "F", "U", "--withdraw"), 2, "a cycle and a kind"),
        (("maintenance", "F", "U", "100", "none", "--withdraw"), 2, "a cycle and a kind"),
        (("unit", "F", "U", "--loading", "100"), 2, "100x500"),
        (("unit", "F", "U", "--loading", "100x1", "--loading", "80x1"), 2, "two begin"),
        ((*PREDICT, "-q", "5"), 2, "between 0 and 1"),
        ((*PREDICT, "--plot", "a.doc"), 2, ".png"),
        ((*PREDICT, "--model", "live.csv"), 2, "not JSON"),
        (("tidy", "bad.csv"), 1, "bad.csv: No readings"),
        (("fleets", "--url", "ftp://x"), 1, "must look like"),
    ],
)
def test_errors_are_messages_with_a_status(run, arguments, status, words):
    Path("bad.csv").write_text("nothing")
    result = run(*arguments)
    assert (result.status, result.out) == (status, "")
    assert words in result.err


def test_a_server_that_is_away(run, monkeypatch):
    monkeypatch.setattr("wearline.transport.time.sleep", lambda seconds: None)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = run("fleets", "--url", f"127.0.0.1:{unused.getsockname()[1]}")
    assert result.status == 4
    assert "wearline serve" in result.err


def test_a_server_gives_what_one_shot_does(run, server, fleet, monkeypatch):
    monkeypatch.setenv("WEARLINE_URL", server.url)
    name = fleet.rpartition("/")[2]
    assert run("create", name, "--threshold", "1.4").status == 0
    assert run("job", run("upload", name, "past.csv", "--no-wait").out.strip()).status == 0
    assert "11 are new" in run("upload", name, "live.csv", "--live").err
    assert run("rul", name).out == run(*PREDICT).out
    assert run("post", name, "N", "5", "-0.5").status == 0
    assert "--on-conflict keep" in run("post", name, "N", "5", "2").err
    assert run("rul", name, "absent").status == 1
    run("export", name, "fleet.json")
    assert run("import", f"{name}-copy", "fleet.json").status == 0
    assert [f"{name}-copy", "1.4", "3", "2"] in [
        line.split() for line in run("fleets").out.splitlines()
    ]
    run("export", name, "readings.csv", "--what", "measurements")
    assert "N,5.0,-0.5," in Path("readings.csv").read_text()


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(tmp_path):
    (tmp_path / "a.csv").write_text("unit,cycle,value\n电,1,2\n", encoding="utf-8")
    command = [sys.executable, "-m", "wearline", "tidy", tmp_path / "a.csv"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert done.stdout.splitlines()[1] == rb"\u7535,1.0,2.0"
