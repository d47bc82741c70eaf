"""Finding things on the dashboard as a user would: by what they are called."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def figure(page, label):
    """The value under a headline figure's label."""
    return (
        page.locator(".figures > div")
        .filter(has=page.get_by_text(label, exact=True))
        .locator(".value")
    )


def drawn(page, label):
    """The chart, once Plotly has drawn data in it."""
    chart = page.get_by_role("figure", name=label)
    expect(chart.locator(".trace").first).to_be_attached()
    return chart


def choose_file(page, text, name="readings.csv"):
    page.get_by_label("Files to upload").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )


def as_csv(rows, header="unit,cycle,value"):
    return "\n".join([header, *(",".join(map(str, row.values())) for row in rows)])
