"""What a user says about one condition."""

from typing import Literal

from pydantic import Field

from prognostics.paths.base import Spec


class Condition(Spec):
    law: Literal["arrhenius", "power", "exponential", "none"] | None = Field(
        None,
        description="How it speeds wear: `arrhenius` (of °C), `power`, `exponential`, or `none` "
        "for not at all. If left out, the histories decide.",
    )
