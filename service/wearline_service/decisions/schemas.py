from typing import Any, Self

import numpy as np
from pydantic import Field

from prognostics.arrays import Floats
from prognostics.decisions import AgeReplacement, longest_wait
from prognostics.notices import Notice
from prognostics.rul import Rul, finite
from wearline_service.predictions.grid import sudden_part
from wearline_service.predictions.schemas import Provenance
from wearline_service.units.schemas import Unit
from wearline_service.web.schemas import Page, Reply, Time

CURVE_POINTS = 200  # enough for a smooth plot
NEGLIGIBLE = 1e-6  # of the likeliest count's probability
_SUDDEN_PART = "The part of `p_failure` that is sudden failure, and not wear."
_AS_OF = "The date that this counts from. Null: from the last reading."


class UnitRisk(Provenance):
    cycle: float = Field(description="`within` and `latest_in` count from here.")
    horizon: float = Field(description="The longest RUL looked for.")
    within: float | None
    p_failure: float | None = Field(
        description="That life ends within `within` cycles, or has ended. "
        "A lower bound if that is past the horizon."
    )
    p_sudden_failure: float | None = Field(description=_SUDDEN_PART)
    max_risk: float
    latest_in: float | None = Field(
        description="The most cycles that keep the risk at `max_risk`, up to the horizon. "
        "Null if it is higher already."
    )
    latest_cycle: float | None = Field(description="The same, as the unit's age.")
    latest_date: Time | None = Field(description="Of a dated unit. It may have passed.")
    as_of: Time | None = Field(description=_AS_OF)

    @classmethod
    def of(cls, rul: Rul, within: float | None, max_risk: float, **rest: Any) -> Self:
        wait = longest_wait(rul, max_risk)
        return cls(
            cycle=rul.cycle,
            horizon=rul.horizon,
            within=within,
            p_failure=None if within is None else float(rul.cdf(within)),
            p_sudden_failure=None if within is None else float(rul.sudden_cdf(within)),
            max_risk=max_risk,
            latest_in=wait,
            latest_cycle=None if wait is None else rul.cycle + wait,
            **rest,
        )


class CostCurve(Reply):
    cycles: list[float] = Field(description="Ages at which the replacement might be planned.")
    cost_rates: list[float]


class Replacement(Provenance):
    cycle: float = Field(description="`replace_in` counts from here.")
    replace_in: float | None = Field(
        description="Null where no planned replacement pays before the horizon."
    )
    replace_at: float | None = Field(description="The same, as the unit's age.")
    replace_date: Time | None = Field(
        description="The cheapest date for a dated unit. It allows for an uncertain rate of use."
    )
    as_of: Time | None = Field(description=_AS_OF)
    p_failure: float | None = Field(description="That the unit fails first.")
    p_sudden_failure: float | None = Field(description=_SUDDEN_PART)
    cost_rate: float | None = Field(description="The long-run cost per cycle of replacing then.")
    run_to_failure_rate: float | None = Field(
        description="That of waiting for the failure, or for the horizon."
    )
    curve: CostCurve

    @classmethod
    def of(cls, policy: AgeReplacement, **rest: Any) -> Self:
        rul = policy.rul
        best = policy.cheapest_wait()
        # The curve runs until the unit has all but surely failed, and passes through the best wait.
        longest = min(1.1 * float(rul.quantiles(0.99)), rul.horizon)
        waits = np.unique(np.append(np.linspace(0, longest, CURVE_POINTS), best or 0.0))
        rates = policy.cost_rates(waits)
        shown = np.isfinite(rates)
        cycles = rul.cycle + waits[shown]
        chance = None if best is None else float(policy.p_failure(np.array(best)))
        return cls(
            cycle=rul.cycle,
            replace_in=best,
            replace_at=None if best is None else rul.cycle + best,
            p_failure=chance,
            p_sudden_failure=None if chance is None else float(sudden_part(rul, chance)),
            cost_rate=None if best is None else finite(float(policy.cost_rates(np.array(best)))),
            run_to_failure_rate=finite(policy.run_to_failure_rate),
            curve=CostCurve(cycles=cycles.tolist(), cost_rates=rates[shown].tolist()),
            **rest,
        )


class RankedUnit(Unit):
    rank: int = Field(description="From 1, in the whole fleet, also under a search.")
    p_failure: float | None = Field(
        description="Within `within` cycles, or already. Null with no prediction."
    )
    p_sudden_failure: float | None = Field(description=_SUDDEN_PART)


class Ranking(Page[RankedUnit]):
    total: int = Field(description="The live units that match the search.")
    as_of: Time | None = Field(description=_AS_OF)
    warnings: list[Notice]


class CountQuantile(Reply):
    q: float
    failures: int = Field(
        description="That many spares are enough with a probability of at least `q`."
    )


class Counts(Reply):
    failures: list[int]
    probability: list[float]

    @classmethod
    def of(cls, probabilities: Floats) -> Self:
        likely = np.flatnonzero(probabilities >= NEGLIGIBLE * probabilities.max())
        failures = np.arange(likely[0], likely[-1] + 1)
        return cls(failures=failures.tolist(), probability=probabilities[failures].tolist())


class Failures(Reply):
    within: float
    as_of: Time | None = Field(description=_AS_OF)
    units: int = Field(description="The live units counted: those with a prediction.")
    mean: float
    failed: float = Field(description="The part of the mean that has failed already.")
    expected_sudden: float = Field(description="The part of the mean that is sudden failures.")
    quantiles: list[CountQuantile]
    distribution: Counts = Field(
        description="Without the counts of negligible probability at either end."
    )
    correlation: float
    explanation: str = Field(description="How the units' dependence on each other was treated.")
    stale: bool = Field(description="True while any of the predictions is.")
    warnings: list[Notice]
