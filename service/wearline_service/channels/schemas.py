from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError, WrapValidator

from prognostics.channels import MOST_CONDITIONS, MOST_SIGNALS
from wearline_service.web.schemas import Number, Reply


def _or_else(advice: str) -> WrapValidator:
    """One message, where pydantic has one for each type that would do."""

    def check(given: object, validate: Any) -> object:
        try:
            return validate(given)
        except ValidationError:
            raise ValueError(advice) from None

    return WrapValidator(check)


def at_most(most: int) -> BeforeValidator:
    """Before the members are looked at, since each could earn an error."""

    def check(given: object) -> object:
        if isinstance(given, dict) and len(given) > most:
            raise ValueError(f"there are {len(given):,}, and a fleet holds {most:,}: send fewer")
        return given

    return BeforeValidator(check)


_NO_SIGNAL = "a signal is a finite number, or null if it is missing. Text belongs in `conditions`"
_NO_SETTING = 'a condition is a finite number or text; so write true as 1 or as "true"'
Signal = Annotated[Number, _or_else(_NO_SIGNAL)]
Setting = Annotated[Number | str, _or_else(_NO_SETTING)]
Signals = Annotated[dict[str, Signal | None], at_most(MOST_SIGNALS)]
Conditions = Annotated[dict[str, Setting | None], at_most(MOST_CONDITIONS)]


class ConditionInUse(Reply):
    name: str
    kind: Literal["number", "category"]
    categories: list[str] = Field(description="Sorted. Empty for a number.")


class FleetChannels(Reply):
    """What some reading of the fleet has, in the order of first coming."""

    signals: list[str]
    conditions: list[ConditionInUse]
