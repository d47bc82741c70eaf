"""One condition's part in the log rate, and the rival forms that it may take."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.conditions.duty import Column, Duty
from prognostics.conditions.laws import LAWS
from prognostics.notices import Refusal, quoted

GROUPS = "groups"
GROUP_SDS = (0.1, 0.25, 0.6, 1.5)  # of the categories' log factors: from slight to manifold
RANGE_EFFECT_SD = 1.5  # of the log rate over the histories' range, where no law is stated


@dataclass(frozen=True)
class Term:
    """Its p features are a law's stress, or an indicator for each category."""

    column: Column
    law: str
    prior_mean: float
    """Of each of its coefficients."""
    prior_sd: float
    stated: bool = False
    centre: tuple[float, ...] = ()
    """(p,) The features' mean among the histories."""

    @property
    def width(self) -> int:
        return len(self.column.categories) or 1

    def features(self, cells: Floats) -> Floats:
        """(m, p), centred. They are 0 for a missing cell, and for a new category."""
        if self.law == GROUPS:
            known = cells >= 0
            raw = (cells[:, None] == np.arange(self.width)).astype(float)
        else:
            known = ~np.isnan(cells)
            raw = LAWS[self.law].stress(cells, self.column.size)[:, None]
        return np.where(known[:, None], raw - (self.centre or 0.0), 0.0)

    def centred(self, duties: list[Duty], place: int, origin: float) -> Self:
        """On the mean of the histories that have it. `place` is its column in the `duties`."""
        means = [
            np.average(self.features(duty.cells[:, place]), axis=0, weights=duty.lengths(origin))
            for duty in duties
            if not np.isnan(duty.cells[0, place])
        ]
        return replace(self, centre=tuple(np.mean(means, axis=0).tolist()))


def rival_terms(column: Column, stated: str | None) -> list[Term]:
    """None if the histories cannot show its effect, and no law says what that is."""
    if stated == "none" or (stated is None and column.low == column.high):
        return []
    if stated:
        return [_stated(column, stated)]
    if column.categories:
        return [Term(column, GROUPS, 0.0, sd) for sd in GROUP_SDS]
    terms = []
    for name, law in LAWS.items():
        low, high = law.stress(np.array([column.low, column.high]), column.size)
        if column.low > law.least and law.suits(column.name) and high > low:
            terms.append(Term(column, name, 0.0, RANGE_EFFECT_SD / float(high - low)))
    return terms


def check_domain(term: Term, lowest: float) -> None:
    if term.stated and lowest < (least := LAWS[term.law].least):
        raise Refusal(
            "bad_conditions",
            f"The law `{term.law}` needs {quoted(term.column.name)} to be {least:g} or more, and "
            f"it is {lowest:.6g}. Correct that, or choose another law.",
        )


def _stated(column: Column, law: str) -> Term:
    if column.categories:
        message = f"The condition {quoted(column.name)} holds categories, so no law applies to it."
        raise Refusal("bad_conditions", f"{message} Remove its `law`, or send numbers.")
    term = Term(column, law, *LAWS[law].prior(column.size), stated=True)
    check_domain(term, column.low)
    return term
