"""What replays, backtests and comparisons report. A null RUL lies past the horizon."""

from typing import Any

from pydantic import BaseModel, Field

from prognostics.notices import Notice


class RulQuantile(BaseModel):
    q: float
    rul: float | None


class ReplayPoint(BaseModel):
    """The prediction at one past reading, from the readings up to it."""

    cycle: float
    measurements: int
    quantiles: list[RulQuantile]
    p_failed: float


class Scores(BaseModel):
    predictions: int
    cover: float = Field(
        description="How often the true RUL lay in the 90 % interval. Honest is 0.90."
    )
    early_failures: float = Field(
        description="How often a unit failed before its 5 % quantile. Honest is 0.05."
    )
    interval_score: float = Field(
        description="The weighted interval score, in % of the fleet's median life. Lower is better."
    )
    alpha_lambda: float = Field(
        description="How often the median lay within ±20 % of the true RUL."
    )
    relative_accuracy: float = Field(
        description="The mean of 1 − |median − true RUL| / true RUL, each at least 0."
    )
    prognostic_horizon: float = Field(
        description="Cycles before failure from which the median stayed within ±10 % of the life; "
        "a mean over units."
    )


class BacktestPoint(ReplayPoint):
    true_rul: float = Field(description="If it is `censored`, the least that the RUL was.")
    censored: bool = False


class BacktestUnit(BaseModel):
    """One life: a history, or one of the parts in its log."""

    unit: str
    life: float = Field(
        description="If it is `censored`, the age to which it is known to have run."
    )
    censored: bool = Field(False, description="True if it was not seen to fail.")
    scores: Scores = Field(
        description="Of a censored unit, `cover` and `interval_score` are the best that they can "
        "turn out. The other scores need a failure, and are 0."
    )
    points: list[BacktestPoint]


class Survival(BaseModel):
    """The share of units that outlive each of `cycles`. The lists are of one length."""

    cycles: list[float]
    kaplan_meier: list[float] = Field(description="As observed. Each holds until the next cycle.")
    lower: list[float] = Field(description="With `upper`, Kaplan–Meier's pointwise 90 % band.")
    upper: list[float]
    predicted: list[float] = Field(description="For a new unit, by the backtest's own fits.")


class Backtest(BaseModel):
    explanation: str = Field(
        description="How units were left out, and how their true lives were read."
    )
    folds: int
    overall: Scores = Field(description="Weighted so that censored lives bias them little.")
    scored_until: float | None = Field(
        None,
        description="The age past which too few histories were followed for `overall` to tell. "
        "Null if it covers whole lives.",
    )
    survival: Survival | None = Field(None, description="Null in a report made by version 0.1.0.")
    units: list[BacktestUnit]
    not_scored: list[str] = Field(
        description="Lives that only taught: they had no reading to predict from, or the fleet "
        "has more than are needed."
    )
    warnings: list[Notice]


class ComparedModel(BaseModel):
    name: str
    model: dict[str, Any] | str
    scores: Scores | None = Field(description="By backtest; null if the model could not be scored.")
    log_evidence: float | None = Field(
        description="The whole log p(histories | model), where the model has one."
    )
    evidence_group: int | None = Field(
        description="Evidences compare only within a group: it covers the same readings."
    )
    error: str | None


class Comparison(BaseModel):
    explanation: str
    best: str | None = Field(
        description="The lowest interval score, among the models with a cover of 0.8 if any has."
    )
    models: list[ComparedModel]
    warnings: list[Notice] = []
