"""The server's and the reader's messages, with flags and commands for their API's names."""

import re

_FLAGS = (
    "(?:unit|cycle|value|sensor|outcome|maintenance|date|in_service)_column"
    "|(?:signal|condition|category)_columns"
    "|value_sensor|failed_mark|after_failure|bad_cells|date_order|on_conflict|on_retired"
    "|live_sheet|at_cycle|as_of|archive_as|measured_at|in_service_at|max_risk|(?:un)?planned_cost"
)
# These are also plain words, so they count only after "set", in backticks, or as a field at fault.
_WORDS = (
    "unit|sheet|layout|decimal|encoding|dates|repeats|restarts|timezone|clock|counter"
    "|cycle|threshold|relative|direction|maintenance|within|risk|at|after|name"
)
_PHRASES = {
    "POST to its /retire, or post it to the fleet's /histories": (
        "use `wearline retire`, or upload it without --live"
    ),
    "PUT its /outcome": "use `wearline outcome`",
    "Post one to its /measurements": "Add one with `wearline post`",
    "Post some to its /histories": "Add some with `wearline upload`",
    " For the past, see /rul/history.": "",
    "turn off the fleet's `find_maintenance`": "use --no-find-maintenance",
    '"clock": "days"': "--clock days",
    '"clock": "hours"': "--clock hours",
    "Give its `in_service_at`": "Give the date at which it entered service",
    "or restore or delete it": "or `wearline reinstate` it",
}
_PIECE = re.compile(
    rf"(?P<phrase>{'|'.join(map(re.escape, _PHRASES))})"
    r"""|(?P<quoted>(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))"""
    rf"|[`?]{{0,2}}\b(?P<flag>{_FLAGS})\b(?:=(?P<setting>\w+))?`?"
    rf"|(?<=\b[Ss]et )(?P<set>{_WORDS})\b(?! the| least)"
    rf"|`(?P<ticked>{_WORDS})`"
    rf"|^(?P<field>{_WORDS}|url|events)(?=[:\[])"
)
_RENAMED = {"url": "webhook", "events": "event"}


def flag_of(parameter: str) -> str:
    return f"--{_RENAMED.get(parameter, parameter).replace('_', '-')}"


def in_flags(message: str) -> str:
    """Users' own text, which messages put in quotes, stays as it is."""
    return _PIECE.sub(_reworded, message)


def _reworded(piece: re.Match[str]) -> str:
    if piece["quoted"]:
        return piece[0]
    if piece["phrase"]:
        return _PHRASES[piece[0]]
    flag = flag_of(piece["flag"] or piece["set"] or piece["ticked"] or piece["field"])
    return f"{flag} {piece['setting']}" if piece["setting"] else flag
