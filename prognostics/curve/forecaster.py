"""From one unit's observations to the distribution of the age at which it fails.

If the newest readings leap, that is a mixture of two forecasts: with them, and without. Each
forecast is a mixture of five cases, and each case takes its share of what those above it leave:

    failed    a Kalman filter has seen it at the threshold
    spurt     its newest readings climb faster than the histories' ever did, and that goes on
    delay     it takes as long from this level as the histories did, whatever its age
    atypical  it keeps its own latest rate of wear, roughly
    typical   the blend of the members, which are rival forecasts that were tested on the fleet

Ages are in lives of a typical history. A `threshold` is a level: 0 is new, and the histories' is 1.
*Progress* is the age at which a typical unit has this unit's wear.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr, ndtri

from prognostics.arrays import Floats
from prognostics.curve.blend import Blend
from prognostics.curve.cusum import best_alternative
from prognostics.curve.delays import Delays
from prognostics.curve.kalman import ESTIMATE, Estimates, filter_unit
from prognostics.curve.leaps import Leaps
from prognostics.curve.mean_curve import AT_ZERO
from prognostics.curve.members.base import Member
from prognostics.curve.population import Population
from prognostics.curve.screening import Readings, Screened
from prognostics.curve.sparsity import Sparsity
from prognostics.curve.spec import Dynamics
from prognostics.curve.spurts import latest_spurt
from prognostics.rul import DRAWS, HORIZON, midpoints

PRIOR_ODDS = 1 / 300  # that a unit is atypical: low, since a false alarm widens its interval
IMPLAUSIBLE = 0.002  # a life so rare in the fleet makes it as likely as not that a unit is atypical
OWN_RATE_SD = 0.4  # relative; a rate that has left the fleet's may well change again, even to 0
RECOVERED = 0.3  # in level; a unit that gets this far back from the threshold starts afresh
CLEARLY_SHARPER = 1.3  # than the blend, which uses more: a width from ten histories errs by as much
DECISIVENESS = 4  # so that a forecast half as wide gets 85 %, and one as wide gets 26 %
EXTRAPOLATION_SD = 0.5  # of log life, for each e-fold by which the mean curve must be extended


class LifeForecast(NamedTuple):
    failure_ages: Floats
    """(DRAWS,) Ascending, equally likely. 0 stands for "failed already", infinity for "never"."""
    ages: Floats
    """(n,) Of the observations."""
    estimates: Estimates
    """(n,) Of the fleet's filter; or of a looser one, if the unit is more likely atypical."""
    p_atypical: float = 0.0
    p_spurt: float = 0.0


