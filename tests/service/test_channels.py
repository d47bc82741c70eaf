"""Signals and conditions on their way into the store, and out of it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from prognostics import Unit
from prognostics.channels import MOST_CATEGORIES, MOST_CONDITIONS, MOST_SIGNALS
from tests.support.fleets import fitted, ok, refused
from wearline_service.channels import cells
from wearline_service.measurements.readings import Readings
from wearline_service.measurements.storing import store_readings
from wearline_service.units.queries import find_with_fleet, load_unit

NONE_IN_USE = {"signals": [], "conditions": []}


@pytest.fixture
def api(any_client, fleet):
    ok(any_client.put(fleet, json={}))
    return any_client


def post(api, unit, *rows, on_conflict="error"):
    return api.post(f"{unit}/measurements?on_conflict={on_conflict}", json=rows)


def at(cycle, **conditions):
    return {"cycle": cycle, "conditions": conditions}


def stored(api, unit):
    """The filled cells, by cycle and name."""
    return {
        (row["cycle"], name): cell
        for row in ok(api.get(f"{unit}/measurements"))["items"]
        for name, cell in ({"value": row["value"]} | row["signals"] | row["conditions"]).items()
        if cell is not None
    }


def loaded(api, fleet, name):
    with api.db.read() as connection:
        return load_unit(connection, find_with_fleet(connection, fleet.split("/")[-1], name)[1])


def cells_of(unit):
    """As `stored`, from what the statistics get."""
    found = {(cycle, "value"): value for cycle, value in zip(unit.cycles, unit.values, strict=True)}
    for channels in (unit.signals, unit.conditions):
        for name in channels.names:
            pairs = zip(channels.cycles, channels.cells(name), strict=True)
            found |= {(cycle, name): cell for cycle, cell in pairs if cell is not None}
    return found


def in_use(api, fleet):
    """Each signal's and condition's categories."""
    found = ok(api.get(f"{fleet}/channels"))
    conditions = {each["name"]: each["categories"] for each in found["conditions"]}
    return {name: [] for name in found["signals"]} | conditions


def test_they_come_back_as_they_were_sent(api, fleet):
    unit, odd = f"{fleet}/units/a", "<b>'\"/ 泵; --"
    first = {"cycle": 1, "signals": {odd: 1e-300, "dead": None}, "conditions": {"make": odd}}
    ok(post(api, unit, first, {"cycle": 2, "value": 1}, at(3, load=0, make="A")), 202)
    items = ok(api.get(f"{unit}/measurements"))["items"]
    assert [(each["signals"], each["conditions"]) for each in items] == [
        ({odd: 1e-300}, {"make": odd}),
        ({}, {}),
        ({}, {"make": "A", "load": 0}),
    ]
    assert ok(api.get(f"{fleet}/channels")) == {
        "signals": [odd],
        "conditions": [
            {"name": "make", "kind": "category", "categories": [odd, "A"]},
            {"name": "load", "kind": "number", "categories": []},
        ],
    }
    assert cells_of(loaded(api, fleet, "a")) == stored(api, unit)


NUMBER, CYCLE, UNIT = st.sampled_from([0, 1, None]), st.integers(0, 3), st.sampled_from("ab")
CONTENT = st.fixed_dictionaries(
    {"value": NUMBER},
    optional={
        "signals": st.dictionaries(st.sampled_from("xy"), NUMBER),
        "conditions": st.fixed_dictionaries(
            {}, optional={"load": NUMBER, "make": st.sampled_from(["P", "Q", "R", None])}
        ),
    },
)
STEP = st.one_of(
    *(
        st.tuples(st.just(rule), UNIT, st.lists(st.tuples(CYCLE, CONTENT), min_size=1, max_size=4))
        for rule in ("error", "keep", "replace", "correct", "delete")
    )
)


def flat(content):
    return {
        "value": content["value"],
        **content.get("signals", {}),
        **content.get("conditions", {}),
    }


def take_step(api, unit, known, action, rows):
    """Gives the filled cells that the unit should have then."""
    cycle, content = rows[0]
    if action == "delete":
        api.delete(f"{unit}/measurements/{cycle}")
        return {key: cell for key, cell in known.items() if key[0] != cycle}
    if action == "correct":
        if api.put(f"{unit}/measurements/{cycle}", json=content).status_code == 404:
            return known
        after = known | {(cycle, name): cell for name, cell in flat(content).items()}
        return {key: cell for key, cell in after.items() if cell is not None}
    after, clashes = dict(known), False
    for cycle, content in rows:
        for name, cell in flat(content).items():
            if cell is not None and after.setdefault((cycle, name), cell) != cell:
                clashes = True
                after |= {(cycle, name): cell} if action == "replace" else {}
    sent = [{"cycle": cycle} | content for cycle, content in rows]
    reply = post(api, unit, *sent, on_conflict=action)
    if clashes and action == "error":
        refused(reply, 409, "conflicting_measurement")
        return known
    ok(reply)
    again = ok(post(api, unit, *sent, on_conflict=action))
    assert (again["added"], again["replaced"]) == (0, 0)
    return after


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=20)
@given(steps=st.lists(STEP, min_size=3, max_size=8))
def test_cells_behave_like_a_dictionary(any_client, steps):
    api, fleet, expected = any_client, "/v1/fleets/f", {"a": {}, "b": {}}
    api.delete(fleet)
    ok(api.put(fleet, json={}))
    for name in expected:
        ok(post(api, f"{fleet}/units/{name}", {"cycle": 1}))
    for action, name, rows in steps:
        expected[name] = take_step(api, f"{fleet}/units/{name}", expected[name], action, rows)
    used = {}
    for name, known in expected.items():
        assert stored(api, f"{fleet}/units/{name}") == cells_of(loaded(api, fleet, name)) == known
        for (_, column), cell in known.items():
            used.setdefault(column, set()).update([cell] if column == "make" else [])
    used.pop("value", None)
    assert in_use(api, fleet) == {column: sorted(own) for column, own in used.items()}


def test_a_sensor_that_reports_later_makes_the_prediction_stale_and_a_repeat_does_not(
    client, fleet
):
    unit = f"{fitted(client, fleet)}/units/a"
    ok(post(client, unit, {"cycle": 100, "value": 0.1}))
    late = {"cycle": 100, "signals": {"x": 1}}
    for changes in (True, False):
        client.drain()
        assert not ok(client.get(f"{unit}/rul"))["stale"]
        assert ok(post(client, unit, late))["replaced"] == changes
        assert ok(client.get(f"{unit}/rul"))["stale"] == changes
    assert ok(client.put(f"{unit}/measurements/100", json={"signals": {"x": 1}}))["job"] is None
    assert ok(client.put(f"{unit}/measurements/100", json={"signals": {"x": 2}}))["job"]
    assert stored(client, unit) == {(100, "value"): 0.1, (100, "x"): 2}


def test_a_conflict_names_its_cell(api, fleet):
    unit = f"{fleet}/units/a"
    assert "'make' as 'A' and 'B'" in refused(
        post(api, unit, at(1, make="A"), at(1, make="B")), 409
    )
    ok(post(api, unit, at(1, make="A")))
    assert "'make' as 'A', not 'B'" in refused(post(api, unit, at(1, make="B")), 409)


def test_what_the_statistics_get_does_not_depend_on_the_order_of_coming(api, fleet):
    rows = [
        at(1, make="B") | {"signals": {"y": 1}},
        at(2, load=2, make="A") | {"signals": {"x": 3}},
    ]
    for name, order in {"a": rows, "b": rows[::-1]}.items():
        for row in order:
            ok(post(api, f"{fleet}/units/{name}", row))
    one, other = loaded(api, fleet, "a"), loaded(api, fleet, "b")
    assert (one.readings, len(one.values)) == (2, 0)
    for group in ("signals", "conditions"):
        np.testing.assert_equal(vars(getattr(one, group)), vars(getattr(other, group)))


def test_units_are_stored_whole_and_stay_so_when_retired(api, fleet):
    units = [
        Unit.of("a", [0, 1, 2], [1, None, 3], signals={"x": [1, 2, None]}, conditions={"k": "B"}),
        Unit.of("b", [5, 6], signals={"y": 4, "x": [None, 7]}, conditions={"k": ["C", "A"]}),
        Unit.of("c", [1], [1]),
    ]
    with api.db.write() as connection:
        store_readings(
            connection, api.db.settings, fleet.split("/")[-1], Readings.of(units), "live"
        )
    ok(api.post(f"{fleet}/units/b/retire", json={"outcome": "failed"}))
    assert [cells_of(loaded(api, fleet, unit.name)) for unit in units] == [*map(cells_of, units)]
    for name in "abc":
        ok(api.delete(f"{fleet}/units/{name}"))
    assert ok(api.get(f"{fleet}/channels")) == NONE_IN_USE


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('"signals": {"x": "high"}', "Text belongs in `conditions`"),
        ('"signals": {"x": true}', "signals.x"),
        ('"signals": {"x": NaN}', "null if it is missing"),
        ('"signals": [1]', "signals"),
        ('"conditions": {"on": true}', 'as 1 or as "true"'),
        ('"conditions": {"load": 1e999}', "finite"),
        ('"conditions": {"load": {"a": 1}}', "conditions.load"),
        ('"conditions": {"make": ""}', "category '' of the condition 'make'"),
        ('"conditions": {"make": "A\\u0000"}', "U+0000"),
        ('"signals": {"": 1}', "1 to 128"),
        ('"signals": {"a\\nb": 1}', "U+000A"),
    ],
)
def test_a_bad_cell_or_name_is_refused(client, fleet, content, said):
    unit, json = f"{fleet}/units/a", {"content-type": "application/json"}
    ok(client.put(fleet, json={}))
    ok(post(client, unit, {"cycle": 1}))
    posted = client.post(f"{unit}/measurements", content=f'{{"cycle": 2, {content}}}', headers=json)
    corrected = client.put(f"{unit}/measurements/1", content=f"{{{content}}}", headers=json)
    assert said in refused(posted, 422)
    assert said in refused(corrected, 422)


@pytest.mark.parametrize(("wrong", "right"), [("35", 0), (0, "A")])
def test_a_condition_has_one_kind_until_its_readings_are_mended(api, fleet, wrong, right):
    a, b = f"{fleet}/units/a", f"{fleet}/units/b"
    refused(post(api, a, at(1, k=wrong), at(2, k=right)), 422, "mixed_condition")
    ok(post(api, a, at(1, k=wrong), at(2, k=wrong)))
    for reply in (
        post(api, b, at(1, k=right)),
        post(api, a, at(3, k=right)),
        post(api, a, at(1, k=right), on_conflict="replace"),
        api.put(f"{a}/measurements/1", json={"conditions": {"k": right}}),
    ):
        assert "'k'" in refused(reply, 422, "mixed_condition")
    assert stored(api, a) == {(1, "k"): wrong, (2, "k"): wrong}
    ok(post(api, a, at(1, k=right), at(2, k=right), on_conflict="replace"))
    ok(post(api, b, at(1, k=right)))
    assert stored(api, a) == {(1, "k"): right, (2, "k"): right}


@pytest.mark.parametrize(
    ("most", "code", "content"),
    [
        (MOST_SIGNALS, "too_many_signals", lambda n: {"signals": {f"s{n}": 1}}),
        (MOST_CONDITIONS, "too_many_conditions", lambda n: {"conditions": {f"c{n}": 1}}),
        (MOST_CATEGORIES, "too_many_categories", lambda n: {"conditions": {"make": f"m{n}"}}),
    ],
)
def test_past_a_limit_nothing_is_stored_and_an_unused_name_makes_room(
    api, fleet, most, code, content
):
    a, b = f"{fleet}/units/a", f"{fleet}/units/b"
    *allowed, extra = rows = [{"cycle": n} | content(n) for n in range(most + 1)]
    refused(post(api, a, *rows), 422, code)
    ok(post(api, a, *allowed))
    assert f"{most:,}" in refused(post(api, b, extra), 422, code)
    refused(api.get(b), 404)
    before = stored(api, a)
    ok(api.delete(f"{a}/measurements/0"))
    ok(post(api, b, extra))
    assert stored(api, a) == {key: cell for key, cell in before.items() if key[0]}


def test_the_cells_of_a_request_and_of_a_unit_are_bounded(api, fleet, monkeypatch):
    monkeypatch.setattr(cells, "MOST_CELLS", 4)
    unit, rows = f"{fleet}/units/a", [at(n, x=1, y=2) for n in range(3)]
    refused(post(api, unit, *rows), 422, "too_many_cells")
    ok(post(api, unit, *rows[:2]))
    for more in (rows[2], at(0, z=1), {"cycle": 9}):
        refused(post(api, unit, more), 422, "too_many_cells")


def test_posts_side_by_side_lose_no_name(api, fleet):
    units = [f"{fleet}/units/{n}" for n in range(4)]
    for unit in units:
        ok(post(api, unit, {"cycle": 0}))

    def add(n):
        ok(post(api, units[n % 4], at(n, make=f"m{n}") | {"signals": {f"s{n}": n}}))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(add, range(24)))
        every = {key: cell for unit in units for key, cell in stored(api, unit).items()}
        assert all((every[n, f"s{n}"], every[n, "make"]) == (n, f"m{n}") for n in range(24))
        used = in_use(api, fleet)
        assert (len(used), len(used["make"])) == (25, 24)
        list(pool.map(api.delete, units))
    assert ok(api.get(f"{fleet}/channels")) == NONE_IN_USE


def test_sensors_in_turn_are_no_restart_but_a_counter_that_falls_back_is(client, fleet):
    ok(client.put(fleet, json={}))
    values = [{"cycle": n, "value": n / 10} for n in range(12)]
    signal = [{"cycle": n + 0.5, "signals": {"x": n / 10}} for n in range(12)]
    assert ok(post(client, f"{fleet}/units/a", *values, *signal))["warnings"] == []
    anew = [{"cycle": n, "signals": {"x": 2 + n / 10}} for n in range(12)]
    (warning,) = ok(post(client, f"{fleet}/units/b", *signal, *anew))["warnings"]
    assert warning["code"] == "cycles_restart"


def test_a_history_of_signals_that_was_still_running_may_grow(client, fleet):
    ok(client.put(fleet, json={}))
    rows = [{"unit": "a", "cycle": cycle, "signals": {"x": cycle}} for cycle in range(4)]
    for count in (2, 4, 3):
        log = [*rows[: count - 1], rows[count - 1] | {"outcome": "removed"}]
        ok(client.post(f"{fleet}/histories", json=log))
    assert ok(client.get(f"{fleet}/units/a"))["ended_at"] == 3


def test_a_law_is_a_setting_like_any_other(client, fleet):
    laws = {"celsius": {"law": "arrhenius"}}
    assert ok(client.get(fitted(client, fleet)))["conditions"] == {}
    for body, refits in (({"conditions": laws}, True), ({"conditions": laws}, False), ({}, True)):
        saved = ok(client.put(fleet, json={"threshold": 1} | body))
        assert (saved["conditions"], bool(saved["job"])) == (body.get("conditions", {}), refits)
    for bad in ({"celsius": {"law": "eyring"}}, {"a\0": {}}, {"": {}}):
        assert "conditions" in refused(client.put(fleet, json={"conditions": bad}), 422)
