"""A unit's page in Chromium: its dates, the end of its life, and its charts."""

import re
import secrets
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.dashboard.looking import card, fits_a_phone, holds_no_markup, settled
from tests.support.fleets import fitted, history_rows, ok, readings
from tests.support.models import CURVE_ALONE
from tests.support.pages import drawn, figure, follow, press

ZONE = ZoneInfo("Pacific/Auckland")  # for half of each day, its date is not that of UTC
GONE = [404, 409]  # what a page was still asking of a unit when that was retired


@pytest.fixture
def browser_zone():
    return ZONE.key


def ago(days):
    return datetime.now(UTC) - timedelta(days=days)


def typed(moment):
    return moment.astimezone(ZONE).date().isoformat()


def shown(iso):
    """The day as the page writes it. Browsers differ on "Sep" and "Sept"."""
    local = datetime.fromisoformat(iso).astimezone(ZONE)
    return re.compile(rf"^{local.day} {local:%b}t? {local.year}")


def new_fleet(server, **settings):
    path = f"/v1/fleets/units-{secrets.token_hex(4)}"
    return fitted(server.api, path, history_rows(), **settings)


@pytest.fixture(scope="module")
def on_a_clock(server):
    return new_fleet(server, clock="days", model=CURVE_ALONE)


@pytest.fixture(scope="module")
def counted(server):
    return new_fleet(server)


def with_log(api, unit, rows):
    ok(api.post(f"{unit}/measurements", json=rows))
    return ok(api.get(f"{unit}/rul", params={"wait": 60}), 200)


def dated_log(age, silence):
    last = ago(silence)
    return [
        {"measured_at": (last - timedelta(days=age - day)).isoformat(), "value": day / 1000}
        for day in range(0, age + 1, 50)
    ]


def test_a_unit_that_is_silent_for_a_year_does_not_look_safe(visit, server, on_a_clock):
    unit = f"{on_a_clock}/units/7"
    rul = with_log(server.api, unit, dated_log(age=700, silence=365))
    assert rul["p_failed"] < 0.01
    page = visit(server, f"{unit}?within=10")
    expect(page.get_by_role("heading", level=1)).to_have_text("Unit 7")
    expect(page.get_by_role("alert").filter(has_text="Overdue for repair")).to_be_visible()
    expect(figure(page, "Was due")).to_have_text(shown(rul["quantiles"][0]["date"]))
    expect(figure(page, "Last read")).to_have_text(shown(rul["usage"]["date"]))
    expect(figure(page, "Remaining life")).to_have_text("0 days")
    for label in ("Chance that it has failed", "Chance of failure"):
        expect(figure(page, label)).to_have_text(re.compile(r"9\d %"))
    for label in ("Latest time at 5 % risk", "Cheapest replacement"):
        expect(figure(page, label)).to_have_text("Now")
    expect(drawn(page, "Readings and forecast")).to_contain_text("Today")
    expect(card(page, "What has happened")).to_contain_text("Overdue")
    fits_a_phone(page)

    page.get_by_label("Date", exact=True).fill(typed(ago(0)))
    page.get_by_label("Reading", exact=True).fill("0.75")
    press(page, "Add reading")
    expect(figure(page, "Last read")).to_have_text(shown(ago(0).isoformat()))
    expect(page.get_by_text("Overdue for repair")).to_have_count(0)
    settled(page)


def test_a_new_part_that_was_never_read_says_so(visit, server, on_a_clock):
    unit = f"{on_a_clock}/units/unread"
    with_log(server.api, unit, dated_log(age=200, silence=365))
    ok(server.api.post(f"{unit}/replace", json={"outcome": "removed"}))
    due = ok(server.api.get(f"{unit}/rul", params={"wait": 60}), 200)["quantiles"][0]["date"]
    page = visit(server, unit)
    expect(page.get_by_text("It has not been read since it entered service")).to_be_visible()
    expect(page.get_by_text("its dates go by its age alone")).to_be_visible()
    expect(figure(page, "Due")).to_have_text(shown(due))
    settled(page)


