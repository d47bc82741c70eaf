import pytest
from pydantic import ValidationError

from prognostics.sampled.spec import SampledModel

LINEAR = {"path": {"kind": "linear"}}
PRIOR = {"start": {"mean": 0, "sd": 1}, "log_life": {"mean": 5, "sd": 1}}
PUBLISHED = LINEAR | {"prior": PRIOR, "parameters": {"sigma": {"bounds": [0, 1]}}}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (LINEAR, ("gaussian", "both", "heavy")),
        ({"path": {"kind": "paris", "stress_range": 90}}, ("relative_lognormal", "both", "heavy")),
        (LINEAR | {"noise": "gaussian"}, ("gaussian", "none", "normal")),
        (LINEAR | {"noise": "lognormal", "discrepancy": "slope"}, ("lognormal", "slope", "normal")),
        (PUBLISHED, ("gaussian", "none", "heavy")),
    ],
)
def test_a_named_noise_is_the_papers_and_an_unnamed_one_is_cautious(given, expected):
    model = SampledModel(**given).with_noise_settled()
    assert (model.noise, model.discrepancy, model.tails) == expected
    assert model.with_noise_settled() == model == SampledModel(**model.model_dump(mode="json"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"path": {"kind": "cubic"}}, "'linear'"),
        ({"path": {"kind": "paris", "stress_range": True}}, "valid number"),
        ({"path": {"kind": "formula", "formula": "sigma * t"}}, "another name"),
        ({"samples": 3}, "Extra inputs"),
        ({"parameters": {"m": {}}}, "this model's are start, log_life, sigma"),
        ({"parameters": {"start": {"bounds": [1, 1]}}}, "low below high"),
        ({"parameters": {"start": {"mean": [0, float("inf")]}}}, "finite"),
        ({"parameters": {"start": {"mean": [0, 1e200]}}}, "other units"),
        ({"parameters": {"start": {"sd": [-1, 1]}}}, "cannot be negative"),
        ({"parameters": {"start": {"nominal": 0}}}, "cannot be 0"),
        ({"parameters": {"sigma": {"bounds": [-1, 1]}}}, "cannot be negative"),
        ({"prior": PRIOR}, "parameters.sigma.bounds"),
        ({"prior": {"start": PRIOR["start"]}}, "each of start, log_life"),
        (
            {
                "prior": PRIOR,
                "parameters": {"sigma": {"bounds": [0, 1]}, "start": {"bounds": [5, 6]}},
            },
            "lies outside",
        ),
        ({"draws": {"unit": 10**6}}, "less than or equal"),
    ],
)
def test_a_bad_model_is_refused_with_the_reason(change, message):
    with pytest.raises(ValidationError, match=message):
        SampledModel(**LINEAR | change)


@pytest.mark.parametrize(
    ("given", "threshold", "direction", "message"),
    [
        (PUBLISHED, 1, None, "needs the fleet's `direction`"),
        ({"path": {"kind": "paris", "stress_range": 90}}, 1, "decreasing", "a crack grows"),
        (LINEAR | {"noise": "lognormal"}, 0, None, "above 0"),
    ],
)
def test_a_model_must_go_with_its_fleet(given, threshold, direction, message):
    SampledModel(**given).check(1, "increasing")
    with pytest.raises(ValueError, match=message):
        SampledModel(**given).check(threshold, direction)
