"""Backtests and comparisons as the commands print them, from the API's own shapes."""

import sys

from wearline.cli.options import Format
from wearline.cli.output import Record, figure, print_csv, print_json, print_table, say, warn
from wearline.cli.reports import some_units

_SURVIVAL_ROWS = 6  # enough to show where two curves part; JSON and the plot have all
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


def _score_cells(scored: Record) -> list[str]:
    predictions, *shares, horizon = _told(scored)
    cells = ["" if share is None else f"{share:.2f}" for share in shares]
    return [str(predictions), *cells, "" if horizon is None else figure(horizon)]


def _score_row(scored: Record) -> list[str]:
    life = "" if scored["life"] is None else "> " * scored["censored"] + figure(scored["life"])
    return [scored["unit"], life, *_score_cells(scored)]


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
            say(f"Not scored: {some_units(report['not_scored'])}.")
        if report["survival"]:
            _say_survival(report["survival"])
    warn(report["warnings"])


def print_comparison(report: Record, form: Format) -> None:
    models = report["models"]
    scored = [model for model in models if model["scores"]]
    if form == "json":
        print_json(report)
    elif form == "csv":
        print_csv(["model", *_SCORES], ([model["name"], *_told(model)] for model in scored))
    else:
        rows = ([model["name"], *_score_cells(model)] for model in scored)
        print_table(["model", *_SCORES.values()], rows)
        sys.stdout.flush()
        say(f"\nThe best: {report['best'] or 'none'}. {report['explanation']}")
    for model in models:
        if model["error"]:
            say(f"Warning: {model['name']}: {model['error']}")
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
