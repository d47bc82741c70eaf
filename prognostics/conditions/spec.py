"""What a user says about one condition."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from prognostics.conditions.laws import LAWS
from prognostics.paths.base import Spec

if TYPE_CHECKING:
    LawName = str
else:
    LawName = Literal[*LAWS, "none"]


class Condition(Spec):
    law: LawName | None = Field(
        None,
        description="How it speeds wear: `arrhenius` (of °C), `power`, `exponential`, or `none` "
        "for not at all. If left out, the histories decide.",
    )
