"""Acceleration laws. To add one, make a `Law` in a new file and list it here."""

from prognostics.conditions.laws import arrhenius, exponential, power
from prognostics.conditions.laws.base import Law

LAWS: dict[str, Law] = {
    "arrhenius": arrhenius.LAW,
    "power": power.LAW,
    "exponential": exponential.LAW,
}
