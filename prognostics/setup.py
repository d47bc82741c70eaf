"""What a user says about a fleet that bears on its fit."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from prognostics.channels import MOST_CONDITIONS
from prognostics.conditions.spec import Condition
from prognostics.curve.spec import CurveModel
from prognostics.direction import Direction
from prognostics.paths.base import Number, Spec
from prognostics.sampled.spec import SampledModel


def _kind_of(model: Any) -> str | None:
    if isinstance(model, dict):
        path = model.get("path")
        is_curve = isinstance(path, dict) and path.get("kind") == "fleet_curve"
        return "fleet_curve" if is_curve else "sampled"
    kinds: dict[type, str] = {CurveModel: "fleet_curve", SampledModel: "sampled", str: "auto"}
    return kinds.get(type(model))


_NO_MODEL = 'must be "auto" or an object with a `path`'
ModelChoice = Annotated[
    Annotated[Literal["auto"], Tag("auto")]
    | Annotated[CurveModel, Tag("fleet_curve")]
    | Annotated[SampledModel, Tag("sampled")],
    Discriminator(_kind_of, custom_error_type="model", custom_error_message=_NO_MODEL),
]


class Setup(Spec):
    threshold: Number | None = Field(
        None,
        description="The value at which a unit's life ends. With none, a life ends when its "
        "history says so, and a history with no outcome has failed at its last reading.",
    )
    direction: Direction | None = Field(
        None, description="The way to the threshold; inferred from the histories."
    )
    model: ModelChoice = "auto"
    relative: Literal["ratio", "change"] | None = Field(
        None,
        description="`ratio`: a unit fails at `threshold` times its own starting value. "
        "`change`: at its starting value plus `threshold`.",
    )
    find_maintenance: bool = Field(
        True,
        strict=True,
        description="Whether to look for replacements and upkeep that nobody stated.",
    )
    conditions: dict[str, Condition] = Field(
        {},
        max_length=MOST_CONDITIONS,
        description="By name, what is known of a condition. The others need no declaring.",
    )

    @property
    def has_prior(self) -> bool:
        """Whether units can be predicted before there are histories."""
        return isinstance(self.model, SampledModel) and self.model.prior is not None

    @property
    def follows_curve(self) -> bool:
        return not isinstance(self.model, SampledModel)

    @property
    def has_forest(self) -> bool:
        return self.model == "auto" or (
            isinstance(self.model, CurveModel) and self.model.has_forest
        )

    @model_validator(mode="after")
    def _model_suits(self) -> Self:
        if self.relative and self.threshold is None:
            raise ValueError("`relative` says how to read `threshold`: give one")
        if (self.relative, self.threshold) in (("ratio", 1), ("change", 0)):
            raise ValueError("this relative `threshold` is a unit's own start: choose another")
        if isinstance(self.model, SampledModel):
            if self.threshold is None:
                raise ValueError('this path needs a `threshold`: give one, or use the model "auto"')
            self.model.check(self.threshold, self.direction)
        return self
