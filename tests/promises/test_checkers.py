"""The checkers catch each kind of break, and let additions pass."""

from types import SimpleNamespace
from typing import Annotated, Literal

import pytest
import typer
from fastapi import FastAPI
from pydantic import Field, create_model

from tests.promises.names import command_names, name_breaks, python_names
from tests.promises.openapi import api_breaks
from tests.promises.store import answer_breaks

Size = Annotated[float, Field(ge=0, le=9)]
SENT = {
    "size": (Size, ...),
    "kind": (Literal["a", "b"], "a"),
    "tags": (list[dict[str, float]] | None, None),
}
ANSWERED = {"count": (int, ...), "state": (Literal["on", "off"], ...), "rows": (list[float], ...)}


def document(
    sent=(), answered=(), path="/things", limit=(int, 10), status=200, scope="write", name="add"
):
    """Of a small API, with some of its parts changed. A field that is set to None is left out."""
    body = create_model(
        "Body", **{key: field for key, field in (SENT | dict(sent)).items() if field}
    )
    reply = create_model(
        "Reply", **{key: field for key, field in (ANSWERED | dict(answered)).items() if field}
    )

    def add(body: body, limit: limit[0] = limit[1]) -> reply: ...

    app = FastAPI()
    app.post(
        path, status_code=status, operation_id=name, openapi_extra={"security": [{"key": [scope]}]}
    )(add)
    return app.openapi()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"path": "/other"}, "POST /things: is gone"),
        ({"status": 201}, "200: is gone"),
        ({"name": "make"}, "operationId"),
        ({"scope": "admin"}, "higher scope"),
        ({"limit": (int, ...)}, "query:limit: is required"),
        ({"limit": (int, 5)}, "query:limit: has another default"),
        ({"limit": (bool, 10)}, "query:limit: has another type"),
        ({"sent": {"kind": None}}, "body.kind: is gone"),
        ({"sent": {"more": (int, ...)}}, "body.more: is required"),
        ({"sent": {"kind": (Literal["a"], "a")}}, "no longer takes b"),
        ({"sent": {"size": (Annotated[float, Field(ge=0, le=8)], ...)}}, "tighter maximum"),
        (
            {"sent": {"size": (Annotated[float, Field(gt=0, le=9)], ...)}},
            "tighter exclusiveMinimum",
        ),
        ({"sent": {"tags": (list[dict[str, float]], None)}}, "body.tags: has another type"),
        (
            {"sent": {"tags": (list[dict[str, int]] | None, None)}},
            "body.tags[][]: has another type",
        ),
        ({"answered": {"count": None}}, "200.count: is gone"),
        ({"answered": {"count": (int, 0)}}, "200.count: may be left out"),
        ({"answered": {"count": (float, ...)}}, "200.count: has another type"),
        ({"answered": {"rows": (list[float | None], ...)}}, "200.rows[]: has another type"),
        ({"answered": {"state": (Literal["on", "out"], ...)}}, "never off"),
    ],
)
def test_a_break_of_the_api_is_caught(change, said):
    assert said in "\n".join(api_breaks(document(), document(**change)))


COUNT = {"POST /things 200.count"}


def test_an_allowance_lets_its_own_field_be_null_or_absent():
    assert not list(api_breaks(document(), document(answered={"count": (int | None, ...)}), COUNT))
    assert not list(api_breaks(document(), document(answered={"count": (int, 0)}), (), COUNT))


@pytest.mark.parametrize(
    ("answered", "allowance", "said"),
    [
        ({"count": (str | None, ...)}, "nullable", "count: has another type"),
        ({"count": (type(None), ...)}, "nullable", "count: has another type"),
        ({"count": (int | None, None)}, "nullable", "count: may be left out"),
        ({"count": None}, "nullable", "count: is gone"),
        ({"rows": (list[float] | None, ...)}, "nullable", "rows: has another type"),
        ({"count": (int | None, None)}, "optional", "count: has another type"),
        ({"count": None}, "optional", "count: is gone"),
        ({"rows": (list[float], [])}, "optional", "rows: may be left out"),
    ],
)
def test_an_allowance_excuses_nothing_else(answered, allowance, said):
    breaks = api_breaks(document(), document(answered=answered), **{allowance: COUNT})
    assert list(breaks) == [f"POST /things 200.{said}"]


