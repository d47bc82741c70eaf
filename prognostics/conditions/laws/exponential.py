"""rate ∝ exp(b · condition), for humidity or any other number."""

from prognostics.conditions.laws.base import Law

WHOLE_EFFECT_SD = 4.0  # of the log rate, from 0 to the histories' largest: as for a power law

LAW = Law(
    title="an exponential law",
    term="rise of the log rate for each unit of the condition",
    stress=lambda condition, size: condition,
    prior=lambda size: (0.0, WHOLE_EFFECT_SD / size),
)
