"""Any small fleet with signals and conditions gets a sound answer, or a refusal."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from prognostics import Refusal, Setup, Unit, fit_fleet, load_fit


def random_fleet(rng):
    """Its histories, one more unit, and its setup."""
    scale, origin = 10 ** rng.uniform(-3, 6), rng.choice([0, 0, 0, 10])
    size, has_value = 10 ** rng.uniform(-8, 8), rng.random() < 0.5
    holes, absent = rng.choice([0, 0.2, 0.9]), rng.choice([0, 0.3])

    def unit(name):
        count = int(rng.choice([1, 2, 3, 8, 30]))
        wear = np.sort(rng.random(count)) if rng.random() < 0.5 else np.linspace(0, 1.1, count)
        cycles = scale * (origin + wear * rng.lognormal(0, 0.3))
        signals = {
            "rises": size * (wear + rng.normal(0, 0.05, count)),
            "exact": wear**2,
            "coarse": np.round(3 * wear),
            "spiky": np.exp(rng.normal(3 * wear, 1)),
            "zero": np.zeros(count),
        }
        signals = {k: np.where(rng.random(count) < holes, np.nan, v) for k, v in signals.items()}
        conditions = {
            "celsius": rng.choice([20.0, 50.0]),
            "load": size * rng.choice([0.0, 1, 2], count),
            "site": list(rng.choice(["a", "b", None], count)),
        }
        end = [{}, {"failed_at": cycles[-1] * 1.1}, {"removed_at": cycles[-1]}][rng.integers(3)]
        return Unit.of(
            name,
            cycles,
            wear + rng.normal(0, 0.02, count) if has_value and rng.random() > absent else None,
            signals={k: v for k, v in signals.items() if rng.random() > absent},
            conditions={k: v for k, v in conditions.items() if rng.random() > absent},
            maintenance=[(cycles[count // 2], "replaced")] if rng.random() < 0.1 else [],
            **end,
        )

    laws = {"load": {"law": "power"}, "celsius": {"law": "arrhenius"}} if rng.random() < 0.4 else {}
    setup = Setup(threshold=1 if rng.random() < 0.4 else None, conditions=laws)
    return [unit(f"h{n}") for n in range(rng.choice([1, 2, 5, 16]))], unit("live"), setup


def check(seed):
    histories, live, setup = random_fleet(np.random.default_rng(seed))
    live = live.up_to(np.inf)
    try:
        fit = load_fit(fit_fleet(histories, setup).to_bytes())
    except Refusal:
        return False
    json.dumps(asdict(fit.summary), allow_nan=False)
    prediction = fit.predict(live)
    usual = {each["name"]: each["usual"] for each in fit.summary.leans_on["conditions"]}
    for made in prediction, fit.scenario(usual, live), fit.scenario(usual):
        draws = made.rul.draws
        assert draws[0] >= 0
        assert (draws[1:] >= draws[:-1] * (1 - 1e-12)).all()
        json.dumps(made.reasons.model_dump(), allow_nan=False)
    assert prediction.rul.cycle == pytest.approx(live.last_cycle)
    for bands in fit.bands(live, prediction.state), fit.forecast().bands:
        assert np.isfinite(bands.values).all()
        assert (np.diff(bands.cycles) >= 0).all()
    assert all(
        np.isfinite(each).all() for each in fit.parameters(live, prediction.state).physical.values()
    )
    json.dumps([each.model_dump() for each in fit.signals(live)], allow_nan=False)
    return True


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_random_fleets():
    assert sum(map(check, range(25))) >= 15
