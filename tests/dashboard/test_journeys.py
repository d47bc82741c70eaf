"""The page in Chromium, against real servers."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.looking import gives
from tests.support.fleets import fitted, history_rows, ok, readings
from tests.support.pages import as_csv, choose_file, drawn, figure, follow, press
from tests.support.servers import Deployment, embedded, eventually

NAME = "<b>Pump 7/B</b>"
FLEET = "<i>Line #1?</i> 50% & co"


def with_unit(api, fleet, **settings):
    unit = f"{fitted(api, fleet, **settings)}/units/pump"
    ok(api.post(f"{unit}/measurements", json=readings(0, 100, 200, 300, 400)))
    ok(api.get(f"{unit}/rul", params={"wait": 60}), 200)
    return unit


def test_from_an_empty_service_to_a_prediction_that_updates(visit, tmp_path):
    with embedded(tmp_path) as server:
        page = visit(server)
        expect(page.get_by_text("There are no fleets yet")).to_be_visible()
        choose_file(page, as_csv(history_rows()))
        expect(page.get_by_text(re.compile(r"6 units, \d+ readings"))).to_be_visible()
        page.get_by_label("Fleet name").fill(FLEET)
        page.get_by_label("Threshold").fill("1")
        page.get_by_label("Readings are in").fill("<sup>mm</sup>")
        expect(drawn(page, "The file as it was understood")).to_contain_text(
            "Threshold, 1 <sup>mm</sup>"
        )
        press(page, "Create fleet")

        follow(page, "Upload live readings")
        expect(page.get_by_role("heading", level=1)).to_have_text(FLEET)
        choose_file(page, as_csv({"unit": NAME} | row for row in readings(0, 100, 200)))
        expect(drawn(page, "The file as it was understood")).to_contain_text(NAME)
        press(page, "Store readings")
        follow(page, "See the units by risk")
        follow(page, NAME)
        expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
        expect(page.get_by_text("best guess, from the age of 200")).to_be_visible()
        first = figure(page, "Remaining life").inner_text()

        page.get_by_label("Age (cycles)").fill("500")
        page.get_by_label("Reading (<sup>mm</sup>)").fill("0.5")
        page.keyboard.press("Enter")
        expect(page.get_by_text("best guess, from the age of 500")).to_be_visible()
        expect(figure(page, "Remaining life")).not_to_have_text(first)

        unit = "/v1" + page.url.partition("#")[2]
        ok(server.api.post(f"{unit}/measurements", json=readings(700)))
        expect(page.get_by_text("best guess, from the age of 700")).to_be_visible()
        for chart in (
            "Readings and forecast",
            "Distribution of life",
            "Remaining life against age",
        ):
            drawn(page, chart)
        assert not page.locator("main b, main i:not(.bar i), main sup").count()
        page.close()


def test_a_question_about_columns_is_asked_and_answered(visit, server, fleet):
    page = visit(server, "/new", refusals=[422])
    rows = [row | {"other": 3 * row["value"]} for row in history_rows()]
    choose_file(page, as_csv(rows, "unit,cycle,<u>left</u>,right"))
    expect(page.get_by_text("Which column holds the readings?")).to_be_visible()
    press(page, "<u>left</u>")
    expect(page.get_by_text("Readings are from “<u>left</u>”")).to_be_visible()
    page.get_by_label("Fleet name").fill(fleet.rpartition("/")[2])
    page.get_by_label("Threshold").fill("1")
    press(page, "Create fleet")
    drawn(page, "Histories under the forecast")
    assert ok(server.api.get(f"{fleet}/series"))["items"][0]["values"][-1] < 2


def test_a_new_fleet_never_replaces_an_old_one(visit, server, fleet):
    ok(server.api.put(fleet, json={"threshold": 7}))
    page = visit(server, "/new")
    page.get_by_label("Fleet name").fill(fleet.rpartition("/")[2])
    page.get_by_label("Threshold").fill("1")
    press(page, "Create fleet without histories")
    expect(page.get_by_role("alert").filter(has_text="already")).to_be_visible()
    assert ok(server.api.get(fleet))["threshold"] == 7


def test_units_are_listed_by_risk_paged_and_found(visit, server, fleet):
    rows = [{"unit": f"P{n}", **row} for n in range(1, 31) for row in readings(0, 15 * n, 30 * n)]
    ok(server.api.post(f"{fitted(server.api, fleet)}/measurements", json=rows))
    page = visit(server, f"{fleet}?within=300")
    eventually(lambda: not ok(server.api.get(f"{fleet}/failures?within=300"))["stale"])
    ranked = [unit["name"] for unit in ok(server.api.get(f"{fleet}/risks?within=300"))["items"]]
    names = page.locator("tbody a")
    expect(names).to_have_text(ranked[:25])
    drawn(page, "number of failures")
    press(page, "Next")
    expect(names).to_have_text(ranked[25:])
    page.get_by_label("Find a unit").fill("p3")
    expect(names).to_have_text(["P30", "P3"])
    page.reload()
    expect(names).to_have_text(["P30", "P3"])
    expect(page.get_by_label("Within (cycles)")).to_have_value("300")


def test_the_advice_follows_what_is_entered(visit, server, fleet):
    unit = with_unit(server.api, fleet)
    page = visit(server, unit)
    page.get_by_label("Accepted risk (%)").fill("20")
    latest = ok(server.api.get(f"{unit}/risk", params={"max_risk": 0.2}))["latest_in"]
    expect(figure(page, "Latest time at 20 % risk")).to_have_text(f"in {int(latest)} cycles")
    drawn(page, "Cost against replacement age")
    page.get_by_label("Cost after a failure").fill("1000")
    expect(figure(page, "Cheapest plan")).to_have_text("Let it run")


def test_a_mistyped_reading_is_shown_kept_from_overwriting_and_deleted(visit, server, fleet):
    unit = with_unit(server.api, fleet)
    ok(server.api.post(f"{unit}/measurements", json={"cycle": 250, "value": 250}))
    page = visit(server, unit, refusals=[409])
    expect(page.get_by_text("250 at age 250")).to_be_visible()
    expect(drawn(page, "Readings and forecast")).to_contain_text("Off the scale")
    follow(page, "Readings")
    row = page.get_by_role("row").filter(has=page.get_by_role("cell", name="250", exact=True))
    expect(row).to_be_visible()
    page.get_by_label("Age (cycles)").fill("250")
    page.get_by_label("Reading", exact=True).fill("0.25")
    press(page, "Add reading")
    expect(page.locator("form").get_by_role("alert")).to_contain_text("Corrects a stored one")
    page.once("dialog", lambda dialog: dialog.accept())
    row.get_by_role("button", name="Delete").click()
    expect(page.get_by_text("5 readings")).to_be_visible()


def test_histories_come_from_a_retired_unit_and_a_dropped_file(visit, server, fleet):
    page = visit(server, f"{with_unit(server.api, fleet)}/readings", refusals=[404, 409])
    press(page, "Retire")
    page.get_by_label("How did it end?").select_option("failed")
    page.get_by_label("Keep it under the name").fill("old pump")
    press(page, "Retire the unit")
    expect(page.get_by_text("Retired.")).to_be_visible()
    expect(page.get_by_text("Failure far from threshold")).to_be_visible()
    expect(page.get_by_role("heading", level=1)).to_have_text("old pump")
    expect(page.get_by_text("failed at 400 cycles")).to_be_visible()

    page = visit(server, f"{fleet}/upload?role=history")
    dropped = page.evaluate_handle(
        "(text) => { const held = new DataTransfer(); "
        "held.items.add(new File([text], 'P9.csv')); return held; }",
        as_csv(readings(0, 500, 1000), "cycle,value"),
    )
    page.get_by_text("Drop a file here").dispatch_event("drop", {"dataTransfer": dropped})
    press(page, "Store readings")
    expect(page.get_by_text("3 readings added")).to_be_visible()
    assert ok(server.api.get(f"{fleet}/units/P9"))["role"] == "history"


def test_a_fleet_is_deleted_only_by_its_name(visit, server, fleet):
    ok(server.api.put(fleet, json={"threshold": 1}))
    page = visit(server, f"{fleet}/settings", refusals=[404])
    page.get_by_label("Type its name").fill("another")
    press(page, "Delete the fleet")
    expect(page.get_by_text("nothing was deleted")).to_be_visible()
    page.get_by_label("Type its name").fill(fleet.rpartition("/")[2])
    press(page, "Delete the fleet")
    expect(page).to_have_url(f"{server.url}/#/")
    assert server.api.get(fleet).status_code == 404


def test_the_evidence_for_the_default_model(visit, server, fleet):
    unit = with_unit(server.api, fleet)
    page = visit(server, f"{fleet}/backtest")
    press(page, "Run a backtest")
    drawn(page, "Predicted against true")
    cover = ok(server.api.get(f"{fleet}/backtests/latest"))["overall"]["cover"]
    expect(figure(page, "Likely range held")).to_have_text(f"{int(100 * cover + 0.5)} %")
    follow(page, "Model")
    expect(page.get_by_role("region", name="The blend").get_by_role("row")).to_have_count(6)
    expect(drawn(page, "Corner plot of the hyperparameters")).to_contain_text("sd.log_life")
    page.goto(f"{server.url}/#{unit.removeprefix('/v1')}/parameters")
    expect(drawn(page, "Corner plot of the unit")).to_contain_text("From the histories alone")


@pytest.mark.slow
def test_a_pasted_model_is_fitted_compared_and_replayed(visit, server, fleet):
    unit = with_unit(server.api, fleet, rows=history_rows(3), seed=3)
    page = visit(server, f"{fleet}/settings", refusals=[422])
    page.get_by_label("Model object").fill('{"path": {"kind": "lenear"}}')
    press(page, "Save")
    expect(page.locator("form").get_by_role("alert")).to_contain_text("linear")
    page.get_by_label("Model object").fill('{"path": {"kind": "linear"}, "noise": "gaussian"}')
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert ok(server.api.get(fleet))["seed"] == 3
    follow(page, "Model")
    expect(page.get_by_text("Worst R-hat of a history")).to_be_visible()
    expect(drawn(page, "Corner plot of the hyperparameters")).to_contain_text("sd.sigma")

    replaying = visit(server, unit)
    press(replaying, "Replay")
    expect(replaying.get_by_text("Replayed from the readings")).to_be_visible()

    follow(page, "Compare models")
    press(page, "Compare")
    rows = page.get_by_role("region", name="Side by side").locator("tbody tr")
    expect(rows).to_have_count(2)
    rows.filter(has_text="Automatic").get_by_role("button", name="Use").click()
    expect(rows.filter(has_text="Automatic")).to_contain_text("In use")


def test_a_key_is_asked_for_its_limits_are_said_and_an_outage_shows(visit, tmp_path):
    with Deployment(tmp_path) as deployment:
        server = deployment.serve()
        ok(server.api.put("/v1/fleets/pumps", json={"threshold": 1}))
        key = deployment.run("keys", "create", "viewer", "--scope", "read").stdout.strip()
        eventually(lambda: server.api.get("/v1/fleets").status_code == 401)
        page = visit(server, "/fleets/pumps/settings", refusals=[401, 403, "net::ERR"])

        def enter(text):
            page.get_by_label("API key", exact=True).fill(text)
            press(page, "Continue")

        enter("wrong")
        expect(page.get_by_text("That key was not accepted")).to_be_visible()
        enter(key)
        press(page, "Save")
        expect(page.get_by_text("You are not allowed to do this")).to_be_visible()
        with page.expect_download() as download:
            press(page, "Readings (CSV)")
        assert "cycle" in download.value.path().read_text()
        assert page.evaluate("localStorage.length") == 0
        press(page, "Forget key")
        expect(page.get_by_text("This service needs a key")).to_be_visible()
        assert page.evaluate("sessionStorage.length") == 0

        enter(key)
        expect(page.get_by_label("Threshold", exact=True)).to_have_value("1")
        server.stop()
        expect(page.get_by_text("What you see may be out of date")).to_be_visible()
        page.close()


def test_an_unknown_address_says_so(visit, server):
    page = visit(server, "/fleets/absent", refusals=[404])
    expect(page.locator("main").get_by_role("alert")).to_contain_text("absent")
    page.goto(f"{server.url}/#/nowhere")
    expect(page.get_by_role("heading", level=1)).to_have_text("No such page")


def test_figures_are_rounded_to_the_safe_side(visit, server):
    cases = {
        "deadline(129.9)": "129",
        "deadline(12999)": "12,900",
        "deadline(0.299)": "0.29",
        "deadline(100)": "100",
        "chance(0)": "< 0.1 %",
        "chance(0.996)": "> 99 %",
        "chance(0.0449)": "4.5 %",
        "interval(10.9, null)": "10 or more",
        "life(null)": "too far to tell",
        "number(-0.0000012345)": "−1.23e-6",
        "exact(123456789.5)": "123,456,789.5",
    }
    gives(visit(server, "/nowhere"), "format.js", cases)
