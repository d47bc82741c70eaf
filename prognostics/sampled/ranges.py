"""Fills in, from the histories, the ranges that a model leaves out."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from prognostics.notices import Refusal
from prognostics.paths.base import FleetScales, Range
from prognostics.sampled.readings import strays_of
from prognostics.sampled.spec import Parameter, SampledModel
from prognostics.unit import Unit

EXAMPLES = 12


class _Sketch(NamedTuple):
    unit: Unit
    total_wear: float
    life: float
    telling: bool


def in_hash_order(histories: Sequence[Unit]) -> list[Unit]:
    """An order that looks random, ignores the one given, and seldom changes at its head when a history is added."""
    return sorted(histories, key=lambda unit: hashlib.sha256(unit.name.encode(errors="replace")).digest())


def scales_of(histories: Sequence[Unit], model: SampledModel, threshold: float, direction: str) -> FleetScales:
    """The fleet's medians, each rounded to a power of 2 times that of one telling history.

    So they follow a change of units exactly, and yet seldom move when a history is added.
    """
    sign = 1.0 if direction == "increasing" else -1.0
    sketches = [sketch for unit in in_hash_order(histories) if (sketch := _sketch(unit, model, threshold, sign))]
    if not sketches:
        raise Refusal(
            "unusable_histories",
            f"No history has two usable readings that begin short of the threshold {threshold:.12g} when values are "
            f"{direction}. Check `threshold` and `direction`, or add longer histories.",
        )
    sketches.sort(key=lambda sketch: not sketch.telling)
    total_wear = _rounded_median([sketch.total_wear for sketch in sketches])
    life = _rounded_median([sketch.life for sketch in sketches])
    if not 1e-100 < min(total_wear, life) <= max(total_wear, life) < 1e100:
        raise Refusal("unworkable_scale", "The cycles or values are too large or too small. Choose other units.")
    return FleetScales(threshold, sign * total_wear, life, [sketch.unit for sketch in sketches[:EXAMPLES]])


def completed(model: SampledModel, scales: FleetScales) -> SampledModel:
    """`model` has its noise settled, and comes back with every range."""
    given = {name: model.parameters.get(name, Parameter()) for name in model.names}
    ranges = _noise_ranges(model, scales)
    if not all(given[name].bounds for name in model.path.names):
        ranges.update(zip(model.path.names, model.path.ranges(scales), strict=True))
    filled = {name: _filled(each, ranges.get(name), name in model.scale_names) for name, each in given.items()}
    return model.with_parameters(filled)


def _sketch(unit: Unit, model: SampledModel, threshold: float, sign: float) -> _Sketch | None:
    kept = unit.values > 0 if model.path.anchored else np.ones(len(unit.values), bool)
    kept[strays_of(unit, model, threshold)] = False
    cycles, values = unit.cycles[kept], unit.values[kept]
    if len(cycles) < 2:
        return None
    to_go, few = sign * (threshold - values), max(len(values) // 20, 1)
    total_wear = float(np.median(to_go[:few]))
    if total_wear <= 0:
        return None
    ages = cycles - cycles[0] if model.path.anchored else cycles
    done = 1 - float(np.median(to_go[-few:])) / total_wear
    life = ages[np.argmax(to_go <= 0)] if done >= 1 else ages[-1] / max(done, 0.1)
    telling = done > 0.5 and len(cycles) > len(model.path.names)
    return _Sketch(replace(unit, cycles=cycles, values=values), total_wear, float(life or ages[-1]), telling)


def _rounded_median(sizes: list[float]) -> float:
    return sizes[0] * 2.0 ** round(float(np.median(np.log2(np.divide(sizes, sizes[0])))))


def _noise_ranges(model: SampledModel, scales: FleetScales) -> dict[str, Range]:
    span, relative = abs(scales.total_wear), 0.0
    if model.noise != "gaussian":
        relative = math.log1p(span / max(min(scales.start, scales.threshold), span / 4))
    sigma = relative if model.noise == "relative_lognormal" else span
    # A walk at the top of its range strays about as far in one life as the path travels.
    level_walk, slope_walk = 0.8 * (relative or span) / scales.life**0.5, 4 * (relative or span) / scales.life**1.5
    return {
        "sigma": Range(sigma / 5000, sigma / 2, sigma / 5000, sigma / 10),
        "level_walk": Range(0, level_walk, level_walk / 500, level_walk / 6),
        "slope_walk": Range(0, slope_walk, slope_walk / 500, slope_walk / 6),
    }


def _filled(given: Parameter, derived: Range | None, is_scale: bool) -> Parameter:
    if given.bounds:
        derived = Range.between(*given.bounds)
    else:
        assert derived is not None
        low, high = sorted((derived.low / given.nominal, derived.high / given.nominal))
        least_sd, most_sd = derived.least_sd / abs(given.nominal), derived.most_sd / abs(given.nominal)
        if given.mean:
            reach = 2 * (given.sd[1] if given.sd else most_sd)
            low, high = min(low, given.mean[0] - reach), max(high, given.mean[1] + reach)
        derived = Range(max(low, 0.0) if is_scale else low, high, least_sd, most_sd)
    update = {"bounds": derived[:2], "mean": given.mean or derived[:2], "sd": given.sd or derived[2:]}
    return given.model_copy(update=update)
