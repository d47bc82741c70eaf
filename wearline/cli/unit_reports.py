"""Lists of live units as the commands print them, from the API's own shapes."""

import math
from collections.abc import Sequence
from datetime import datetime, tzinfo

from wearline.cli import dates
from wearline.cli.options import Format
from wearline.cli.output import Record, figure, print_columns, print_csv, print_json, say
from wearline.cli.reports import STALE

RISKS = ("p_failure", "p_sudden_failure")
_DATED = ("date05", *dates.FIELDS)
_WORDS = ("status", "notes", "unit")


def print_units(units: Sequence[Record], form: Format, zone: tzinfo) -> None:
    units = sorted(units, key=_urgency)
    if form == "json":
        print_json(units)
    elif form == "csv":
        headings = ["unit", "cycle", "q05", "in_service_at", *_DATED]
        print_csv(headings, map(_unit_record, units))
    else:
        columns = _about(units)
        if any(unit["in_service_at"] for unit in units):
            starts = [unit["in_service_at"] for unit in units]
            columns["in service"] = list(map(dates.writer(starts, zone), starts))
        print_columns(columns | _outlook(units, zone) | _remarks(units), _WORDS)
    warn_if_stale(units)


def print_ranking(units: Sequence[Record], form: Format, zone: tzinfo) -> None:
    if form == "json":
        print_json(units)
    elif form == "csv":
        records = (
            [unit["name"], unit["last_cycle"], *map(unit.get, RISKS), *_dated_record(unit)]
            for unit in units
        )
        print_csv(["unit", "cycle", *RISKS, *_DATED], records)
    else:
        risks = {
            heading: ["" if unit[field] is None else f"{unit[field]:.3f}" for unit in units]
            for heading, field in zip(("risk", "sudden risk"), RISKS, strict=True)
        }
        print_columns(_about(units) | risks | dates.columns(units, zone) | _remarks(units), _WORDS)
    warn_if_stale(units)


def print_attention(units: Sequence[Record], zone: tzinfo) -> None:
    """Each has its `fleet`, and the names of the rules that it has raised as `alerts`."""
    columns = {
        "fleet": [unit["fleet"] for unit in units],
        "unit": [unit["name"] for unit in units],
        **_outlook(units, zone),
        "status": list(map(dates.status, units)),
        "alerts": [", ".join(unit["alerts"]) for unit in units],
    }
    print_columns(columns, [*_WORDS, "alerts"])
    warn_if_stale(units)


def warn_if_stale(units: Sequence[Record]) -> None:
    if any(unit["stale"] for unit in units):
        say(f"Warning: {STALE}")


def _about(units: Sequence[Record]) -> dict[str, list[str]]:
    names = [unit["name"] for unit in units]
    return {"unit": names, "cycle": [dates.age(unit, "last_cycle") for unit in units]}


def _outlook(units: Sequence[Record], zone: tzinfo) -> dict[str, list[str]]:
    heading = "RUL 5 % at last reading" if dates.are_dated(units) else "RUL 5 %"
    return {heading: list(map(_earliest_in_words, units))} | dates.columns(units, zone)


def _remarks(units: Sequence[Record]) -> dict[str, list[str]]:
    marks = list(map(dates.status, units))
    codes = (unit["warning_codes"] if unit["quantiles"] else ["no_prediction"] for unit in units)
    notes = {"notes": [" ".join(dict.fromkeys(each)) for each in codes]}
    return {"status": marks} | notes if any(marks) else notes


def _earliest(unit: Record) -> float | None:
    return unit["quantiles"][0]["rul"] if unit["quantiles"] else None


def _earliest_in_words(unit: Record) -> str:
    if (life := _earliest(unit)) is not None:
        return figure(life)
    return "> horizon" if unit["quantiles"] else ""


def _urgency(unit: Record) -> tuple[bool, float, float]:
    """The failed; then by date; then those with no date, by their RUL."""
    due, life = dates.due(unit), _earliest(unit)
    when = datetime.fromisoformat(due).timestamp() if due else math.inf
    return not unit["failed"], when, math.inf if life is None else life


def _unit_record(unit: Record) -> list[object]:
    about = [unit["name"], unit["last_cycle"], _earliest(unit), unit["in_service_at"]]
    return [*about, *_dated_record(unit)]


def _dated_record(unit: Record) -> list[object]:
    return [dates.due(unit), *map(unit.get, _DATED[1:])]
