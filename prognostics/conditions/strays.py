"""Sets aside the histories' stray readings of a condition. One such could hide its whole effect."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from prognostics.arrays import Floats
from prognostics.channels import Channels
from prognostics.notices import MOST_NAMED, Notice, listed, quoted
from prognostics.unit import Unit

LEAST_FENCE = 0.2  # of the condition's size, where the histories held it all but constant


def without_strays(histories: Sequence[Unit]) -> tuple[list[Unit], list[Notice]]:
    """A stray lies further outside the range that any history kept up, than that range is wide.

    A setting is kept up if the running median of three readings has it.
    """
    held = [unit.held_conditions() for unit in histories]
    names = sorted({name for each in held for name in each.filled if name not in each.categories})
    cleaned, found = list(histories), []
    for name in names:
        low, high = _kept_up(held, name)
        fence = max(high - low, LEAST_FENCE * max(abs(low), abs(high)))
        for place, unit in enumerate(cleaned):
            cells = unit.conditions.columns([name])[:, 0]
            is_stray = (cells < low - fence) | (cells > high + fence)
            if fence and is_stray.any() and name not in unit.conditions.categories:
                table = unit.conditions.table.copy()
                table[is_stray, unit.conditions.names.index(name)] = np.nan
                cleaned[place] = replace(unit, conditions=replace(unit.conditions, table=table))
                found.append(f"{quoted(name)} at {cells[is_stray][0]:.6g} in {unit.name}")
    message = (
        "Single readings far outside what any history kept up were set aside: "
        f"{listed(sorted(found), MOST_NAMED)}. Correct any that is an error."
    )
    return cleaned, [Notice("stray_conditions", message)] if found else []


def _kept_up(held: Sequence[Channels], name: str) -> tuple[float, float]:
    def smooth(cells: Floats) -> Floats:
        cells = cells[~np.isnan(cells)]
        return np.asarray(median_filter(cells, 3, mode="mirror")) if len(cells) > 2 else cells

    every = np.concatenate([smooth(each.columns([name])[:, 0]) for each in held])
    return float(every.min()), float(every.max())
