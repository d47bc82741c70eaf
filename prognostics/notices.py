"""What the statistics tell a user beside numbers: warnings, and refusals."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from prognostics.arrays import Floats

MOST_NAMED = 20
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
QUOTED = re.compile(rf"(?:({NUMBER}) at )?\bcycle ({NUMBER})(?: is ({NUMBER}))?")
"""How the models' warnings quote a log: "1.5 at cycle 70", "cycle 70 is 1.5", or "cycle 70"."""
SURELY_FAILED = 0.99  # from this `p_failed` on, another reading would change no plan


@dataclass(frozen=True)
class Notice:
    """A warning: a stable `code` for programs, and a `message` that says what to do."""

    code: str
    message: str


LOADING_IGNORED = Notice(
    "loading_ignored", "Only the path `paris` takes a unit's `loading` into account."
)


class Refusal(ValueError):
    """These inputs allow no answer, however often it is tried. The message names the remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message

    def __str__(self) -> str:
        return self.message


def stray_readings(cycles: Floats, values: Floats) -> list[Notice]:
    """Names readings that lie far out of line. Pass the worst first: a long list is cut short."""
    if not len(cycles):
        return []
    worst = sorted(zip(cycles[:MOST_NAMED], values[:MOST_NAMED], strict=True))
    named = ", ".join(f"{value:.12g} at cycle {cycle:.12g}" for cycle, value in worst)
    more = f", and {len(cycles) - MOST_NAMED} more" if len(cycles) > MOST_NAMED else ""
    message = (
        f"Far out of line with the unit's other readings: {named}{more}. Correct or delete any "
        "that is a typing error, or in another unit of measure."
    )
    return [Notice("stray_readings", message)]


def latest_past_threshold(cycle: float, value: float, p_failed: float) -> list[Notice]:
    """For a newest reading that is past the threshold, unless the model is sure of the failure."""
    if p_failed >= SURELY_FAILED:
        return []
    message = (
        f"The newest reading, {value:.12g} at cycle {cycle:.12g}, is at or past the threshold. "
        f"The chance that the unit has failed is put at {p_failed:.0%}, since a reading can err. "
        "Measure again now, and do not rely on the unit until then."
    )
    return [Notice("latest_past_threshold", message)]


def unconfirmed_leap(cycle: float, value: float, p_real: float) -> Notice:
    message = (
        f"The newest reading, {value:.12g} at cycle {cycle:.12g}, leaps towards failure. The RUL "
        f"allows a chance of {p_real:.0%} that this is real and no glitch. Measure again soon."
    )
    return Notice("unconfirmed_leap", message)


def outlived_fleet(cycle: float, longest: float) -> list[Notice]:
    """Warns once a unit is older than any history got."""
    if cycle <= longest:
        return []
    message = (
        f"At cycle {cycle:.12g} this unit has outlived every history "
        f"(the longest: to cycle {longest:.6g}). The prediction is an extrapolation: "
        "inspect the unit more often."
    )
    return [Notice("outlived_fleet", message)]


def unlike_fleet(how: str) -> Notice:
    """`how` completes "This unit ..."."""
    advice = "check its duty, its sensor and its unit of measure"
    message = f"This unit {how}. The fleet's experience may not apply to it: {advice}."
    return Notice("unlike_fleet", message)


def requoted(
    warnings: Iterable[Notice],
    cycle: Callable[[float], float],
    value: Callable[[float], float] = float,
) -> list[Notice]:
    """A model's warnings, with the cycles and values that they quote turned into the user's."""

    def as_logged(quote: re.Match[str]) -> str:
        before = f"{value(float(quote[1])):.10g} at " if quote[1] else ""
        after = f" is {value(float(quote[3])):.10g}" if quote[3] else ""
        return f"{before}cycle {cycle(float(quote[2])):.10g}{after}"

    return [Notice(each.code, QUOTED.sub(as_logged, each.message)) for each in warnings]


def quoted(cell: object) -> str:
    """A user's text as a message shows it: short, with what cannot be printed spelled out."""
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(items: Iterable[object], most: int = 10) -> str:
    """The first `most` of them, with commas, and how many more there are."""
    every = list(items)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(str, every[:most])) + more
