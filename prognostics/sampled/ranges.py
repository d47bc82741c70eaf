"""Fills in, from the histories, the bounds and hyperprior ranges that a model leaves out.

All come from two sizes: a typical life, and the total wear from a new unit to the threshold.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prognostics.notices import Refusal
from prognostics.paths.base import FleetScales, Range
from prognostics.sampled.outcomes import with_failures_as_readings
from prognostics.sampled.readings import strays_of
from prognostics.sampled.spec import Parameter, SampledModel
from prognostics.sampled.threshold import Threshold
from prognostics.unit import Unit

EXAMPLES = 12  # histories that a formula's ranges are fitted to, each by a least-squares search


class _HistoryScales(NamedTuple):
    """The rough size of one history."""

    unit: Unit
    """Without its stray readings."""
    total_wear: float
    life: float
    informative: bool
    """Whether it shows over half its wear, in more readings than the path has parameters."""


def in_hash_order(histories: Sequence[Unit]) -> list[Unit]:
    """Sorted by a hash of their names.

    That looks random, ignores the order given, and seldom changes at its head when one is added.
    """

    def digest(unit: Unit) -> bytes:
        return hashlib.sha256(unit.name.encode(errors="replace")).digest()

    return sorted(histories, key=digest)


def scales_of(histories: Sequence[Unit], model: SampledModel, threshold: Threshold) -> FleetScales:
    """The fleet's medians, each rounded to a power of 2 times that of one informative history.

    So they follow a change of units exactly, and yet seldom move when a history is added.
    """
    extended = with_failures_as_readings(in_hash_order(histories), threshold)
    measured = (_history_scales(unit, model, threshold) for unit in extended)
    usable = sorted(filter(None, measured), key=lambda each: not each.informative)
    if not usable:
        raise Refusal(
            "unusable_histories",
            "No history has two usable readings that begin short of the threshold "
            f"{threshold.value:.12g} when values are {threshold.direction}. "
            "Check `threshold` and `direction`, or add longer histories.",
        )
    units, wears, lives, _ = zip(*usable, strict=True)
    total_wear, life = _rounded_median(wears), _rounded_median(lives)
    if not 1e-100 < min(total_wear, life) <= max(total_wear, life) < 1e100:
        message = "The cycles or values are too large or too small. Choose other units."
        raise Refusal("unworkable_scale", message)
    return FleetScales(threshold.value, threshold.sign * total_wear, life, units[:EXAMPLES])


def with_all_ranges(model: SampledModel, scales: FleetScales) -> SampledModel:
    """`model`, whose noise is settled, with `bounds`, `mean` and `sd` for every parameter."""
    derived = _noise_ranges(model, scales)
    if not all(model.parameter(name).bounds for name in model.path.names):
        derived.update(zip(model.path.names, model.path.ranges(scales), strict=True))
    filled = {
        name: _filled(model.parameter(name), derived.get(name), name in model.scale_names)
        for name in model.names
    }
    return model.with_parameters(filled)


def residual_wear(model: SampledModel, scales: FleetScales) -> float:
    """The size of the total wear: under lognormal noise, that of the value's logarithm."""
    span = abs(scales.total_wear)
    if model.noise == "gaussian":
        return span
    return math.log1p(span / max(min(scales.start, scales.threshold), span / 4))


def _history_scales(unit: Unit, model: SampledModel, threshold: Threshold) -> _HistoryScales | None:
    """None if it has under two usable readings, or begins at or past the threshold.

    A life that has not ended is extrapolated in a straight line, to ten times its age at most.
    """
    kept = unit.values > 0 if model.path.anchored else np.ones(len(unit.values), bool)
    kept[strays_of(unit, model, threshold.value)] = False
    cycles, values = unit.cycles[kept], unit.values[kept]
    if len(cycles) < 2:
        return None
    wear_left = -threshold.excess(values)
    few = max(len(values) // 20, 1)  # the readings that stand for either end
    total_wear = float(np.median(wear_left[:few]))
    if total_wear <= 0:
        return None
    ages = cycles - cycles[0] if model.path.anchored else cycles
    worn = 1 - float(np.median(wear_left[-few:])) / total_wear
    life = ages[np.argmax(wear_left <= 0)] if worn >= 1 else ages[-1] / max(worn, 0.1)
    informative = worn > 0.5 and len(cycles) > len(model.path.names)
    cleaned = replace(unit, cycles=cycles, values=values)
    return _HistoryScales(cleaned, total_wear, float(life or ages[-1]), informative)


def _rounded_median(sizes: Sequence[float]) -> float:
    """The median on a log scale, rounded to the first size times a power of 2."""
    return sizes[0] * 2.0 ** round(float(np.median(np.log2(np.divide(sizes, sizes[0])))))


def _noise_ranges(model: SampledModel, scales: FleetScales) -> dict[str, Range]:
    """σ may be up to half the total wear, and a walk may stray about the total wear in one life.

    Over t cycles, the sd of the level's walk grows as t^0.5, and that of the slope's as t^1.5.
    Under lognormal noise the walks, and a relative σ, are measured in the value's logarithm.
    """
    wear = residual_wear(model, scales)
    sigma = wear if model.noise == "relative_lognormal" else abs(scales.total_wear)
    return {
        "sigma": Range(sigma / 5000, sigma / 2, sigma / 5000, sigma / 10),
        "level_walk": Range.between(0, 0.8 * wear / scales.life**0.5),
        "slope_walk": Range.between(0, 4 * wear / scales.life**1.5),
    }


def _filled(given: Parameter, derived: Range | None, is_scale: bool) -> Parameter:
    """`given`, with what it leaves out taken from its own bounds, or else from `derived`.

    `derived` is in physical units, and the result in θ = value / nominal.
    """
    if given.bounds:
        low, high, least_sd, most_sd = Range.between(*given.bounds)
    else:
        assert derived is not None
        low, high = sorted((derived.low / given.nominal, derived.high / given.nominal))
        least_sd = derived.least_sd / abs(given.nominal)
        most_sd = derived.most_sd / abs(given.nominal)
        if given.mean:  # the bounds must hold the units of any mean that the user allows
            reach = 2 * (given.sd[1] if given.sd else most_sd)
            low, high = min(low, given.mean[0] - reach), max(high, given.mean[1] + reach)
        if is_scale:
            low = max(low, 0.0)
    bounds = (low, high)
    ranges = {"bounds": bounds, "mean": given.mean or bounds, "sd": given.sd or (least_sd, most_sd)}
    return given.model_copy(update=ranges)
