"""Small dated files, with `|` for each line break."""

import json
from datetime import UTC, datetime

import pytest

from wearline_files import File, Options, Unreadable, read


def upload(*contents, clock="days", live=False, **options):
    def saved(content):
        if isinstance(content, str):
            return content.replace("|", "\n").encode()
        return content if isinstance(content, bytes) else json.dumps(content).encode()

    files = [File(saved(content), "log") for content in contents]
    return read(files, Options(**options), clock=clock, live=live)


def refusal(*contents, **options):
    with pytest.raises(Unreadable) as caught:
        upload(*contents, **options)
    return caught.value


def ages(result):
    return {name: result.cycles[result.unit == i].tolist() for i, name in enumerate(result.names)}


def shown(time):
    if time != time:
        return None
    text = datetime.fromtimestamp(time, UTC).replace(tzinfo=None).isoformat(" ", "seconds")
    return text.removesuffix(":00").removesuffix(" 00:00")


def dates(result):
    return list(map(shown, result.measured_at.tolist()))


def in_service(result):
    return {name: shown(time) for name, time in result.in_service_at.items()}


def warned(result):
    return {warning.code: warning.message for warning in result.warnings}
