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
    "|cycle|threshold|relative|direction|law|within|risk|at|after|name"
)
PHRASES = {
    "POST to its /retire, or post it to the fleet's /histories": (
        "use `wearline retire`, or upload it without --live"
    ),
    "PUT its /outcome": "use `wearline outcome`",
    "Post one to its /measurements": "Add one with `wearline post`",
    "Post some to its /histories": "Add some with `wearline upload`",
    " For the past, see /rul/history.": "",
    "turn off the fleet's `find_maintenance`": "use --no-find-maintenance",
    "fleet with a clock": "fleet with a --clock",
    "a `measured_at`": "a date",
    "give in_service_at": "add a column of in-service dates",
    "create it with PUT": "create it",
    'PUT {"kind": "none"}': "state the kind none",
    "Send an API key as `Authorization: Bearer KEY`": "Set WEARLINE_API_KEY, or add --api-key",
    "Give its `in_service_at`": "Give the date at which it entered service",
    "or restore or delete it": "or `wearline reinstate` it",
}
_PIECE = re.compile(
    rf"(?P<phrase>{'|'.join(map(re.escape, PHRASES))})"
    r'|"clock": "(?P<clock>\w+)"'
    r"""|(?P<quoted>(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))"""
    rf"|[`?]{{0,2}}\b(?P<flag>{_FLAGS})\b(?:=(?P<setting>\w+))?`?"
    rf"|(?<=\b[Ss]et )(?P<set>{_WORDS})\b(?= to\b|[.,]|$)"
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
        return PHRASES[piece[0]]
    if piece["clock"]:
        return f"--clock {piece['clock']}"
    flag = flag_of(piece["flag"] or piece["set"] or piece["ticked"] or piece["field"])
    return f"{flag} {piece['setting']}" if piece["setting"] else flag