def test_a_log_is_kept_by_date(visit, server, on_a_clock):
    unit = f"{on_a_clock}/units/log"
    ok(server.api.put(unit, json={"threshold": 0.9}))
    with_log(server.api, unit, dated_log(age=200, silence=10))
    page = visit(server, f"{unit}/readings", refusals=[409, 422])
    rows = card(page, "Readings").locator("tbody tr")
    expect(rows.first).to_have_text(shown(ago(10).isoformat()))

    page.get_by_label("Date", exact=True).fill(typed(ago(10)))
    page.get_by_label("Reading", exact=True).fill("0.21")
    press(page, "Add reading")
    expect(page.get_by_role("alert").filter(has_text="Corrects a stored one")).to_be_visible()
    page.get_by_label("Corrects a stored one").check()
    press(page, "Add reading")
    expect(rows.first).to_contain_text("0.21")
    expect(rows).to_have_count(5)

    page.get_by_label("In service since").fill(typed(ago(100)))
    press(page, "Save")
    expect(card(page, "In service").get_by_role("alert")).to_contain_text("before it went into")
    page.get_by_label("In service since").fill(typed(ago(310)))
    press(page, "Save")
    expect(rows.first.get_by_role("cell").nth(1)).to_have_text(re.compile("30[01]"))
    assert ok(server.api.get(unit))["threshold"] == 0.9

    page.get_by_label("Done on").fill(typed(ago(20)))
    page.get_by_label("What was done").select_option("upkeep")
    press(page, "State it")
    expect(card(page, "Maintenance").locator("tbody tr")).to_have_text(shown(ago(20).isoformat()))
    (done,) = ok(server.api.get(unit))["maintenance"]
    assert done["cycle"] == pytest.approx(290, abs=0.1)


def test_off_a_clock_the_dates_go_by_the_rate_of_use(visit, server, counted):
    unit = f"{counted}/units/truck"
    log = [
        row | {"measured_at": ago(70 - row["cycle"] / 10).isoformat()}
        for row in readings(0, 250, 500)
    ]
    rul = with_log(server.api, unit, log)
    page = visit(server, unit)
    expect(figure(page, "Due")).to_have_text(shown(rul["quantiles"][0]["date"]))
    expect(page.get_by_text("10 cycles a day")).to_be_visible()
    left = float(figure(page, "Remaining life").inner_text().split()[0])
    assert left == pytest.approx(rul["quantiles"][1]["rul"] - 200, abs=30)


def test_a_part_is_replaced_and_that_is_undone_at_once_or_later(visit, server, on_a_clock):
    def replace():
        press(page, "Replace this part")
        press(page, "Replace the part")
        expect(page.get_by_label("How did it end?")).to_be_focused()  # nothing is preset
        page.get_by_label("How did it end?").select_option("removed")
        page.get_by_label("Ended on").fill(typed(ago(0)))
        press(page, "Replace the part")
        expect(page.get_by_text("This is the new part")).to_be_visible()

    unit = f"{on_a_clock}/units/<b>seal"
    with_log(server.api, unit, dated_log(age=300, silence=0))
    page = visit(server, unit, refusals=GONE)
    replace()
    old = ok(server.api.get(f"{unit} (1)"))
    assert (old["outcome"], old["ended_at"]) == ("removed", 300)
    holds_no_markup(page)
    press(page, "Undo")
    expect(page.get_by_text("Live unit · 7 readings")).to_be_visible()

    replace()
    follow(page, "“<b>seal (1)”")
    page.get_by_label("In service since").fill(typed(ago(400)))
    press(page, "Save")
    expect(page.get_by_text("History · in service since")).to_be_visible()
    press(page, "Put back in service")
    expect(page.get_by_label("Under the name")).to_have_value("<b>seal")
    press(page, "Put it back")
    expect(page.get_by_role("heading", level=1)).to_have_text("<b>seal")

    replace()  # and the new part is read on the day that it was fitted
    page.get_by_label("Date", exact=True).fill(typed(ago(0)))
    page.get_by_label("Reading", exact=True).fill("0")
    press(page, "Add reading")
    expect(page.get_by_text("1 reading,")).to_be_visible()
    press(page, "Undo")
    expect(page.get_by_role("alert").filter(has_text="has a unit “<b>seal”")).to_be_visible()


