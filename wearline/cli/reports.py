"""Predictions as the commands print them, from the API's own shapes."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from itertools import chain

from wearline.cli import dates
from wearline.cli.failure import Failure, printable
from wearline.cli.options import Format
from wearline.cli.output import (
    Record,
    count,
    figure,
    print_csv,
    print_json,
    print_table,
    say,
    told_apart,
)
from wearline.cli.wording import in_flags

STALE = "Newer readings, settings or a newer fit are not taken in yet."
_OTHERS = ("mean", "p_failed", "p_beyond_horizon", "horizon")
_CHANCES = {
    "p_failed": "P(failed)",
    "p_sudden": "P(ends suddenly)",
    "p_failure": "risk",
    "p_sudden_failure": "sudden risk",
}
_MOST_MOVED = 3  # signals in a row of the table; `--why` and JSON have all
_MOST_FUTURES = 5  # sentences below it


def print_ruls(
    ruls: Sequence[Record],
    levels: Sequence[float],
    form: Format,
    zone: tzinfo,
    *,
    why: bool = False,
) -> None:
    """Each is the API's RUL with its `unit` and that unit's `dates.FIELDS`.

    Or it is a `unit` and an `error`, which ends badly.
    """
    known = [rul for rul in ruls if "error" not in rul]
    chances = [name for name in _CHANCES if any(name in rul for rul in known)]
    if form == "json":
        print_json(ruls)
    elif form == "csv":
        _print_records(known, levels, chances)
    elif known:
        _print_table(known, levels, chances, zone)
        if why:
            print(printable("\n".join(line for rul in known for line in _reasons(rul))))
        else:
            _say_futures(known)
    sys.stdout.flush()
    _warn_of_units(known)
    if errors := [(rul["unit"], rul["error"]["message"]) for rul in ruls if "error" in rul]:
        lines = (f"No prediction for {unit}: {in_flags(why)}" for unit, why in errors)
        raise Failure("\n".join(lines))


def say_start(what: str, as_of: dates.Written, units: Sequence[Record], zone: tzinfo) -> None:
    """Beside dates, a period is easily taken to count from today."""
    if not dates.are_dated(units):
        return
    if as_of is None:
        say(f"{what} counts from the last reading. To count from today, add --as-of now.")
        return
    is_past = any(dates.read_after(unit, datetime.fromisoformat(as_of)) for unit in units)
    unless = ", or from the last reading where that is later" * is_past
    say(f"{what} counts from {dates.alone(as_of, zone)} ({zone}){unless}.")


def _print_records(ruls: Sequence[Record], levels: Sequence[float], chances: Sequence[str]) -> None:
    # Newer columns come last, for programs that count them.
    later = [name for name in chances if name not in _OTHERS]
    percents = [f"{100 * level:02g}" for level in levels]
    headings = ["unit", "cycle", "measurements", *(f"q{each}" for each in percents), *_OTHERS]
    headings += ["warnings", *later, "future", "moved_signals"]
    records = [
        [*_rul_record(rul), *map(rul.get, later), rul["future"], _moved(rul["moved_signals"])]
        for rul in ruls
    ]
    if dates.are_dated(ruls):
        headings += [*(f"date{each}" for each in percents), *dates.FIELDS]
        for record, rul in zip(records, ruls, strict=True):
            record += [*dates.due_dates(rul), *map(rul.get, dates.FIELDS)]
    print_csv(headings, records)


def _print_table(
    ruls: Sequence[Record], levels: Sequence[float], chances: Sequence[str], zone: tzinfo
) -> None:
    if not any(rul["p_sudden"] for rul in ruls):
        chances = [name for name in chances if "sudden" not in name]
    percents = [f"{100 * level:g} %" for level in levels]
    headings = ["unit", "cycle", "readings", *(f"RUL {each}" for each in percents)]
    headings += [_CHANCES[name] for name in chances]
    rows = [_rul_row(rul, chances) for rul in ruls]
    if dates.are_dated(ruls):
        headings += ["last read", *(f"date {each}" for each in percents), "status"]
        times = [[rul["last_measured_at"], *dates.due_dates(rul)] for rul in ruls]
        write = dates.writer(chain(*times), zone)
        for row, rul, its_times in zip(rows, ruls, times, strict=True):
            row += [*map(write, its_times), dates.status(rul)]
    if any(rul["moved_signals"] for rul in ruls):
        headings.append("moved most")
        for row, rul in zip(rows, ruls, strict=True):
            row.append(_moved(rul["moved_signals"][:_MOST_MOVED]))
    print_table(headings, rows, words=["status", "moved most"])
    sys.stdout.flush()


def _moved(signals: Sequence[Record]) -> str:
    return ", ".join(f"{each['name']} {'up' if each['sds'] > 0 else 'down'}" for each in signals)


def _say_futures(ruls: Sequence[Record]) -> None:
    units = defaultdict(list)
    for rul in ruls:
        if rul["future"]:
            units[rul["future"]].append(rul["unit"])
    commonest_first = sorted(units, key=lambda future: -len(units[future]))
    for future in commonest_first[:_MOST_FUTURES]:
        say(f"{some_units(units[future])}: {future}")
    if others := sum(len(units[future]) for future in commonest_first[_MOST_FUTURES:]):
        say(f"To see the future that is assumed for {count(others, 'more unit')}, add --why.")


def _reasons(rul: Record) -> Iterator[str]:
    yield f"\n{rul['unit']}: {rul['future'] or 'No condition bears on its future.'}"
    for signal in rul["moved_signals"]:
        start, latest = told_apart([signal["start"], signal["latest"]])
        line = f"  {signal['name']} went from {start} to {latest}"
        line += f", by {figure(abs(signal['sds']))} times its noise"
        if (share := signal["share_of_wear"]) is not None:
            line += f": {100 * share:.0f} % of the usual change from new to failed"
        yield f"{line}."
    if not rul["moved_signals"]:
        yield "  No signal has clearly moved."


def _warn_of_units(ruls: Sequence[Record]) -> None:
    """What holds for several units is said once."""
    units = defaultdict(list)
    for rul in ruls:
        for warning in rul["warnings"]:
            units[warning["message"]].append(rul["unit"])
        if rul.get("stale"):
            units[STALE].append(rul["unit"])
    for message, names in units.items():
        say(f"Warning: {some_units(names)}: {in_flags(message)}")


def some_units(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 5 else count(len(names), "unit")


def _quantiles(rul: Record) -> list[float | None]:
    return [quantile["rul"] for quantile in rul["quantiles"]]


def lives(rul: Record) -> list[str]:
    beyond = f"> {figure(rul['horizon'])}"
    return [beyond if life is None else figure(life) for life in _quantiles(rul)]


def _rul_record(rul: Record) -> list[object]:
    codes = " ".join(warning["code"] for warning in rul["warnings"])
    about = [rul["unit"], rul["cycle"], rul["measurements"]]
    return [*about, *_quantiles(rul), *map(rul.get, _OTHERS), codes]


def _rul_row(rul: Record, chances: Sequence[str]) -> list[str]:
    about = [rul["unit"], dates.age(rul, "cycle"), f"{rul['measurements']:,}"]
    return [*about, *lives(rul), *(f"{rul[name]:.2f}" for name in chances)]