def test_a_lost_media_type_is_caught():
    old = document()
    old["paths"]["/things"]["post"]["requestBody"]["content"]["text/csv"] = {}
    assert list(api_breaks(old, document())) == ["POST /things body: text/csv is gone"]


def test_additions_to_the_api_pass():
    new = document(
        sent={
            "more": (int, 1),
            "kind": (Literal["a", "b", "c"], "a"),
            "size": (float | None, None),
        },
        answered={
            "more": (str, ...),
            "state": (Literal["on", "off", "idle"], ...),
            "rows": (list[int], ...),
        },
        limit=(float, 10),
        scope="read",
    )
    new["paths"] |= document(path="/other")["paths"]
    assert list(api_breaks(document(), new)) == []


SOURCE = """
class Pump(ValueError):
    def __init__(self, name): self.name = name
    def run(self, hours, speed=1, *, mode: Literal["dry", "wet"] = "dry"): ...

@app.command()
def start(name: str, port: Annotated[int, Option("--port", "-p", envvar="PORT")] = 80,
          fast: bool = False): ...

@app.command()
def stop(how: Literal["now", "soon"] = "soon"): ...
"""


def names(old="", new=""):
    assert old in SOURCE
    app = typer.Typer()
    space = {
        "__name__": "plant",
        "app": app,
        "Literal": Literal,
        "Annotated": Annotated,
        "Option": typer.Option,
    }
    exec(SOURCE.replace(old, new), space)
    package = SimpleNamespace(**space, __all__=[name for name in space if name.startswith("Pump")])
    return python_names(package) | command_names(typer.main.get_command(app), "$")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("Pump", "Pumps", "plant.Pump: is gone"),
        ("ValueError", "Exception", "base ValueError"),
        ("self.name", "self.label", "offers .name"),
        ("def run", "def go", "plant.Pump.run: is gone"),
        ("hours", "days", "offers hours="),
        ("speed=1, *", "*, speed=1", "speed in place 1"),
        ("speed=1", "speed=2", "speed by default 1"),
        ("*, mode", "*, load, mode", "requires load"),
        (', "wet"', "", "mode='wet'"),
        ("def stop", "def halt", "$ stop: is gone"),
        ('"-p", ', "", "offers -p"),
        ('"PORT"', '"DOOR"', "--port from PORT"),
        ("= 80", "= 81", "--port by default 80"),
        ("name: str", "name: str, site: str", "requires argument 1"),
        ("fast: bool = False", "fast: int = 0", "--fast"),
        ('"now", ', "", "--how now"),
    ],
)
def test_a_break_of_a_name_or_a_command_is_caught(old, new, said):
    assert said in "\n".join(name_breaks(names(), names(old, new)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("speed=1", "speed=1, load=0"),
        ("hours,", "hours=1,"),
        ('"wet"', '"wet", "hot"'),
        ("    def run", "    def rest(self, days): ...\n    def run"),
        ("name: str", "name: str, site: str = ''"),
    ],
)
def test_additions_to_names_and_commands_pass(old, new):
    assert names(old, new) != names()
    assert list(name_breaks(names(), names(old, new))) == []


def test_a_changed_answer_is_caught_and_an_added_field_passes():
    was = {"rul": 1.5, "rows": [{"fit": "a", "message": "Old words."}]}
    assert not list(
        answer_breaks(was, {"rul": 1.5, "rows": [{"fit": "a", "message": "New.", "more": 1}]}, "")
    )
    for change in (
        {"rul": 1.5001},
        {"rul": None},
        {"rows": []},
        {"rows": [{"fit": "b", "message": ""}]},
    ):
        assert list(answer_breaks(was, was | change, ""))
    assert list(answer_breaks(was, {"rul": 2.0}, "", exact=False)) == [".rows: is gone"]
    assert list(answer_breaks({"threshold": 1.0}, {"threshold": None}, "", exact=False))
