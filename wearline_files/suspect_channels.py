"""Signals and conditions that give the answer away, or that hold a logger's codes."""

import numpy as np

from prognostics.arrays import Floats, Ints
from prognostics.channels import Channels
from prognostics.notices import Notice, quoted
from wearline_files.suspect_names import similar_names
from wearline_files.suspect_values import is_code, likely_codes
from wearline_files.vocabulary import meaning_of

_FEWEST_STEPS = 5  # by which to know a count-down
_MOST_STEPS = 0.9  # of which it must match the cycles', since counters may have been mended


def doubts(names: list[str], unit: Ints, channels: Channels) -> list[Notice]:
    """Warnings about the columns. Their rows, and `unit` (readings,), go by unit and cycle."""
    warnings = []
    for name, numbers in zip(channels.names, channels.table.T, strict=True):
        if name in channels.categories:
            warnings += similar_names(channels.categories[name], f"categories of {quoted(name)}")
            continue
        filled = np.flatnonzero(~np.isnan(numbers))
        own, cycles, numbers = unit[filled], channels.cycles[filled], numbers[filled]
        if meaning_of(name).role == "countdown" or _counts_down(own, cycles, numbers):
            message = f"{quoted(name)} seems to count down the remaining life, which is the answer."
            advice = "A fit that uses it scores well, and is of no use on live units: leave it out."
            warnings.append(Notice("countdown_column", f"{message} {advice}"))
        leaps = likely_codes(own, numbers) if is_code(numbers).any() else own[:0]
        for at in leaps[is_code(numbers[leaps])][:1]:
            message = (
                f"{numbers[at]:.15g} in {quoted(name)} of unit {quoted(names[own[at]])} at cycle "
                f"{cycles[at]:.15g} may stand for a missing reading."
            )
            warnings.append(Notice("odd_value", f"{message} It was kept: if so, empty its cell."))
    return warnings


@np.errstate(over="ignore", invalid="ignore")
def _counts_down(unit: Ints, cycles: Floats, numbers: Floats) -> bool:
    """Whether it falls just as the cycles rise, wherever it moves: a count-down may be capped."""
    steps = np.diff(numbers)
    moves = (np.diff(unit) == 0) & (steps != 0)
    matches = np.isclose(steps[moves], -np.diff(cycles)[moves], rtol=1e-6, atol=0)
    return len(matches) >= _FEWEST_STEPS and bool(matches.mean() >= _MOST_STEPS)
