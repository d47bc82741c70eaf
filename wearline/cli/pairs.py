"""Options of the form NAME=SETTING. A name may hold `=`, and so may a category."""

import math
import re
from collections.abc import Collection, Mapping

from wearline.cli.failure import Exit, Failure
from wearline.data import Setting

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_QUOTED_CATEGORY = re.compile(r'(.+?)=(".*")')


def signals(given: list[str] | None) -> dict[str, float]:
    texts = _by_name("--signal", "vibration=0.31", given)
    return {name: _number("--signal", name, text) for name, text in texts.items()}


def laws(given: list[str] | None) -> dict[str, str]:
    return _by_name("--law", "celsius=arrhenius", given)


def conditions(flag: str, given: list[str] | None, kinds: Mapping[str, str]) -> dict[str, Setting]:
    """`kinds` has "number" or "category" for each condition that the fleet knows.

    A new one is a number if it looks like one. Quotes make a category of anything: `batch="7"`.
    """
    settings: dict[str, Setting] = {}
    for name, text in _by_name(flag, "celsius=80", given, kinds).items():
        kind = kinds.get(name, "number" if _NUMBER.fullmatch(text) else "category")
        if len(text) > 1 and text[0] == text[-1] == '"':
            settings[name] = text[1:-1]
        elif kind == "number":
            settings[name] = _number(flag, name, text)
        elif "=" in name and name not in kinds:
            remedy = """Put the category in double quotes, as in 'mode="a=b"'."""
            raise _usage(flag, f"it is not clear where the name ends in {name}={text}. {remedy}")
        else:
            settings[name] = text
    return settings


def _by_name(
    flag: str, example: str, given: list[str] | None, known: Collection[str] = ()
) -> dict[str, str]:
    texts: dict[str, str] = {}
    for pair in given or []:
        name, text = _split(pair, known)
        if not (name and text):
            raise _usage(flag, f"{pair!r} is not like {example}.")
        if name in texts:
            raise _usage(flag, f"{name!r} is given twice. Keep one.")
        texts[name] = text
    return texts


def _split(pair: str, known: Collection[str]) -> tuple[str, str]:
    """Before a quoted category; else after the longest known name; else at the last `=`."""
    if quoted := _QUOTED_CATEGORY.fullmatch(pair):
        name, text = quoted.groups()
    elif names := [name for name in known if pair.startswith(f"{name}=")]:
        name = max(names, key=len)
        text = pair.removeprefix(f"{name}=")
    else:
        name, _, text = pair.rpartition("=")
    return name.strip(), text.strip()


def _number(flag: str, name: str, text: str) -> float:
    if not (_NUMBER.fullmatch(text) and math.isfinite(float(text))):
        raise _usage(flag, f"{name!r} takes a finite number such as 1.5, and not {text!r}.")
    return float(text)


def _usage(flag: str, fault: str) -> Failure:
    return Failure(f"{flag}: {fault}", Exit.USAGE)
