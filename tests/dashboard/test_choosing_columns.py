"""Uploading signals and conditions, and entering them by hand, in Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.looking import card, fits_a_phone, holds_no_markup, settled
from tests.support.fleets import history_rows, ok
from tests.support.pages import as_csv, choose_file, drawn, follow, press

OIL, MAKER = "<b>oil</b>, ppm", "<u>maker</u>"


def roles(page, **wanted):
    for name, role in wanted.items():
        page.get_by_role("combobox", name=name, exact=True).select_option(label=role)


def set_range(page, first, last, role):
    for label, choice in (("All from", first), ("Up to", last), ("Are each", role)):
        page.get_by_role("combobox", name=label).select_option(label=choice)
    press(page, "Set these")


def create(page, fleet, threshold=""):
    page.get_by_label("Fleet name").fill(fleet.rpartition("/")[2])
    page.get_by_label("Threshold", exact=True).fill(threshold)
    press(page, "Create fleet")
    expect(page.get_by_role("heading", level=1)).to_have_text(fleet.rpartition("/")[2])


def first_reading(server, fleet, unit):
    return ok(server.api.get(f"{fleet}/units/{unit}/measurements"))["items"][0]


def engines(count, sensors):
    """As C-MAPSS has them: no header, and then unit, cycle, three settings and the sensors."""
    rng = np.random.default_rng(0)
    return "\n".join(
        " ".join([str(unit), str(cycle), *(f"{cell:.3f}" for cell in cells)])
        for unit in range(1, count + 1)
        for cycle in range(1, 20 + unit)
        for cells in [rng.normal(50, 1, 3 + sensors) + np.r_[0, 0, 0, [cycle / 4] * sensors]]
    )


def test_further_columns_are_chosen_and_then_known_to_the_fleet(visit, server, fleet):
    header = f'unit,cycle,value,"{OIL}",{MAKER},lot'
    rows = [row | {OIL: 7, MAKER: "<b>A</b>", "lot": "x"} for row in history_rows()]
    page = visit(server, "/new")
    choose_file(page, as_csv(rows, header))
    page.get_by_text(f"Not used yet: “{OIL}”").click()
    roles(page, **{OIL: "The reading", MAKER: "Condition"})
    press(page, "Use these columns")
    expect(page.get_by_text("Only one can be the reading")).to_be_visible()
    roles(page, **{OIL: "Signal"})
    press(page, "Use these columns")
    expect(drawn(page, f"{MAKER}, as it was understood")).to_contain_text("<b>A</b>")
    holds_no_markup(page)
    create(page, fleet, threshold="1")
    stored = first_reading(server, fleet, rows[0]["unit"])
    assert stored["value"] == rows[0]["value"]
    assert (stored["signals"], stored["conditions"]) == ({OIL: 7}, {MAKER: "<b>A</b>"})

    follow(page, "Upload")
    expect(page.get_by_text("Upload readings")).to_be_visible()
    choose_file(page, as_csv([row | {"unit": "live"} for row in rows[:3]], header))
    expect(page.get_by_text(f"Signals: “{OIL}”. Conditions: “{MAKER}”.")).to_be_visible()
    press(page, "Store readings")
    expect(page.get_by_text("3 readings added")).to_be_visible()
    assert first_reading(server, fleet, "live")["signals"] == {OIL: 7}


def test_numbers_are_made_categories_by_the_question_or_by_their_role(visit, server, fleet):
    rows = [row | {"lot": 7, "rig": 1} for row in history_rows()]
    rows[-1]["lot"] = "B2"
    page = visit(server, "/new", refusals=[422])
    choose_file(page, as_csv(rows, "unit,cycle,value,lot,rig"))
    page.get_by_text("Choose signals and conditions").click()
    roles(page, lot="Condition", rig="Condition, of categories")
    press(page, "Use these columns")
    press(page, "No, they are categories")
    expect(page.get_by_text("Conditions: “lot”")).to_be_visible()
    create(page, fleet, threshold="1")
    assert first_reading(server, fleet, rows[0]["unit"])["conditions"] == {"lot": "7", "rig": "1"}


def test_a_file_with_no_header_has_its_columns_set_as_ranges(visit, server, fleet):
    page = visit(server, "/new", refusals=[422])
    choose_file(page, engines(4, 21), "train.txt")
    page.get_by_text("Choose signals and conditions").click()
    expect(page.get_by_role("group", name="Which column")).not_to_contain_text("_column")
    set_range(page, "column 3", "column 5", "Condition")
    set_range(page, "column 6", "column 26", "Signal")
    fits_a_phone(page)
    press(page, "Use these columns")
    expect(page.get_by_text("“column 10” and 16 more")).to_be_visible()
    page.get_by_label("Find a column").fill("26")
    drawn(page, "column 26, as it was understood")
    create(page, fleet)
    stored = first_reading(server, fleet, "1")
    assert (stored["value"], len(stored["signals"]), len(stored["conditions"])) == (None, 21, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answer", "value", "signals"),
    [("vib", 1, {"oil": 50}), ("All are signals", None, {"vib": 1, "oil": 50})],
)
def test_a_file_with_a_row_for_each_sensor(visit, server, fleet, answer, value, signals):
    rows = [
        f"{unit},{hours},{sensor},{level + hours / 10}"
        for unit in "AB"
        for hours in range(0, 50, 10)
        for sensor, level in (("vib", 1), ("oil", 50), ("load", 3))
    ]
    page = visit(server, "/new", refusals=[422])
    choose_file(page, "\n".join(["asset,hours,sensor,value", *rows]))
    press(page, answer)
    page.get_by_text("Choose signals and conditions", exact=True).click()
    roles(page, load="Condition")
    press(page, "Use these columns")
    expect(page.get_by_text("Conditions: “load”")).to_be_visible()
    create(page, fleet)
    stored = first_reading(server, fleet, "A")
    assert (stored["value"], stored["signals"]) == (value, signals)
    assert stored["conditions"] == {"load": 3}


def test_a_reading_is_entered_with_signals_and_conditions_of_any_name(visit, server, fleet):
    ok(server.api.put(fleet, json={"threshold": 1}))
    first = {"signals": {"reset": 1, "constructor": 2}, "conditions": {"cycle": 35, MAKER: "A"}}
    ok(server.api.post(f"{fleet}/units/pump/measurements", json={"cycle": 0, "value": 0} | first))
    page = visit(server, f"{fleet}/units/pump/readings")
    readings = card(page, "Readings")
    entries = {"Age (cycles)": "10", "reset": "0", "cycle": "40", MAKER: "7"}
    for label, text in entries.items():
        readings.get_by_label(label, exact=True).fill(text)
    press(page, "Add reading")
    expect(page.get_by_text("1 signal, 2 conditions at 10 cycles")).to_be_visible()
    stored = ok(server.api.get(f"{fleet}/units/pump/measurements"))["items"][1]
    assert (stored["signals"], stored["conditions"]) == ({"reset": 0}, {"cycle": 40, MAKER: "7"})

    expect(readings.locator("tbody tr")).to_have_count(2)
    headings = readings.get_by_role("columnheader").all_inner_texts()
    latest = dict(zip(headings, readings.get_by_role("cell").all_inner_texts(), strict=False))
    assert [latest[name] for name in ("reset", "constructor", "cycle", MAKER)] == [*"0–", "40", "7"]
    holds_no_markup(page)
    fits_a_phone(page)
    settled(page)


def test_a_law_is_set_and_those_of_other_conditions_stay(visit, server, fleet):
    ok(server.api.put(fleet, json={"conditions": {"volts": {"law": "power"}}}))
    reading = {"cycle": 0, "conditions": {"celsius": 35, MAKER: "A"}}
    ok(server.api.post(f"{fleet}/units/pump/measurements", json=reading))
    page = visit(server, f"{fleet}/settings")
    makers = page.get_by_role("combobox", name=MAKER).locator("option")
    expect(makers).to_have_text(["As the histories show", "No effect"])
    roles(page, celsius="Arrhenius, of °C")
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    saved = ok(server.api.get(fleet))["conditions"]
    assert saved == {"volts": {"law": "power"}, "celsius": {"law": "arrhenius"}}
