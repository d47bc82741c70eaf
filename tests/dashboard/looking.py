"""Checks of a page as a whole."""

import re

from playwright.sync_api import expect

DESK = {"width": 1280, "height": 720}
PHONE = {"width": 390, "height": 844}


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def settled(page):
    """Every part of the page has been drawn, and none as an error."""
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    expect(page.locator("main[aria-busy], .waiting")).to_have_count(0)
    assert not page.locator("main .notice.error").all_inner_texts()
    assert not re.search(r"\b(NaN|undefined|null)\b", page.locator("main").inner_text())


def fits_a_phone(page):
    """Only tables may scroll sideways, and never the page."""
    page.set_viewport_size(PHONE)
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")


def within_the_width(page, locator):
    """It shows without scrolling sideways, also if it is in a table."""
    expect(locator).to_be_visible()
    right = locator.evaluate("(element) => element.getBoundingClientRect().right")
    assert right <= page.viewport_size["width"]


def holds_no_markup(page):
    """Tests name things with tags, which must not become elements, also inside a chart."""
    assert not page.locator("main b, main u, main tspan[style*=bold]").count()


def gives(page, module, cases):
    """Each call of a function in that module of `core/` gives the text beside it."""
    calls = ", ".join(f"module.{call}" for call in cases)
    shown = page.evaluate(f"import('/dashboard/core/{module}').then((module) => [{calls}])")
    assert dict(zip(cases, shown, strict=True)) == cases
