"""What commands print. Results go to standard output; progress and warnings to standard error."""

import json
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from wearline.cli.failure import Exit, Failure, printable

Record = Mapping[str, Any]
Progress = Callable[[float], None]
_ROLES = {
    "unit": "units",
    "cycle": "cycles",
    "value": "values",
    "outcome": "outcomes",
    "maintenance": "maintenance",
}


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


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], file: TextIO | None = None
) -> None:
    """Never wrapped or cut, so that it can be piped."""
    from rich.cells import cell_len

    lines = [headings, *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        aligned_right = [gap + cell for gap, cell in zip(gaps[1:], line[1:], strict=True)]
        print("  ".join([line[0] + gaps[0], *aligned_right]).rstrip(), file=file)


def figure(number: float) -> str:
    """To three digits, or in whole cycles."""
    return f"{number:,.0f}" if 100 <= abs(number) < 1e15 else f"{number:.3g}"


def exact(number: float | None) -> str:
    """What a user gave, such as a cycle."""
    return "" if number is None else f"{number:,.10g}"


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def describe_upload(units: int, measurements: int, tables: Sequence[Record]) -> str:
    def columns(table: Record) -> str:
        taken = [f"{what} from {table[role]!r}" for role, what in _ROLES.items() if table.get(role)]
        if table["layout"] == "lives":
            taken.append("no values")
        elif table["layout"] != "long":
            taken.append(f"a {'row' if table['layout'] == 'transposed' else 'column'} per unit")
        return ", ".join(taken)

    ways = list(dict.fromkeys(map(columns, tables)))
    how = "; ".join(ways[:3]) + "; and more" * (len(ways) > 3)
    return f"{count(measurements, 'reading')} of {count(units, 'unit')} ({how})"
