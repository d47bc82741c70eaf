"""The stored form of a `Forecaster`. Its keys are a released format, so they never change."""

from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from prognostics.arrays import Floats
from prognostics.curve.blend import STAGES, Blend
from prognostics.curve.delays import Delays
from prognostics.curve.forecaster import Forecaster
from prognostics.curve.leaps import Leaps
from prognostics.curve.members import MEMBERS
from prognostics.curve.population import Population
from prognostics.curve.sparsity import Sparsity
from prognostics.curve.spec import CurveModel


def pack_forecaster(forecaster: Forecaster) -> tuple[dict[str, Any], dict[str, Floats]]:
    """Its part of a fit's header, and its arrays. The fit's pinned model holds the rest."""
    population, blend = forecaster.population, forecaster.blend
    header = {
        "course": {"life_sd": population.life_sd, "life_share": population.life_share},
        "forecaster": {
            "highest_level": forecaster.highest_level,
            "usual_misfit": forecaster.usual_cusum,
            "usual_spurt": forecaster.usual_spurt,
            "extra_sd": forecaster.extra_sd,
            "start_sd": forecaster.delays.start_sd,
            "latitude": blend.latitude,
        },
    }
    moments = np.zeros((len(STAGES), len(MEMBERS) + 2, len(MEMBERS) + 2))
    moments[_places(blend.names)] = blend.moments
    arrays = {"curve": population.curve, "moments": moments, "delays": forecaster.delays.table}
    arrays["sparsity"] = forecaster.sparsity.usual
    arrays |= {f"leaps.{name}": sizes for name, sizes in asdict(forecaster.leaps).items()}
    for name, member in zip(blend.names, forecaster.members, strict=True):
        arrays |= {f"{name}.{field.name}": getattr(member, field.name) for field in fields(member)}
    return header, arrays


def unpack_forecaster(
    model: CurveModel, header: dict[str, Any], arrays: dict[str, Floats]
) -> Forecaster:
    assert model.dynamics, "a fit pins its dynamics"
    population = Population(arrays["curve"], model.dynamics.wander_time, **header["course"])
    members = tuple(
        MEMBERS[name](*(arrays[f"{name}.{field.name}"] for field in fields(MEMBERS[name])))
        for name in model.candidates
    )
    moments = arrays["moments"][_places(model.candidates)]
    figures = header["forecaster"]
    forecaster = Forecaster(
        population,
        model.dynamics,
        members,
        Blend(model.candidates, moments, figures.get("latitude", 1.0)),
        highest_level=figures["highest_level"],
        usual_cusum=figures["usual_misfit"],
        extra_sd=figures["extra_sd"],
    )
    if "delays" not in arrays:  # release 0.1.0 learned no more
        return forecaster
    return replace(
        forecaster,
        leaps=Leaps(arrays["leaps.lasting"], arrays["leaps.glitches"]),
        delays=Delays(arrays["delays"], figures["start_sd"]),
        sparsity=Sparsity(arrays["sparsity"]),
        usual_spurt=figures["usual_spurt"],
    )


def _places(names: tuple[str, ...]) -> Any:
    """Where these members' moments lie among the stored ones.

    Those have a row and a column for the bias, for each member that the release knew, and last for
    the response. Members are only ever appended, so a fit stays readable when more are added.
    """
    rows = [0, *(1 + list(MEMBERS).index(name) for name in names), -1]
    return np.ix_(range(len(STAGES)), rows, rows)