def test_retiring_is_undone_and_deleting_is_confirmed(visit, server, on_a_clock):
    unit = f"{on_a_clock}/units/bare"
    with_log(server.api, unit, readings(0, 100, 200))
    page = visit(server, f"{unit}/readings", refusals=GONE)
    press(page, "Retire")
    expect(page.get_by_label("How did it end?")).to_have_value("")
    page.get_by_label("How did it end?").select_option("removed")
    press(page, "Retire the unit")
    expect(page.get_by_text("removed at 200 days")).to_be_visible()
    press(page, "Undo")
    expect(page.get_by_text("Live unit · 3 readings")).to_be_visible()

    press(page, "Delete")
    expect(card(page, "Delete")).to_contain_text("“bare” and its 3 readings")
    assert ok(server.api.get(unit))["outcome"] is None
    press(page, "Delete it for good")
    expect(page).to_have_url(f"{server.url}/#{on_a_clock.removeprefix('/v1')}")
    assert server.api.get(unit).status_code == 404


def await_curve(page, ages, lowest):
    """Until "How it narrowed" has these ages, and no best guess is below `lowest`."""
    page.wait_for_function(
        """([ages, lowest]) => {
            const chart = document.querySelector("[aria-label='Remaining life against age']");
            const curve = chart?.figure.traces.find(({ name }) => name === "Best guess");
            return `${curve?.x}` === `${ages}` && Math.min(...curve.y) > lowest;
        }""",
        arg=[ages, lowest],
    )


@pytest.mark.parametrize("is_replayed", [True, False])
def test_how_it_narrowed_forgets_a_deleted_or_corrected_reading(
    visit, server, counted, on_a_clock, is_replayed
):
    """Only the automatic model is replayed unasked. Another's predictions are shown as issued."""
    unit = f"{counted if is_replayed else on_a_clock}/units/slip"
    slips = [{"cycle": 300, "value": 0.9}, {"cycle": 310, "value": 0.91}]
    for row in readings(0, 100, 200) + slips:
        with_log(server.api, unit, [row])
    page = visit(server, unit)
    await_curve(page, [0, 100, 200, 300, 310], -1)
    ok(server.api.delete(f"{unit}/measurements/310"))
    await_curve(page, [0, 100, 200, 300], -1)
    ok(server.api.put(f"{unit}/measurements/300", json={"value": 0.3}))
    await_curve(page, [0, 100, 200, 300], 500)
    ok(server.api.delete(f"{unit}/measurements/100"))
    await_curve(page, [0, 200, 300] if is_replayed else [0, 300], 500)


def test_charts_stop_short_of_a_long_tail_and_a_corner_plot_is_one_plot(visit, server):
    page = visit(server, "/nowhere")
    risk_end, cost_end = page.evaluate(
        """async () => {
            const { riskChart, costChart } = await import("/dashboard/charts/decisions.js");
            const cdf = { rul: [0, 100, 200, 9000], probability: [0, 0.05, 0.5, 0.99] };
            const risk = { within: 50, latest_in: 100, max_risk: 0.05, p_failure: 0.02 };
            const curve = { cycles: [0, 100, 200, 9000], cost_rates: [3, 1, 4, 4.9] };
            const advice = { curve, replace_at: 100, cost_rate: 1, run_to_failure_rate: 5 };
            const charts = [riskChart({ cdf }, risk, ""), costChart(advice, "", "")];
            return charts.map(({ figure }) => figure.layout.xaxis.range[1]);
        }"""
    )
    assert 100 < risk_end < 300
    assert 100 < cost_end < 300

    # Paris' law with full covariance has 20. Plotly's time grows steeply with axes and traces.
    page.evaluate(
        """async () => {
            const { cornerChart } = await import("/dashboard/charts/corner.js");
            const draws = (_, n) => [`p${n}`, Array.from({ length: 99 }, Math.random)];
            const drawn = Object.fromEntries(Array.from({ length: 20 }, draws));
            document.querySelector("main").replaceChildren(cornerChart("Corner", drawn, drawn));
        }"""
    )
    corner = drawn(page, "Corner")
    expect(corner).to_contain_text("p19")
    expect(corner.locator("image")).to_have_count(1)
    assert corner.locator(".cartesianlayer .subplot").count() == 1
    assert corner.locator(".trace").count() == 3
