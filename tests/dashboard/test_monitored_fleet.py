"""A fitted fleet with signals and conditions, and no threshold, in Chromium."""

import re
import secrets

import numpy as np
import pytest
from playwright.sync_api import expect

from prognostics import simulate_monitored_fleet
from tests.dashboard.looking import card, fits_a_phone, holds_no_markup, settled
from tests.support.fleets import fitted, ok, readings
from tests.support.pages import drawn, figure, follow, press

pytestmark = pytest.mark.slow
VIBRATION, SUPPLIER = "<b>vibration</b>", "<u>supplier</u>"
NAMES = {"vibration": VIBRATION, "supplier": SUPPLIER}
SPARES = 3  # further signals of noise, so that they fill more than a page


def rows_of(unit, rng):
    def at(channels, row):
        return {NAMES.get(name, name): channels.cells(name)[row] for name in channels.names}

    return [
        {
            "unit": unit.name,
            "cycle": round(cycle),
            "signals": at(unit.signals, row) | {f"spare {n}": rng.normal() for n in range(SPARES)},
            "conditions": at(unit.conditions, row),
        }
        for row, cycle in enumerate(unit.signals.cycles.tolist())
    ]


@pytest.fixture(scope="module")
def pumps(server):
    """The fleet's path. Its live unit `worn` has used 80 % of its life."""
    rng = np.random.default_rng(0)
    *past, live = simulate_monitored_fleet(25, readings=30).units
    rows = [row for unit in past for row in rows_of(unit, rng)]
    fleet = fitted(server.api, f"/v1/fleets/pumps-{secrets.token_hex(4)}", rows, threshold=None)
    worn = [row | {"unit": "worn"} for row in rows_of(live.up_to(0.8 * live.failed_at), rng)]
    ok(server.api.post(f"{fleet}/measurements", json=worn))
    ok(server.api.get(f"{fleet}/units/worn/rul?wait=60"), 200)
    return fleet


def shown_life(page, label):
    return float(figure(page, label).inner_text().split()[0].replace(",", ""))


def scenario_life(server, path, **conditions):
    reply = server.api.post(f"{path}/scenarios?wait=60&q=0.5", json={"conditions": conditions})
    return pytest.approx(ok(reply, 200)["quantiles"][0]["rul"], abs=0.51)


def test_a_unit_shows_its_health_its_reasons_and_its_signals(visit, server, pumps):
    unit = f"{pumps}/units/worn"
    rul = ok(server.api.get(f"{unit}/rul"))
    page = visit(server, unit)
    for text in ("Health index", "90 % band", "Readings"):
        expect(drawn(page, "Readings and forecast")).to_contain_text(text)
    expect(page.get_by_text(rul["future"].partition(". ")[0])).to_be_visible()
    expect(card(page, "What has moved?")).to_contain_text(VIBRATION)
    expect(card(page, "Condition").get_by_label("Reading", exact=True)).to_have_count(0)

    ranked = [each["name"] for each in ok(server.api.get(f"{unit}/signals"))["items"]]
    signals = card(page, "Its signals against the fleet's")
    titles = signals.get_by_role("heading", level=3)
    expect(titles).to_have_text(ranked[:6])
    drawn(page, f"{VIBRATION}, against the fleet's")
    holds_no_markup(page)
    fits_a_phone(page)
    signals.get_by_role("button", name="Next").click()
    expect(titles).to_have_text(ranked[6:])
    page.get_by_label("Find a signal").fill("OIL")
    expect(titles).to_have_text(["oil_iron"])
    settled(page)


def test_what_if_a_unit_runs_hotter(visit, server, pumps):
    unit = f"{pumps}/units/worn"
    page = visit(server, unit)
    what_if = card(page, "What if?")
    what_if.get_by_label("celsius").fill("95")
    press(page, "Work it out")
    expect(what_if).to_contain_text("Unfamiliar conditions")
    expect(figure(page, "Difference")).to_contain_text("shorter")
    assert shown_life(page, "In this scenario") == scenario_life(server, unit, celsius=95)
    assert shown_life(page, "As things are") == shown_life(page, "Remaining life")

    page.reload()
    expect(what_if.get_by_label("celsius")).to_have_value("95")
    expect(figure(page, "In this scenario")).to_be_visible()
    what_if.get_by_label("celsius").fill("")
    press(page, "Work it out")
    expect(figure(page, "In this scenario")).to_have_count(0)


def test_the_fleet_shows_a_new_life_a_history_and_what_it_leans_on(visit, server, pumps):
    page = visit(server, f"{pumps}/histories")
    for text in ("Health index", "Histories", "90 % band"):
        expect(drawn(page, "Histories under the forecast")).to_contain_text(text)
    page.get_by_role("combobox", name=SUPPLIER).select_option("B")
    press(page, "Work it out")
    assert shown_life(page, "In this scenario") == scenario_life(server, pumps, **{SUPPLIER: "B"})
    settled(page)
    follow(page, "pump-001")
    for text in ("Health index", "Readings"):
        expect(drawn(page, "Readings and forecast")).to_contain_text(text)
    drawn(page, "oil_iron, against the fleet's")
    settled(page)

    page = visit(server, f"{pumps}/model")
    leans_on = ok(server.api.get(f"{pumps}/fits/latest"))["leans_on"]
    names = card(page, "Signals").locator("td.name")
    expect(names).to_have_text([each["name"] for each in leans_on["signals"]])
    heat = next(each for each in leans_on["conditions"] if each["name"] == "celsius")
    cells = page.get_by_role("group", name="celsius").locator("td.number").all_inner_texts()
    shown = [float(each) for each in re.split(" to |;", ";".join(cells).replace("−", "-"))]
    wanted = [heat["coefficient"][each] for each in ("median", "q05", "q95")]
    assert shown == pytest.approx(wanted, rel=0.01)
    expect(card(page, "Diagnostics")).to_contain_text("Histories that wore out")
    expect(card(page, "Diagnostics")).not_to_contain_text("threshold")
    members = card(page, "Ways of predicting").locator("tbody tr")
    expect(members).to_have_count(len(leans_on["members"]))
    holds_no_markup(page)
    fits_a_phone(page)
    settled(page)


def test_a_fleet_of_one_value_shows_none_of_it(visit, server, fleet):
    unit = f"{fitted(server.api, fleet)}/units/pump"
    ok(server.api.post(f"{unit}/measurements", json=readings(0, 100, 200)))
    page = visit(server, unit)
    drawn(page, "Readings and forecast")
    settled(page)
    assert not re.search("signal|What if|Assumes", page.locator("main").inner_text(), re.I)
