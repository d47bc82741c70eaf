"""The table that every topic adds its rows to."""

from importlib import import_module
from typing import NamedTuple

import pytest

HEADER = "| Work | wearline | Beside it | Result | Target | Met |\n|---|---|---|---|---|---|"


class Verdict(NamedTuple):
    result: str = ""
    target: str = ""
    met: bool | None = None


class Row(NamedTuple):
    work: str
    ours: str
    beside: str = ""
    verdict: Verdict = Verdict()

    def __str__(self):
        result, target, met = self.verdict
        cells = [
            self.work,
            self.ours,
            self.beside,
            result,
            target,
            {True: "yes", False: "**no**", None: ""}[met],
        ]
        return f"| {' | '.join(cells)} |"


def print_rows(topic):
    try:
        for row in import_module(f"benchmarks.{topic}").rows():
            print(row, flush=True)
    except pytest.skip.Exception as absent:  # the public data, PostgreSQL or Redis
        print(Row(topic, f"Not measured: {absent.msg}"), flush=True)


def at_least(target, found, measure):
    return Verdict(f"{figure(found)} {measure}", f"≥ {target}", bool(found >= target))


def at_most(target, found, measure):
    return Verdict(f"{figure(found)} {measure}", f"≤ {target}", bool(found <= target))


def figure(value):
    """Two or three digits: a second run changes the next."""
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"


def duration(seconds):
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(1000 * seconds)} ms"
