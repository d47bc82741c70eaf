"""The hazard of sudden failure in the user's cycles and values, competing with wear."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from prognostics.arrays import Floats
from prognostics.fit import Bands, describe
from prognostics.gauge import Gauge
from prognostics.history import History, first_reaching
from prognostics.lives import Fleet
from prognostics.rul import DRAWS, Rul
from prognostics.sudden.hazard import Hazard

STRETCHES = 16  # of a life; the level changes by about 0.06 within one, and the hazard by a tenth
STRETCHES_AHEAD = 8  # of what is left of one, which is half as long on average
LATEST = 3  # readings, whose median is a unit's present level even if one is a stray


@dataclass(frozen=True, eq=False)
class SuddenRisk:
    hazard: Hazard
    origin: float
    """The cycle at age 0."""
    longest: float
    """The cycles in the longest history, which is the hazard's unit of age."""
    gauge: Gauge | None
    """None if the hazard goes by age alone."""
    course: Floats
    """(2, p) Ages, and the level of a typical unit at them. Both rise."""
    until: float
    """The level at which the risk ends. With no threshold, wear accounts for failures past it."""

    @classmethod
    def learn(cls, fleet: Fleet, typical: Bands | None) -> Self:
        """`typical` is the median band of a new unit, if there is a model of wear."""
        longest = max(each.end.cycle for each in fleet.histories) - fleet.origin
        gauge, course = None, np.array([[0.0, 1.0], [0.0, 0.0]])
        if typical and fleet.gauge:
            gauge = fleet.gauge
            levels = np.maximum.accumulate(gauge.levels(typical.values[0]).clip(0, 1))
            course = np.array([(typical.cycles - fleet.origin) / longest, levels])
        ends = np.array([_at_risk_until(each, fleet.near) for each in fleet.histories])
        cycles = np.linspace(fleet.origin, np.maximum(ends, fleet.origin), STRETCHES + 1, axis=1)
        edges = (cycles - fleet.origin) / longest
        middles = (edges[:, 1:] + edges[:, :-1]) / 2
        levels = np.interp(middles, *course)
        for row, history in enumerate(fleet.histories):
            if gauge and len(history.ages):
                ages = (history.ages - fleet.origin) / longest
                unseen_wear = np.maximum(levels[row] - np.interp(ages[-1], *course), 0)
                levels[row] = np.interp(middles[row], ages, history.smooth) + unseen_wear
        failed = np.array([each.broke_at is not None for each in fleet.histories])
        hazard = Hazard.learn(edges, levels.clip(0, 1), failed)
        until = fleet.near if gauge and not fleet.ends_life else 1.0
        return cls(hazard, fleet.origin, longest, gauge, course, until)

    def compete(self, wear: Rul, values: Floats) -> Rul:
        """The RUL to whichever comes first, for a unit with these `values` (n,) that still runs.

        In each draw of the wear, the level follows the typical course from where it is now, at the
        pace that takes it to the threshold in time.
        """
        age = max(wear.cycle - self.origin, 0.0) / self.longest
        level = float(np.interp(age, *self.course))
        if self.gauge and len(values):
            level = float(np.median(self.gauge.levels(values[-LATEST:])).clip(0, 1))
        shares = np.linspace(0, 1, STRETCHES_AHEAD + 1)  # of the time to wear out, at each edge
        ages, course = self.course
        # The ages at which a typical unit has this level, is past this risk, and is worn out.
        # Where the course is flat, a level is placed at its start: the end would mean more wear.
        now, safe, worn = (
            ages[np.argmax(course >= min(each, course[-1]))] for each in (level, self.until, 1)
        )
        if self.until < 1:
            shares *= max(safe - now, 0) / max(worn - now, 1e-9)
        path = np.interp(now + (worn - now) * (shares[1:] + shares[:-1]) / 2, ages, course)
        # `levels` are (draws, stretches), and `edges` (draws, stretches + 1).
        levels = np.where(np.isfinite(wear.draws)[:, None], np.maximum(path, level), level)
        edges = age + shares * np.minimum(wear.draws, wear.horizon)[:, None] / self.longest
        sudden = self.longest * (self.hazard.failure_ages(age, level, edges, levels) - age)
        draws = np.minimum(wear.draws, np.maximum(sudden, 1e-9 * self.longest))
        order = np.argsort(draws, kind="stable")
        return replace(wear, draws=draws[order], sudden=(draws < wear.draws)[order].astype(float))

    def parameters(self) -> dict[str, Floats]:
        """Joint posterior draws (DRAWS,). The scale is in cycles, for a unit that stays new."""
        draws = self.hazard.parameters(DRAWS)
        named = {"weibull_shape": draws["shape"], "weibull_scale": self.longest * draws["scale"]}
        if self.gauge:
            named["hazard_ratio_at_threshold"] = np.exp(draws["effect"])
        return named

    def figures(self, failures: int) -> dict[str, Any]:
        """For a fit's diagnostics."""
        described = {name: describe(draws) for name, draws in self.parameters().items()}
        quantiles = {
            name: {key: each[key] for key in ("q05", "median", "q95")}
            for name, each in described.items()
        }
        return {"failures": failures, "hazard_ratio_at_threshold": None} | quantiles

    def packed(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        """Its part of a stored fit's header, and its arrays."""
        arrays = asdict(self.hazard)
        header = {"failures": arrays.pop("failures"), "origin": self.origin, "until": self.until}
        header |= {"longest": self.longest, "gauge": self.gauge and asdict(self.gauge)}
        return header, arrays | {"course": self.course}

    @classmethod
    def unpacked(cls, header: dict[str, Any], arrays: dict[str, Floats]) -> Self:
        components = (arrays[name] for name in ("shapes", "effects", "log_exposures"))
        hazard = Hazard(header["failures"], *components)
        gauge = header["gauge"] and Gauge(**header["gauge"])
        return cls(
            hazard, header["origin"], header["longest"], gauge, arrays["course"], header["until"]
        )


def _at_risk_until(history: History, near: float) -> float:
    """The cycle up to which its failure would have counted as sudden, and not as wear."""
    if history.broke_at is not None:
        return history.broke_at
    return min(first_reaching(near, history.ages, history.smooth) or np.inf, history.end.cycle)
