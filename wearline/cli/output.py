"""What commands print. Results go to standard output; progress and warnings to standard error."""

import json
import shlex
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from wearline.cli.failure import Exit, Failure, printable
from wearline.cli.options import Format

Record = Mapping[str, Any]
_OTHERS = ("mean", "p_failed", "p_beyond_horizon", "horizon")


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(warnings: Iterable[Record], about: str = "") -> None:
    for warning in warnings:
        say(f"Warning: {about + ': ' if about else ''}{warning['message']}")


def question(message: str, parameter: str, candidates: Sequence[str]) -> Failure:
    example = shlex.join([f"--{parameter.replace('_', '-')}", candidates[0] if candidates else "NAME"])
    return Failure(f"{message}\nFor example, add: {example}", Exit.QUESTION)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(label, total=1)
        yield lambda fraction: bar.update(task, completed=fraction)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_csv(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from wearline_files import write_csv

    write_csv(sys.stdout, headings, rows, line_end="\n")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Never wrapped or cut, so that it can be piped."""
    from rich.cells import cell_len

    lines = [headings, *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        first, *rest = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        print("  ".join([line[0] + first, *map(str.__add__, rest, line[1:])]).rstrip())


def figure(number: float) -> str:
    """To three digits, or in whole cycles."""
    return f"{number:,.0f}" if 100 <= abs(number) < 1e15 else f"{number:.3g}"


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def describe_upload(units: int, measurements: int, tables: Sequence[Record]) -> str:
    def columns(table: Record) -> str:
        taken = [f"{role}s from {table[role]!r}" for role in ("unit", "cycle", "value") if table[role]]
        per_unit = {"long": [], "transposed": ["a row per unit"]}.get(table["layout"], ["a column per unit"])
        return ", ".join(taken + per_unit)

    ways = list(dict.fromkeys(map(columns, tables)))
    how = "; ".join(ways[:3]) + "; and more" * (len(ways) > 3)
    return f"{count(measurements, 'reading')} of {count(units, 'unit')} ({how})"


def print_ruls(ruls: Sequence[Record], levels: Sequence[float], form: Format) -> None:
    """Each is the API's RUL with its `unit`, or else a `unit` and an `error`. An error fails the command."""
    known = [rul for rul in ruls if "error" not in rul]
    if form == "json":
        print_json(ruls)
    elif form == "csv":
        quantiles = [f"q{100 * level:02g}" for level in levels]
        print_csv(["unit", "cycle", "measurements", *quantiles, *_OTHERS, "warnings"], map(_rul_record, known))
    elif known:
        headings = ["unit", "cycle", "readings", *(f"RUL {100 * level:g} %" for level in levels), "P(failed)"]
        print_table(headings, map(_rul_row, known))
    sys.stdout.flush()
    _warn_of_units(known)
    if failed := [rul for rul in ruls if "error" in rul]:
        raise Failure("\n".join(f"No prediction for {rul['unit']}: {rul['error']['message']}" for rul in failed))


def _warn_of_units(ruls: Sequence[Record]) -> None:
    """What holds for several units is said once."""
    units = defaultdict(list)
    for rul in ruls:
        stale = ["Newer readings, settings or a newer fit are not taken in yet."] * rul.get("stale", False)
        for message in [warning["message"] for warning in rul["warnings"]] + stale:
            units[message].append(rul["unit"])
    for message, names in units.items():
        say(f"Warning: {', '.join(names) if len(names) <= 5 else count(len(names), 'unit')}: {message}")


def _quantiles(rul: Record) -> list[float | None]:
    return [quantile["rul"] for quantile in rul["quantiles"]]


def _rul_record(rul: Record) -> list[object]:
    codes = " ".join(warning["code"] for warning in rul["warnings"])
    return [rul["unit"], rul["cycle"], rul["measurements"], *_quantiles(rul), *map(rul.get, _OTHERS), codes]


def _rul_row(rul: Record) -> list[str]:
    lives = [f"> {figure(rul['horizon'])}" if life is None else figure(life) for life in _quantiles(rul)]
    return [rul["unit"], f"{rul['cycle']:,.10g}", f"{rul['measurements']:,}", *lives, f"{rul['p_failed']:.2f}"]


_SCORES = {
    "predictions": "predictions",
    "cover": "90 % cover",
    "early_failures": "early failures",
    "interval_score": "interval score",
    "alpha_lambda": "α-λ",
    "relative_accuracy": "rel. accuracy",
    "prognostic_horizon": "horizon",
}


def _score_cells(scores: Record) -> list[str]:
    predictions, *shares, horizon = (scores[name] for name in _SCORES)
    return [str(predictions), *(f"{share:.2f}" for share in shares), figure(horizon)]


def print_backtest(report: Record, form: Format) -> None:
    scored = [(unit["unit"], unit["life"], unit["scores"]) for unit in report["units"]]
    scored.append(("(overall)", None, report["overall"]))
    if form == "json":
        print_json(report)
    elif form == "csv":
        print_csv(
            ["unit", "life", *_SCORES], ([name, life, *map(scores.get, _SCORES)] for name, life, scores in scored)
        )
    else:
        rows = ([name, figure(life) if life else "", *_score_cells(s)] for name, life, s in scored)
        print_table(["unit", "life", *_SCORES.values()], rows)
        sys.stdout.flush()
        say(f"\nHonest intervals have a cover near 0.9 and early failures near 0.05. {report['explanation']}")
        if report["not_scored"]:
            say(f"Not scored: {', '.join(report['not_scored'])}.")
    warn(report["warnings"])
