"""What a fleet has learned, as the commands print it, from the API's own shapes."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence

from wearline.cli.failure import printable
from wearline.cli.options import Format
from wearline.cli.output import (
    Record,
    exact,
    figure,
    print_csv,
    print_json,
    print_table,
    some,
    told_apart,
    warn,
)
from wearline.cli.reports import lives


def findings(diagnostics: Record) -> Iterator[str]:
    """A sentence each on how the lives ended, on sudden failures and on maintenance."""
    if ended := diagnostics.get("lives"):
        endings = {"worn_out": "wore out", "sudden": "failed suddenly", "censored": "censored"}
        counts = [f"{ended[name]:,} {words}" for name, words in endings.items() if ended[name]]
        if counts:
            yield f"Lives: {', '.join(counts)}."
    if sudden := diagnostics.get("sudden_failures"):
        shape, scale = _estimate(sudden["weibull_shape"]), _estimate(sudden["weibull_scale"])
        yield f"Sudden failures: Weibull shape {shape}, scale {scale}."
        if ratio := sudden["hazard_ratio_at_threshold"]:
            yield f"Their hazard at the threshold is {_estimate(ratio)} times that when as new."
    maintenance = diagnostics.get("maintenance", ())
    if found := Counter(each["kind"] for each in maintenance if not each["stated"]):
        counts = [f"{times:,} × {kind}" for kind, times in found.items()]
        yield f"Maintenance found in the histories: {', '.join(counts)}."


def in_brief(leans_on: Record) -> Iterator[str]:
    """For a command that does not print the fit's explanation."""
    if telling := [each["name"] for each in leans_on["signals"] if each["importance"]]:
        yield f"Signals that it leans on, the most telling first: {some(telling)}."
    yield from (each["summary"] for each in leans_on["conditions"])


def _estimate(quantiles: Record) -> str:
    low, median, high = (figure(quantiles[name]) for name in ("q05", "median", "q95"))
    return f"{median} (90 %: {low} to {high})"


def print_fit(fit: Record, form: Format) -> None:
    """A fit's summary, with the `life` of a new unit."""
    if form == "json":
        print_json(fit)
    else:
        life, leans_on = fit["life"], fit["leans_on"]
        levels = (f"{100 * quantile['q']:g} %" for quantile in life["quantiles"])
        shares = ", ".join(map(" fail within ".join, zip(levels, lives(life), strict=True)))
        start = f", counted from cycle {exact(life['cycle'])}" if life["cycle"] else ""
        new_units = f"Of new units{start}, {shares}."
        future = [life["future"]] if life["future"] else []
        lines = [fit["explanation"], *findings(fit["diagnostics"]), new_units, *future]
        print(printable("\n".join(lines)))
        _print_reliance(leans_on)
        if maintenance := fit["diagnostics"].get("maintenance"):
            print()
            print_maintenance(maintenance, form)
    sys.stdout.flush()
    warn(
        fit["warnings"] + [each for each in fit["life"]["warnings"] if each not in fit["warnings"]]
    )


def _print_reliance(leans_on: Record) -> None:
    """A table each of signals, conditions and members."""
    signals = [
        [each["name"], f"{each['importance']:.2f}", each["trend"]] for each in leans_on["signals"]
    ]
    effects = [row for each in leans_on["conditions"] for row in _effect_rows(each)]
    members = [
        [each["name"], f"{each['weight']:.2f}", each["uses"]] for each in leans_on["members"]
    ]
    for headings, rows in (
        (["signal", "importance", "with wear"], signals),
        (["condition", "law", "effect", "median", "5 %", "95 %"], effects),
        (["member", "weight", "goes by"], members),
    ):
        if rows:
            print()
            print_table(headings, rows, words=["with wear", "law", "effect", "goes by"])


def _effect_rows(effect: Record) -> Iterator[list[str]]:
    law = (effect["law"] or "none") + " (stated)" * effect["stated"]
    terms = {f"pace of {name!r}": factor for name, factor in effect["factors"].items()}
    if effect["coefficient"]:
        terms[effect["term"]] = effect["coefficient"]
    for term, interval in terms.items():
        figures = (figure(interval[name]) for name in ("median", "q05", "q95"))
        yield [effect["name"], law, term, *figures]
    if not terms:
        yield [effect["name"], law, "" if effect["stated"] else "none found", "", "", ""]


def print_signals(courses: Sequence[Record], form: Format) -> None:
    """A unit's latest reading of each signal, beside the histories' at that age and at failure."""
    if form == "json":
        print_json(courses)
        return
    about = ["signal", "importance", "with wear", "cycle"]
    headings = [*about, "latest", "fleet 5 %", "fleet 50 %", "fleet 95 %", "at failure"]
    print_table(headings, map(_signal_row, courses), words=["with wear"])


def _signal_row(course: Record) -> list[str]:
    cycle = course["cycles"][-1] if course["cycles"] else None
    band, at_failure = course["fleet"], course["at_failure"]
    usual = [None] * 3
    if cycle is not None and band["cycles"] and band["cycles"][0] <= cycle <= band["cycles"][-1]:
        nearest = band["cycles"].index(min(band["cycles"], key=lambda each: abs(each - cycle)))
        usual = [band[name][nearest] for name in ("q05", "median", "q95")]
    latest = None if cycle is None else course["values"][-1]
    numbers = [latest, *usual, at_failure and at_failure["median"]]
    shown = iter(told_apart([each for each in numbers if each is not None]))
    about = [course["name"], f"{course['importance']:.2f}", course["trend"], exact(cycle)]
    return [*about, *("" if each is None else next(shown) for each in numbers)]


def print_maintenance(done: Sequence[Record], form: Format) -> None:
    """Each has a `unit`, `cycle`, `kind` and `stated`."""
    headings = ["unit", "cycle", "kind", "source"]
    sources = {True: "stated", False: "found"}
    rows = [(each["unit"], each["cycle"], each["kind"], sources[each["stated"]]) for each in done]
    if form == "json":
        print_json(done)
    elif form == "csv":
        print_csv(headings, rows)
    else:
        print_table(headings, ([unit, exact(cycle), *rest] for unit, cycle, *rest in rows))
