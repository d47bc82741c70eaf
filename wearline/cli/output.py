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
Progress = Callable[[float], None]
_STALE = "Newer readings, settings or a newer fit are not taken in yet."
_OTHERS = ("mean", "p_failed", "p_beyond_horizon", "horizon")


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(warnings: Iterable[Record], about: str = "") -> None:
    for warning in warnings:
        say(f"Warning: {about + ': ' if about else ''}{warning['message']}")


def question(message: str, parameter: str, candidates: Sequence[str]) -> Failure:
    flag = f"--{parameter.replace('_', '-')}"
    example = shlex.join([flag, candidates[0] if candidates else "NAME"])
    return Failure(f"{message}\nFor example, add: {example}", Exit.QUESTION)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    from rich import console, progress

    stderr = console.Console(stderr=True)
    with progress.Progress(console=stderr, transient=True, disable=not sys.stderr.isatty()) as bar:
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
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        aligned_right = [gap + cell for gap, cell in zip(gaps[1:], line[1:], strict=True)]
        print("  ".join([line[0] + gaps[0], *aligned_right]).rstrip())


def figure(number: float) -> str:
    """To three digits, or in whole cycles."""
    return f"{number:,.0f}" if 100 <= abs(number) < 1e15 else f"{number:.3g}"


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def describe_upload(units: int, measurements: int, tables: Sequence[Record]) -> str:
    def columns(table: Record) -> str:
        roles = [role for role in ("unit", "cycle", "value") if table[role]]
        taken = [f"{role}s from {table[role]!r}" for role in roles]
        if table["layout"] != "long":
            taken.append(f"a {'row' if table['layout'] == 'transposed' else 'column'} per unit")
        return ", ".join(taken)

    ways = list(dict.fromkeys(map(columns, tables)))
    how = "; ".join(ways[:3]) + "; and more" * (len(ways) > 3)
    return f"{count(measurements, 'reading')} of {count(units, 'unit')} ({how})"


def print_ruls(ruls: Sequence[Record], levels: Sequence[float], form: Format) -> None:
    """Each is the API's RUL with its `unit`, or a `unit` and an `error`, which ends badly."""
    known = [rul for rul in ruls if "error" not in rul]
    if form == "json":
        print_json(ruls)
    elif form == "csv":
        quantiles = [f"q{100 * level:02g}" for level in levels]
        headings = ["unit", "cycle", "measurements", *quantiles, *_OTHERS, "warnings"]
        print_csv(headings, map(_rul_record, known))
    elif known:
        quantiles = [f"RUL {100 * level:g} %" for level in levels]
        print_table(["unit", "cycle", "readings", *quantiles, "P(failed)"], map(_rul_row, known))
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
            units[_STALE].append(rul["unit"])
    for message, names in units.items():
        about = ", ".join(names) if len(names) <= 5 else count(len(names), "unit")
        say(f"Warning: {about}: {message}")


def _quantiles(rul: Record) -> list[float | None]:
    return [quantile["rul"] for quantile in rul["quantiles"]]


def _rul_record(rul: Record) -> list[object]:
    codes = " ".join(warning["code"] for warning in rul["warnings"])
    about = [rul["unit"], rul["cycle"], rul["measurements"]]
    return [*about, *_quantiles(rul), *map(rul.get, _OTHERS), codes]


def _rul_row(rul: Record) -> list[str]:
    about = [rul["unit"], f"{rul['cycle']:,.10g}", f"{rul['measurements']:,}"]
    beyond = f"> {figure(rul['horizon'])}"
    lives = [beyond if life is None else figure(life) for life in _quantiles(rul)]
    return [*about, *lives, f"{rul['p_failed']:.2f}"]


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
        records = ([name, life, *map(scores.get, _SCORES)] for name, life, scores in scored)
        print_csv(["unit", "life", *_SCORES], records)
    else:
        rows = ([name, figure(life) if life else "", *_score_cells(s)] for name, life, s in scored)
        print_table(["unit", "life", *_SCORES.values()], rows)
        sys.stdout.flush()
        advice = "Honest intervals have a cover near 0.9 and early failures near 0.05."
        say(f"\n{advice} {report['explanation']}")
        if report["not_scored"]:
            say(f"Not scored: {', '.join(report['not_scored'])}.")
    warn(report["warnings"])
