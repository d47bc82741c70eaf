"""The `model` object: a path, its noise, and whatever the user knows about their parameters.

The classes' docstrings and the fields' descriptions are published in the OpenAPI schema. The API's
process imports this module, so it must not load SciPy or Numba.
"""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator

from prognostics.notices import Refusal
from prognostics.paths import AnyPath
from prognostics.paths.base import Number, Positive, Spec

WALKS = {
    "none": (),
    "level": ("level_walk",),
    "slope": ("slope_walk",),
    "both": ("level_walk", "slope_walk"),
}
"""For each `discrepancy`, its parameters: the sds of its random walks over one cycle."""
SCALES = ("sigma", *WALKS["both"])
"""All the parameters that the noise can have."""


def _ascending(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[1] - ends[0] > 1e-9 * max(map(abs, ends)):
        raise ValueError("must be [low, high], with low below high")
    return ends


Interval = Annotated[tuple[Number, Number], AfterValidator(_ascending)]


class Parameter(Spec):
    """What is known of one parameter. Ranges that are left out are derived from the histories."""

    nominal: Number = Field(1.0, description="θ = value / nominal. The ranges are in θ.")
    bounds: Interval | None = Field(None, description="Where any one unit's θ may lie.")
    mean: Interval | None = Field(None, description="The uniform hyperprior of the fleet's mean.")
    sd: Interval | None = Field(
        None, description="The uniform hyperprior of the standard deviation between units."
    )

    @field_validator("nominal")
    @classmethod
    def _divides(cls, nominal: float) -> float:
        if nominal == 0:
            raise ValueError(
                "cannot be 0, since θ = value / nominal: leave it out to work in your own units"
            )
        return nominal

    @field_validator("sd")
    @classmethod
    def _not_negative(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] < 0:
            raise ValueError(
                "a standard deviation cannot be negative: start the range at 0 or above"
            )
        return ends


class Published(Spec):
    """A Gaussian prior from a standard or a paper, in physical units."""

    mean: Number
    sd: Positive

    def in_theta(self, nominal: float) -> tuple[float, float]:
        """The mean and sd of θ = value / nominal."""
        return self.mean / nominal, self.sd / abs(nominal)


class Draws(Spec):
    """How many draws each stage keeps. More are slower and steadier."""

    history: int | None = Field(
        None, strict=True, ge=500, le=50_000, description="By default, more in a small fleet."
    )
    fleet: int = Field(4000, strict=True, ge=500, le=20_000)
    unit: int = Field(4000, strict=True, ge=500, le=20_000)


class SampledModel(Spec):
    """A hierarchical Bayesian model. Only `path` is required."""

    path: AnyPath
    noise: Literal["gaussian", "lognormal", "relative_lognormal"] | None = Field(
        None,
        description="Naming one gives the paper's independent noise, "
        "unless `discrepancy` or `tails` adds to it.",
    )
    discrepancy: Literal["none", "level", "slope", "both"] | None = Field(
        None,
        description="Random walks away from the path. `both`, unless `noise` or `prior` is given.",
    )
    tails: Literal["normal", "heavy"] | None = Field(
        None, description="`heavy`, unless `noise` is given."
    )
    covariance: Literal["diagonal", "full"] = "diagonal"
    sampler: Literal["slice", "tmcmc"] = "tmcmc"
    parameters: dict[str, Parameter] = Field(default_factory=dict, max_length=20)
    prior: dict[str, Published] | None = Field(
        None, max_length=20, description="Used until the fleet has a fit."
    )
    draws: Draws = Draws()

    @property
    def _settled_discrepancy(self) -> str:
        return self.discrepancy or ("none" if self.noise or self.prior else "both")

    @property
    def scale_names(self) -> tuple[str, ...]:
        """The parameters of the noise."""
        return ("sigma", *WALKS[self._settled_discrepancy])

    @property
    def names(self) -> tuple[str, ...]:
        """All of a unit's parameters, in the order of the rows of every array of draws."""
        return (*self.path.names, *self.scale_names)

    @property
    def needs_positive_values(self) -> bool:
        """Whether only readings above 0 can be used, once the noise is settled."""
        return self.path.anchored or self.noise != "gaussian"

    def parameter(self, name: str) -> Parameter:
        """What is given for this parameter, which may be nothing."""
        return self.parameters.get(name, Parameter())

    def with_noise_settled(self) -> Self:
        """The same model with `noise`, `discrepancy` and `tails` spelt out."""
        settled = {
            "noise": self.noise or ("relative_lognormal" if self.path.anchored else "gaussian"),
            "discrepancy": self._settled_discrepancy,
            "tails": self.tails or ("normal" if self.noise else "heavy"),
        }
        return self.model_copy(update=settled)

    def with_parameters(self, parameters: dict[str, Parameter]) -> Self:
        """Derived ranges must pass the checks that a user's do, since the fit hands them back."""
        unchecked = self.model_copy(update={"parameters": parameters})
        try:
            return self.model_validate(unchecked.model_dump())
        except ValidationError as error:
            where = ".".join(map(str, error.errors()[0]["loc"][:3]))
            raise Refusal(
                "unworkable_scale",
                f"The range derived for {where} is too large or too small to work with. "
                "Choose other units.",
            ) from None

    def check(self, threshold: float, direction: str | None) -> None:
        """Raises ValueError if the model does not go with the fleet's other settings."""
        self.path.check(threshold, direction)
        if self.prior and direction is None:
            raise ValueError(
                "a model with a `prior` needs the fleet's `direction`: 'increasing' or 'decreasing'"
            )
        if self.noise not in (None, "gaussian") and threshold <= 0:
            raise ValueError(
                f"the noise {self.noise!r} needs values and a threshold above 0: choose 'gaussian'"
            )

    @model_validator(mode="after")
    def _parameters_belong(self) -> Self:
        if taken := [name for name in self.path.names if name in SCALES]:
            raise ValueError(
                f"{taken[0]!r} is a parameter of the noise: give the path's parameter another name"
            )
        for name, given in self.parameters.items():
            if name not in self.names:
                known = ", ".join(self.names)
                raise ValueError(f"parameters has {name[:40]!a}, but this model's are {known}")
            if name in SCALES and (given.nominal < 0 or (given.bounds and given.bounds[0] < 0)):
                raise ValueError(
                    f"parameters.{name} is a standard deviation: "
                    "its nominal and bounds cannot be negative"
                )
        return self

    @model_validator(mode="after")
    def _prior_is_whole(self) -> Self:
        if self.prior is None:
            return self
        if set(self.prior) != set(self.path.names):
            needed = ", ".join(self.path.names)
            raise ValueError(f"prior needs a mean and sd for each of {needed}, and nothing else")
        for name in self.scale_names:
            if not self.parameter(name).bounds:
                raise ValueError(
                    f"a prior needs parameters.{name}.bounds, "
                    f"between which {name} is taken as uniform"
                )
        for name, published in self.prior.items():
            given = self.parameter(name)
            mean, sd = published.in_theta(given.nominal)
            if given.bounds and not given.bounds[0] - 2 * sd < mean < given.bounds[1] + 2 * sd:
                raise ValueError(
                    f"prior.{name} lies outside parameters.{name}.bounds: "
                    "the prior is in physical units, and the bounds are in value / nominal"
                )
        return self
