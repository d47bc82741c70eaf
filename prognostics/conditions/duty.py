"""The conditions that the histories had, and any unit's as a table in the same terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from prognostics.arrays import Floats, union
from prognostics.channels import MOST_CATEGORIES, MOST_CONDITIONS, Setting, carried_forward
from prognostics.notices import Refusal, quoted
from prognostics.unit import Unit

LARGEST = 1e100  # a larger number counts as this, so that its square is finite
NEW = -1.0  # stands for a category that no history has


@dataclass(frozen=True)
class Column:
    """One condition, as the histories had it. A category's cell is its index."""

    name: str
    categories: Sequence[str]
    """Empty for a number."""
    low: float
    high: float
    usual: float
    """The mean of the histories' means; or the commonest category."""

    @property
    def size(self) -> float:
        return max(abs(self.low), abs(self.high)) or 1.0

    def cell(self, setting: Setting) -> float:
        if isinstance(setting, str) != bool(self.categories):
            kind = "the name of a category" if self.categories else "a number"
            message = f"The condition {quoted(self.name)} is {kind}, and cannot be "
            raise Refusal("bad_conditions", f"{message}{quoted(setting)}.")
        if isinstance(setting, str):
            return self.categories.index(setting) if setting in self.categories else NEW
        if not np.isfinite(setting):
            raise Refusal("bad_conditions", f"The condition {quoted(self.name)} must be finite.")
        return float(np.clip(setting, -LARGEST, LARGEST))

    def setting(self, cell: float) -> Setting:
        return self.categories[int(cell)] if self.categories else float(f"{cell:.6g}")


class Duty(NamedTuple):
    """A unit's conditions over the m stretches that end at its readings."""

    cycles: Floats
    """(m,) Where each ends."""
    cells: Floats
    """(m, k) A column is NaN throughout if the unit never had it."""

    @classmethod
    def of(cls, unit: Unit, columns: Sequence[Column]) -> Self:
        """A condition stays until it is given again. Its first also holds for the time before."""
        if not columns:
            return cls(np.array([unit.end]), np.empty((1, 0)))
        given = unit.conditions
        cycles = union(union(unit.cycles, unit.unmeasured), given.cycles)
        cycles = cycles if len(cycles) else np.array([unit.end])
        cells = np.full((len(cycles), len(columns)), np.nan)
        rows, table = np.searchsorted(cycles, given.cycles), given.columns(names_of(columns))
        for place, column in enumerate(columns):
            cells[rows, place] = _coded(table[:, place], given.categories.get(column.name), column)
        return cls(cycles, carried_forward(carried_forward(cells)[::-1])[::-1])

    def at(self, cycles: Floats) -> Floats:
        """The cells (n, k) in force at `cycles` (n,)."""
        return self.cells.take(np.searchsorted(self.cycles, cycles), axis=0, mode="clip")

    def up_to(self, cycle: float) -> Self:
        """With the stretch in which `cycle` lies, which is taken to within rounding."""
        count = np.searchsorted(self.cycles, cycle * (1 - 1e-12)) + 1
        return type(self)(self.cycles[:count], self.cells[:count])

    def lengths(self, origin: float) -> Floats:
        """(m,) Of the stretches, as weights: they are above 0 even for a unit that is new."""
        lengths = np.diff(np.maximum(self.cycles, origin), prepend=origin)
        return lengths if lengths.any() else np.ones(len(lengths))


def names_of(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns]


def learn_columns(histories: Sequence[Unit]) -> list[Column]:
    """By name."""
    having: dict[str, list[Unit]] = {}
    for unit in histories:
        for name in unit.conditions.filled:
            having.setdefault(name, []).append(unit)
    if len(having) > MOST_CONDITIONS:
        message = f"The histories have {len(having)} conditions: keep at most {MOST_CONDITIONS}."
        raise Refusal("too_many_conditions", message)
    return [_column(name, having[name]) for name in sorted(having)]


def scenario_cells(conditions: Mapping[str, Setting], columns: Sequence[Column]) -> Floats:
    """(k,) NaN for those that the scenario leaves open."""
    for name in conditions.keys() - set(names_of(columns)):
        known = ", ".join(quoted(column.name) for column in columns) or "none"
        message = f"No history has the condition {quoted(name)}. They have: {known}."
        raise Refusal("unknown_condition", message)
    return np.array(
        [c.cell(conditions[c.name]) if c.name in conditions else np.nan for c in columns]
    )


def _column(name: str, units: Sequence[Unit]) -> Column:
    kinds = {name in unit.conditions.categories for unit in units}
    if len(kinds) > 1:
        message = f"The condition {quoted(name)} is a number in some histories, and text in others."
        raise Refusal("bad_conditions", f"{message} Make it one or the other.")
    cells = [unit.conditions.columns([name])[:, 0].clip(-LARGEST, LARGEST) for unit in units]
    cells = [each[~np.isnan(each)] for each in cells]
    if kinds == {False}:
        low, high = min(map(np.min, cells)), max(map(np.max, cells))
        usual = np.clip(np.mean(sorted(map(np.mean, cells))), low, high)
        return Column(name, [], float(low), float(high), float(usual))
    seen = [
        unit.conditions.categories[name][int(code)]
        for unit, each in zip(units, cells, strict=True)
        for code in np.unique(each)
    ]
    categories = sorted(set(seen))
    if len(categories) > MOST_CATEGORIES:
        message = f"The condition {quoted(name)} has {len(categories)} categories"
        raise Refusal("too_many_categories", f"{message}: keep at most {MOST_CATEGORIES}.")
    commonest = categories.index(max(categories, key=seen.count))
    return Column(name, categories, 0.0, len(categories) - 1.0, float(commonest))


def _coded(cells: Floats, categories: Sequence[str] | None, column: Column) -> Floats:
    """A unit's own `cells` (m,), with its `categories` numbered as the fleet's."""
    filled = ~np.isnan(cells)
    if not filled.any():
        return cells
    if categories is None:
        column.cell(float(cells[filled][0]))  # refuses a number for a category
        return cells.clip(-LARGEST, LARGEST)
    codes = np.array([column.cell(category) for category in categories])
    return np.where(filled, codes[np.where(filled, cells, 0).astype(int)], np.nan)
