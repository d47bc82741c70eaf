"""A new member of the blend takes one class, and one line that registers it."""

from dataclasses import dataclass

import numpy as np
import pytest

from prognostics import Setup, fit_fleet, load_fit, simulate_fleet
from prognostics.curve.members import MEMBERS
from prognostics.curve.members.base import Member
from prognostics.curve.spec import CurveModel, FleetCurve


@dataclass(frozen=True, eq=False)
class MeanLife(Member):
    """One that learns something."""

    uses = "the histories' mean life"
    mean: np.ndarray

    @classmethod
    def learn(cls, examples):
        lives = np.array([each.landmarks.ages[0] + each.remaining[0] for each in examples])
        without = [cls(np.delete(lives, i).mean(keepdims=True)) for i in range(len(lives))]
        forecasts = [m.forecast(e.landmarks) for m, e in zip(without, examples, strict=True)]
        return cls(lives.mean(keepdims=True)), forecasts

    def forecast(self, at):
        return np.maximum(self.mean - at.ages, 0)


def setup_with(*names):
    # Unchecked, since the schema's list of names was made when it was imported.
    model = CurveModel.model_construct(path=FleetCurve(kind="fleet_curve"), candidates=names)
    return Setup.model_construct(threshold=1.0, model=model)


@pytest.fixture(scope="module")
def fleet():
    *histories, live = simulate_fleet("gamma", 21, readings=20).units
    return histories, live.first(8)


def test_the_model_object_offers_just_the_registered_members():
    offered = CurveModel.model_json_schema()["properties"]["candidates"]
    assert offered["items"]["enum"] == offered["default"] == list(MEMBERS)


@pytest.mark.filterwarnings("ignore:Pydantic serializer warnings")
def test_a_new_member_is_learned_blended_reported_and_stored(fleet, monkeypatch):
    histories, live = fleet
    without = fit_fleet(histories, setup_with("filter")).predict(live).rul
    monkeypatch.setitem(MEMBERS, "mean_life", MeanLife)
    fit = fit_fleet(histories, setup_with("filter", "mean_life"))
    rul = fit.predict(live).rul
    assert not np.array_equal(rul.draws, without.draws)
    assert rul.quantiles(0.5) == pytest.approx(without.quantiles(0.5), rel=0.1)
    old, new = fit.summary.diagnostics["candidates"]
    assert (new["name"], new["uses"]) == ("mean_life", MeanLife.uses)
    assert new["left_out_error"] > old["left_out_error"]
    assert new["weights"]["late"] + old["weights"]["late"] == pytest.approx(1, abs=0.011)

    pinned = CurveModel.model_validate(fit.summary.model | {"candidates": ["filter"]})
    pinned = pinned.model_copy(update={"candidates": ("filter", "mean_life")})
    monkeypatch.setattr(CurveModel, "model_validate", lambda _: pinned)
    assert np.array_equal(load_fit(fit.to_bytes()).predict(live).rul.draws, rul.draws)


@pytest.mark.parametrize("names", [tuple(MEMBERS), ("age", "recent_pace")])
def test_a_fit_stored_before_a_member_was_added_gives_the_same_answer(fleet, monkeypatch, names):
    histories, live = fleet
    fit = fit_fleet(histories, setup_with(*names))
    stored = fit.to_bytes()
    monkeypatch.setitem(MEMBERS, "mean_life", MeanLife)
    assert np.array_equal(load_fit(stored).predict(live).rul.draws, fit.predict(live).rul.draws)