@dataclass(frozen=True, eq=False)
class Forecaster:
    population: Population
    dynamics: Dynamics
    members: tuple[Member, ...]
    blend: Blend
    highest_level: float
    """The highest level that any history reached. Past it, the mean curve is extrapolated."""
    usual_cusum: float
    """The highest CUSUM statistic to expect of a typical unit."""
    extra_sd: float
    """An sd added to log remaining life, where the histories were too few to show their spread."""
    leaps: Leaps = field(default_factory=Leaps)
    delays: Delays = field(default_factory=Delays)
    sparsity: Sparsity = field(default_factory=Sparsity)
    usual_spurt: float | None = None
    """The highest spurt score to expect of a typical unit. Release 0.1.0 looked for no spurts."""

    def forecast(self, unit: Screened, threshold: float, ends_life: bool) -> LifeForecast:
        """If `ends_life` is False, the threshold is only the level at which units usually fail."""
        as_glitch = self._given(unit.readings, unit, threshold, ends_life)
        if unit.leap is None:
            return as_glitch
        as_real = self._given(unit.leap.with_them, unit, threshold, ends_life)
        p_real = self.leaps.p_real(unit.leap.size, unit.leap.readings)
        ages = _mixed(as_real.failure_ages, math.ceil(DRAWS * p_real), as_glitch.failure_ages)
        return (as_real if p_real > 0.5 else as_glitch)._replace(failure_ages=ages)

    def _given(
        self, readings: Readings, unit: Screened, threshold: float, ends_life: bool
    ) -> LifeForecast:
        """The forecast if these `readings` of the unit are true, and no others."""
        observed = readings.observations()
        age, curve = observed.ages[-1], self.population.curve
        noise_sd = max(unit.noise if unit.is_noisier else 0.0, self.dynamics.noise_sd)
        dynamics = self.dynamics.model_copy(update={"noise_sd": noise_sd})
        as_typical = filter_unit(observed, curve, dynamics)
        # A filter with far looser dynamics, and the CUSUM of log likelihood ratios in its favour.
        as_atypical, cusum = best_alternative(observed, curve, dynamics, as_typical)
        typical = self.remaining_life(age, as_typical[-1:], threshold)
        p_atypical = self._p_atypical(cusum[-1], age + typical[DRAWS // 2], threshold)
        # The likelier filter alone says where the unit is now, so that its bands are of one piece.
        estimates = as_atypical if p_atypical > 0.5 else as_typical

        n_atypical = round(DRAWS * p_atypical)
        atypical = self._at_own_rate(as_atypical[-1:], threshold, n_atypical)
        remaining = _mixed(atypical, n_atypical, typical)

        level, level_sd, p_worn = self.delays.present_level(readings, unit.noise, estimates[-1])
        tracked = readings._replace(levels=np.append(readings.levels[:-1], level))
        if (delay := self.delays.quantiles(tracked, level_sd, threshold, ends_life)) is not None:
            remaining = _mixed(delay, round(DRAWS * p_worn * _sharper(delay, remaining)), remaining)

        spurt = latest_spurt(observed, as_typical, curve, threshold, self.usual_spurt)
        if n_spurting := round(DRAWS * spurt.chance):
            hastened = _mixed(spurt.remaining_life(n_spurting), n_spurting, remaining)
            remaining = np.minimum(hastened, remaining)  # faster wear never adds life

        n_failed = round(DRAWS * _p_failed(estimates, threshold)) if ends_life else 0
        failure_ages = _mixed(np.zeros(1), n_failed, age + remaining)
        return LifeForecast(failure_ages, observed.ages, estimates, p_atypical, spurt.chance)

    def new_unit(self, threshold: float) -> LifeForecast:
        """At age 0, before any reading. The estimate has only what members and bands use.

        Its `level_sd` is that of the offset and the ripple, and leaves out the head start.
        """
        prior = np.zeros(1, ESTIMATE)
        prior["pace"] = 1.0
        prior["level"] = self.population.curve[AT_ZERO]
        prior["level_sd"] = math.hypot(self.dynamics.start_sd, self.dynamics.ripple_sd)
        return LifeForecast(self.remaining_life(0.0, prior, threshold), np.zeros(1), prior)

    def remaining_life(self, age: float, latest: Estimates, threshold: float) -> Floats:
        """Quantiles (DRAWS,) for a typical unit that still runs, from its latest estimate (1,)."""
        now = self.population.landmarks(np.array([age]), latest, threshold)
        forecasts = np.concatenate([member.forecast(now) for member in self.members])  # (k,)
        # The typical life to this threshold may pass the time to the highest level ever seen.
        e_folds_beyond = math.log(now.typical_life / self.population.time_to(self.highest_level))
        unread_sd = self.sparsity.extra_sd(latest[0], now.progress_left[0])
        extra_sd = math.hypot(self.extra_sd, unread_sd, EXTRAPOLATION_SD * max(e_folds_beyond, 0.0))
        return self.blend.quantiles(age, forecasts, midpoints(DRAWS), extra_sd)

    def _p_atypical(self, cusum: float, median_life: float, threshold: float) -> float:
        """Either symptom is enough, so their odds add: a path unlike the fleet's, or a rare life.

            odds = PRIOR_ODDS · exp(cusum − usual_cusum) + (IMPLAUSIBLE / p)²

        p is the two-sided p-value of `median_life` among the fleet's lives. The square keeps the
        term negligible for an ordinary life.
        """
        by_path = cusum - self.usual_cusum + math.log(PRIOR_ODDS)
        p_value = self.population.p_value(median_life, threshold) + 1e-300
        by_life = 2 * math.log(IMPLAUSIBLE / p_value)
        return float(expit(np.logaddexp(by_path, by_life)))

    def _at_own_rate(self, latest: Estimates, threshold: float, count: int) -> Floats:
        """Equally likely remaining lives (count,), ascending: the progress left over its rate.

        The rate stays at the latest pace plus wander, with a Gaussian error. At 0 or below, the
        unit never fails.
        """
        rate = latest["pace"][0] + latest["wander"][0]
        rate_sd = math.hypot(latest["rate_sd"][0], OWN_RATE_SD * rate)
        rates = rate - rate_sd * ndtri(midpoints(count))
        progress_left = self.population.progress_left(latest, threshold)[0] + 1e-9
        return np.where(rates > 0, progress_left / np.maximum(rates, 1e-12), np.inf)


def _mixed(first: Floats, count: int, second: Floats) -> Floats:
    """Ascending draws (DRAWS,): `count` spread over `first`, the rest over `second` (DRAWS,)."""
    if not count:
        return second
    parts = ((first, count), (second, DRAWS - count))
    thinned = [draws[(len(draws) * midpoints(size)).astype(int)] for draws, size in parts]
    return np.sort(np.concatenate(thinned))


def _sharper(delay: Floats, along_curve: Floats) -> float:
    """The weight of the delay time beside the other forecast. Both are ascending draws (DRAWS,).

    Both are calibrated on the fleet, so the narrower knows more. With r the ratio of their
    80 % intervals' widths, the odds are (r / CLEARLY_SHARPER)^DECISIVENESS.
    """
    delay_width, other_width = (
        min(each[DRAWS - DRAWS // 10], HORIZON) - min(each[DRAWS // 10], HORIZON / 2) + 1e-9
        for each in (delay, along_curve)
    )
    return float(expit(DECISIVENESS * math.log(other_width / delay_width / CLEARLY_SHARPER)))


def _p_failed(estimates: Estimates, threshold: float) -> float:
    """The highest P(level ≥ threshold) at any time since the unit last was `RECOVERED`."""
    recovered = np.flatnonzero(estimates["level"] <= threshold - RECOVERED)
    estimates = estimates[recovered.max(initial=0) :]
    scores = (estimates["level"] - threshold) / (estimates["level_sd"] + 1e-9)
    return float(ndtr(scores.max()))
