"""Learns which conditions speed wear, by which law, and how much."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from prognostics.arrays import Floats
from prognostics.conditions.clock import NO_CLOCK, Clock
from prognostics.conditions.duty import Column, Duty
from prognostics.conditions.habits import with_habits
from prognostics.conditions.milestones import Milestones
from prognostics.conditions.regression import Posterior, regress
from prognostics.conditions.spec import Condition
from prognostics.conditions.terms import GROUPS, Term, rival_terms
from prognostics.lives import Fleet
from prognostics.unit import Unit

ODDS_AGAINST = 3.0  # an effect that nobody stated, for each condition that might show one by chance
ODDS_FOR_ARRHENIUS = 3.0  # of a temperature: over a narrow range, the data cannot tell laws apart
UNSEEN_EXPONENT = 2.0  # how steep the effect may be of a condition that never varied

Choice = dict[int, Term]
"""By the place of their columns."""


def learn_clock(
    histories: Sequence[Unit],
    fleet: Fleet,
    columns: Sequence[Column],
    stated: Mapping[str, Condition],
) -> Clock:
    """`fleet` is read from the `histories`."""
    if not columns:
        return NO_CLOCK
    by_name = {unit.name: unit for unit in histories}
    duties = [Duty.of(by_name[each.name], columns) for each in fleet.histories]
    rivals = {
        place: [
            term.centred(duties, place, fleet.origin)
            for term in rival_terms(column, stated.get(column.name, Condition()).law)
        ]
        for place, column in enumerate(columns)
    }
    chosen, posterior, unclear = _choose(Milestones.of(fleet, duties), rivals)
    for place, column in enumerate(columns):
        if column.low == column.high and column.name not in stated:
            unclear[place] = UNSEEN_EXPONENT / column.size
    clock = replace(
        NO_CLOCK,
        columns=columns,
        terms=[chosen[place] for place in sorted(chosen)],
        origin=fleet.origin,
        coefficients=posterior.mean,
        covariance=posterior.covariance,
        unclear_slopes=unclear,
    )
    return with_habits(clock, duties) if chosen else clock


def _choose(
    milestones: Milestones, rivals: Mapping[int, Sequence[Term]]
) -> tuple[Choice, Posterior, Floats]:
    """The terms with the best posterior odds, their posterior, and the `unclear_slopes`.

    Each condition's form is chosen in turn, given the others', until none changes. Those that do
    best alone go first, so that one which merely goes with the true cause finds nothing left.
    """
    fitted: dict[tuple[int, ...], Posterior] = {}

    def posterior_of(choice: Choice) -> Posterior:
        terms = [choice[place] for place in sorted(choice)]
        if (key := tuple(map(id, terms))) not in fitted:
            blocks = (choice[at].features(milestones.cells[:, at]) for at in sorted(choice))
            fitted[key] = regress(milestones, terms, np.hstack([milestones.cells[:, :0], *blocks]))
        return fitted[key]

    def log_odds(choice: Choice) -> float:
        found = [term for term in choice.values() if not term.stated]
        prior = math.log(ODDS_FOR_ARRHENIUS) * sum(term.law == "arrhenius" for term in found)
        prior -= math.log(ODDS_AGAINST * len(rivals)) * len(found)
        return posterior_of(choice).log_evidence + prior

    def best_with(choice: Choice, place: int) -> Choice:
        return max((choice | {place: term} for term in rivals[place]), key=log_odds)

    chosen = {place: terms[0] for place, terms in rivals.items() if terms and terms[0].stated}
    undecided = [place for place, terms in rivals.items() if terms and place not in chosen]
    undecided.sort(key=lambda place: -log_odds(best_with(chosen, place)))
    settled = None
    while settled != chosen:
        settled = chosen
        for place in undecided:
            without = {at: term for at, term in chosen.items() if at != place}
            chosen = max(chosen, without, best_with(without, place), key=log_odds)

    unclear = np.zeros(len(rivals))
    for place in set(undecided) - set(chosen):
        if (tried := best_with(chosen, place))[place].law != GROUPS:
            unclear[place] = _steepest(tried, place, posterior_of(tried))
    return chosen, posterior_of(chosen), unclear


def _steepest(choice: Choice, place: int, posterior: Posterior) -> float:
    """The posterior rms slope of the log rate, over the range of the condition at `place`."""
    at, term = sum(term.width for other, term in choice.items() if other < place), choice[place]
    low, high = term.column.low, term.column.high
    rise = np.ptp(term.features(np.array([low, high])))
    return float(
        math.hypot(posterior.mean[at], posterior.covariance[at, at] ** 0.5) * rise / (high - low)
    )
