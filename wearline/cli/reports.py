"""Predictions, fits and backtests as the commands print them, from the API's own shapes."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from wearline.cli.failure import Failure, printable
from wearline.cli.options import Format
from wearline.cli.output import (
    Record,
    count,
    exact,
    figure,
    print_csv,
    print_json,
    print_table,
    say,
    warn,
)

STALE = "Newer readings, settings or a newer fit are not taken in yet."
_OTHERS = ("mean", "p_failed", "p_beyond_horizon", "horizon")
_CHANCES = {
    "p_failed": "P(failed)",
    "p_sudden": "P(ends suddenly)",
    "p_failure": "risk",
    "p_sudden_failure": "sudden risk",
}
_SURVIVAL_ROWS = 6  # enough to show where two curves part; JSON and the plot have all


def print_ruls(ruls: Sequence[Record], levels: Sequence[float], form: Format) -> None:
    """Each is the API's RUL with its `unit`, or a `unit` and an `error`, which ends badly."""
    known = [rul for rul in ruls if "error" not in rul]
    chances = [name for name in _CHANCES if any(name in rul for rul in known)]
    if form == "json":
        print_json(ruls)
    elif form == "csv":
        # Newer columns come last, for programs that count them.
        later = [name for name in chances if name not in _OTHERS]
        quantiles = [f"q{100 * level:02g}" for level in levels]
        headings = ["unit", "cycle", "measurements", *quantiles, *_OTHERS, "warnings", *later]
        print_csv(headings, ([*_rul_record(rul), *map(rul.get, later)] for rul in known))
    elif known:
        if not any(rul["p_sudden"] for rul in known):
            chances = [name for name in chances if "sudden" not in name]
        quantiles = [f"RUL {100 * level:g} %" for level in levels]
        headings = ["unit", "cycle", "readings", *quantiles, *(_CHANCES[name] for name in chances)]
        print_table(headings, (_rul_row(rul, chances) for rul in known))
    sys.stdout.flush()
    _warn_of_units(known)
    if errors := [(rul["unit"], rul["error"]["message"]) for rul in ruls if "error" in rul]:
        raise Failure("\n".join(f"No prediction for {unit}: {why}" for unit, why in errors))


def _warn_of_units(ruls: Sequence[Record]) -> None:
    """What holds for several units is said once."""
    units = defaultdict(list)
    for rul in ruls:
        for warning in rul["warnings"]:
            units[warning["message"]].append(rul["unit"])
        if rul.get("stale"):
            units[STALE].append(rul["unit"])
    for message, names in units.items():
        say(f"Warning: {_some_of(names)}: {message}")


def _some_of(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 5 else count(len(names), "unit")


def _quantiles(rul: Record) -> list[float | None]:
    return [quantile["rul"] for quantile in rul["quantiles"]]


def _lives(rul: Record) -> list[str]:
    beyond = f"> {figure(rul['horizon'])}"
    return [beyond if life is None else figure(life) for life in _quantiles(rul)]


def _rul_record(rul: Record) -> list[object]:
    codes = " ".join(warning["code"] for warning in rul["warnings"])
    about = [rul["unit"], rul["cycle"], rul["measurements"]]
    return [*about, *_quantiles(rul), *map(rul.get, _OTHERS), codes]


def _rul_row(rul: Record, chances: Sequence[str]) -> list[str]:
    about = [rul["unit"], exact(rul["cycle"]), f"{rul['measurements']:,}"]
    return [*about, *_lives(rul), *(f"{rul[name]:.2f}" for name in chances)]


def findings(diagnostics: Record) -> Iterator[str]:
    """A sentence each on how the lives ended, on sudden failures and on maintenance."""
    if lives := diagnostics.get("lives"):
        endings = {"worn_out": "wore out", "sudden": "failed suddenly", "censored": "censored"}
        counts = [f"{lives[name]:,} {words}" for name, words in endings.items() if lives[name]]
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


def _estimate(quantiles: Record) -> str:
    low, median, high = (figure(quantiles[name]) for name in ("q05", "median", "q95"))
    return f"{median} (90 %: {low} to {high})"


def print_fit(fit: Record, form: Format) -> None:
    """A fit's summary, with the `life` of a new unit."""
    if form == "json":
        print_json(fit)
    else:
        life = fit["life"]
        levels = (f"{100 * quantile['q']:g} %" for quantile in life["quantiles"])
        shares = ", ".join(map(" fail within ".join, zip(levels, _lives(life), strict=True)))
        start = f", counted from cycle {exact(life['cycle'])}" if life["cycle"] else ""
        new_units = f"Of new units{start}, {shares}."
        print(printable("\n".join([fit["explanation"], *findings(fit["diagnostics"]), new_units])))
        if maintenance := fit["diagnostics"].get("maintenance"):
            print()
            print_maintenance(maintenance, form)
    sys.stdout.flush()
    warn(fit["warnings"])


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


_SCORES = {
    "predictions": "predictions",
    "cover": "90 % cover",
    "early_failures": "early failures",
    "interval_score": "interval score",
    "alpha_lambda": "α-λ",
    "relative_accuracy": "rel. accuracy",
    "prognostic_horizon": "horizon",
}


def _told(scored: Record) -> list[float | None]:
    """The scores, less those that need a failure if none was seen."""
    known = ("predictions", "cover", "interval_score") if scored.get("censored") else _SCORES
    return [scored["scores"][name] if name in known else None for name in _SCORES]


def _score_row(scored: Record) -> list[str]:
    predictions, *shares, horizon = _told(scored)
    life = "" if scored["life"] is None else "> " * scored["censored"] + figure(scored["life"])
    cells = ["" if share is None else f"{share:.2f}" for share in shares]
    return [
        scored["unit"],
        life,
        str(predictions),
        *cells,
        "" if horizon is None else figure(horizon),
    ]


def print_backtest(report: Record, form: Format) -> None:
    overall = {"unit": "(overall)", "life": None, "censored": None, "scores": report["overall"]}
    scored = [*report["units"], overall]
    if form == "json":
        print_json(report)
    elif form == "csv":
        records = ([each["unit"], each["life"], *_told(each), each["censored"]] for each in scored)
        print_csv(["unit", "life", *_SCORES, "censored"], records)
    else:
        print_table(["unit", "life", *_SCORES.values()], map(_score_row, scored))
        sys.stdout.flush()
        advice = "Honest intervals have a cover near 0.9 and early failures near 0.05."
        say(f"\n{advice} {report['explanation']}")
        if any(each["censored"] for each in scored):
            say("A life after > is censored, and its scores are the best that they can turn out.")
        if report["not_scored"]:
            say(f"Not scored: {_some_of(report['not_scored'])}.")
        if report["survival"]:
            _say_survival(report["survival"])
    warn(report["warnings"])


def _say_survival(survival: Record) -> None:
    """Beside the notes, so that standard output stays one table."""
    cycles = survival["cycles"]
    # Kaplan–Meier steps at the failures, so rows evenly apart in the list follow them.
    chosen = {(len(cycles) - 1) * row // _SURVIVAL_ROWS for row in range(1, _SURVIVAL_ROWS + 1)}
    columns = [survival[name] for name in ("predicted", "kaplan_meier", "lower", "upper")]
    rows = (
        [figure(cycles[i]), *(f"{shares[i]:.2f}" for shares in columns)] for i in sorted(chosen)
    )
    say("\nThe share of units still running:")
    print_table(["cycle", "predicted", "Kaplan–Meier", "5 %", "95 %"], rows, sys.stderr)
