"""Outcomes, bare lives, relative thresholds and maintenance, in Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.looking import card, settled
from tests.support.fleets import fitted, history_rows, ok, readings
from tests.support.pages import as_csv, choose_file, drawn, figure, follow, press


@pytest.mark.slow
def test_from_lives_with_suspensions_to_the_life_left_at_an_age(visit, server, fleet):
    rng = np.random.default_rng(0)
    lives, removals = 1000 * rng.weibull(3, 40), rng.uniform(200, 1800, 40)
    rows = [
        {"unit": f"u{n}", "age": round(min(pair)), "state": "F" if pair[0] < pair[1] else "S"}
        for n, pair in enumerate(zip(lives, removals, strict=True))
    ]
    failures = int((lives < removals).sum())
    page = visit(server, "/new")
    choose_file(page, as_csv(rows, "serial,hours,state"))
    expect(page.get_by_text(re.compile(f"Outcomes: .*{failures} failed"))).to_be_visible()
    expect(drawn(page, "The file as it was understood")).to_contain_text("Removed unfailed")
    page.get_by_label("Fleet name").fill(fleet.rpartition("/")[2])
    press(page, "Create fleet")
    expect(page.get_by_text("no threshold").first).to_be_visible()
    expect(card(page, "The life of a new unit")).to_be_visible()
    drawn(page, "The histories' lives")

    follow(page, "Model")
    law = ok(server.api.get(f"{fleet}/fits/latest"))["diagnostics"]["sudden_failures"]
    expect(figure(page, "Weibull shape")).to_have_text(f"{law['weibull_shape']['median']:.3g}")
    settled(page)
    follow(page, "Backtest")
    press(page, "Run a backtest")
    expect(drawn(page, "Kaplan–Meier beside")).to_contain_text("Predicted")
    expect(card(page, "Each history")).to_contain_text("Over ")
    settled(page)

    ok(server.api.put(f"{fleet}/units/seal", json={}))
    page = visit(server, f"{fleet}/units/seal")
    page.get_by_label("Age (cycles)").fill("600")
    press(page, "Add reading")
    expect(page.get_by_text("best guess, from the age of 600")).to_be_visible()
    drawn(page, "Chance of still running")
    settled(page)
    follow(page, "Parameters")
    expect(card(page, "This unit's parameters")).to_be_visible()
    settled(page)


@pytest.mark.slow
def test_a_relative_threshold_is_set_and_taken_away(visit, server, fleet):
    unit = f"{fitted(server.api, fleet)}/units/pump"
    ok(server.api.post(f"{unit}/measurements", json=readings(0, 100, 200, 300)))
    page = visit(server, f"{fleet}/settings")
    page.get_by_label("Threshold", exact=True).fill("0.9")
    page.get_by_label("Counted as").select_option("change")
    page.get_by_label("Look for replacements").uncheck()
    press(page, "Save")
    expect(page.get_by_text("threshold 0.9 above the start")).to_be_visible()
    saved = ok(server.api.get(fleet))
    assert (saved["relative"], saved["find_maintenance"]) == ("change", False)

    page.get_by_label("Threshold", exact=True).fill("")
    page.get_by_label("Counted as").select_option("")
    press(page, "Save")
    expect(page.get_by_text("no threshold").first).to_be_visible()
    ok(server.api.get(f"{unit}/rul", params={"wait": 60}), 200)
    page = visit(server, unit)
    expect(drawn(page, "Readings and forecast")).not_to_contain_text("Threshold")
    settled(page)


@pytest.mark.slow
def test_an_outcome_is_given_corrected_and_withdrawn_and_counts_in_the_risk(visit, server, fleet):
    def save(outcome, cycle=""):
        page.get_by_role("combobox", name="Outcome").select_option(outcome)
        page.get_by_label("Ended at (cycles)").fill(cycle)
        press(page, "Save the outcome")

    young = [{"unit": "<b>young", **row} for row in readings(0, 100, 200, 300)]
    unit = f"{fitted(server.api, fleet, history_rows() + young)}/units/pump"
    page = visit(server, f"{fleet}/histories")
    row = page.get_by_role("row").filter(has_text="<b>young")
    press(page, "Change the outcome of <b>young")
    save("removed")
    expect(row).to_contain_text("Removed at 300")
    save("")
    expect(row).to_contain_text("Not stated")
    save("failed", "320")
    expect(row).to_contain_text("Failed at 320")
    expect(drawn(page, "Histories under the forecast")).to_contain_text("Failed")

    ok(server.api.post(f"{unit}/measurements", json=readings(0, 100, 200)))
    risk = ok(server.api.get(f"{unit}/risk", params={"within": 5000, "wait": 60}), 200)
    page = visit(server, f"{unit}?within=5000")
    shown = float(figure(page, "Ends suddenly").inner_text().removesuffix(" %"))
    assert shown == pytest.approx(100 * risk["p_sudden_failure"], abs=0.51)
    expect(card(page, "How long can it wait?")).to_contain_text(f"{shown:g} % is from sudden")
    page = visit(server, f"{fleet}?within=5000")
    expect(page.get_by_role("columnheader", name="Sudden part")).to_be_visible()
    expect(card(page, "How many spares?")).to_contain_text(" sudden")


def test_a_found_replacement_is_shown_overruled_and_another_stated(visit, server, fleet):
    unit = f"{fitted(server.api, fleet)}/units/pump"
    log = [{"cycle": cycle, "value": cycle % 800 / 1000} for cycle in range(0, 1100, 50)]
    ok(server.api.post(f"{unit}/measurements", json=[*log, {"cycle": 1100}]))
    page = visit(server, unit)
    expect(drawn(page, "Readings and forecast")).to_contain_text("Replaced (found)")
    for name in ("Ran, not measured", "Threshold, 1"):
        expect(drawn(page, "Readings and forecast")).to_contain_text(name)
    follow(page, "confirm or overrule it")
    press(page, "Overrule")
    rows = card(page, "Maintenance").locator("tbody tr")
    expect(rows).to_have_text([re.compile("800Nothing was doneStated")])
    press(page, "Withdraw")
    expect(rows).to_have_text([re.compile("800ReplacedFound")])
    page.get_by_label("Done at").fill("950")
    page.get_by_label("What was done").select_option("upkeep")
    press(page, "State it")
    expect(rows.first).to_contain_text("Upkeep")
    follow(page, "Outlook")
    expect(drawn(page, "Readings and forecast")).to_contain_text("Upkeep (stated)")
    settled(page)


def test_a_question_about_a_counter_is_answered_and_the_preview_shows_it(visit, server):
    log = readings(*range(0, 1000, 100)) + readings(*range(0, 500, 100), pace=1.1)
    page = visit(server, "/new", refusals=[422])
    choose_file(page, as_csv({"unit": "M", **row} for row in log))
    press(page, "The counter was reset")
    expect(page.get_by_text("1 unit, 15 readings")).to_be_visible()
    page.get_by_text("Not read as you meant it?").click()
    page.get_by_label("Where ages start again").select_option("replaced")
    press(page, "Read again")
    expect(page.get_by_text("Maintenance: 1 × replaced.")).to_be_visible()
    expect(drawn(page, "The file as it was understood")).to_contain_text("Replaced")


@pytest.mark.slow
def test_a_crack_is_loaded_harder_from_a_cycle_on_and_keeps_its_other_settings(
    visit, server, fleet
):
    lengths = [row | {"value": 5 + 15 * row["value"]} for row in history_rows(4, "crack")]
    paris = {"path": {"kind": "paris", "stress_range": 100, "metres_per_value": 0.001}}
    unit = f"{fitted(server.api, fleet, lengths, threshold=20, model=paris)}/units/panel"
    ok(server.api.put(unit, json={"threshold": 19}))
    grown = [{"cycle": row["cycle"], "value": row["value"]} for row in lengths[:6]]
    ok(server.api.post(f"{unit}/measurements", json=grown))

    def median():
        return ok(server.api.get(f"{unit}/rul?q=0.5&wait=60"))["quantiles"][0]["rul"]

    before, page = median(), visit(server, f"{unit}/readings")
    loading = card(page, "Loading")
    expect(loading).to_contain_text("100, the fleet's")
    loading.get_by_label("From (cycles)").fill("400")
    loading.get_by_label("Stress range (MPa)").fill("150")
    press(page, "Set the loading")
    expect(loading.get_by_role("cell", name="150")).to_be_visible()
    assert median() < 0.7 * before
    press(page, "Withdraw")
    expect(loading.get_by_role("cell", name="150")).to_have_count(0)
    assert median() == pytest.approx(before, rel=0.1)
    assert ok(server.api.get(unit))["threshold"] == 19
    settled(page)
