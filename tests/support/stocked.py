"""A service with one of everything, from simulated data, so that every route has an answer."""

from tests.support.fleets import finished, fitted, history_rows, ok, readings

SAMPLED = {
    "path": {"kind": "linear"},
    "noise": "gaussian",
    "draws": {"history": 500, "fleet": 500, "unit": 500},
}
MODELS = {"default": "auto", "sampled": SAMPLED}
UNIT = "Pump 7%2FB"
ARCHIVE = {"format": "wearline-fleet-1", "settings": {"threshold": 1}, "units": []}
# The routes that have a body, but change nothing. In the form of `CHANGES`.
QUESTIONS = {
    "POST /v1/fleets/{fleet}/units/{unit}/scenarios": ({"conditions": {}}, {}),
    "POST /v1/fleets/{fleet}/scenarios": ({"conditions": {}}, {}),
}
# Every route that writes, in an order in which each finds what it needs: with a body that it must
# take, and any names other than the stocked ones.
CHANGES = {
    "POST /v1/fleets/{fleet}/units/{unit}/replays": (None, {}),
    "POST /v1/fleets/{fleet}/fits": (None, {}),
    "POST /v1/fleets/{fleet}/backtests": (None, {}),
    "POST /v1/fleets/{fleet}/comparisons": ({"models": {"usual": "auto"}}, {}),
    "PUT /v1/fleets/{fleet}/units/{unit}/measurements/{cycle}": ({"value": 0.11}, {}),
    "POST /v1/fleets/{fleet}/units/{unit}/measurements": (readings(400), {}),
    "POST /v1/fleets/{fleet}/measurements": ([{"unit": "b", "cycle": 1, "value": 0}], {}),
    "PUT /v1/fleets/{fleet}/units/{unit}": ({"threshold": 0.9}, {}),
    "DELETE /v1/fleets/{fleet}/units/{unit}/measurements/{cycle}": (None, {}),
    "PUT /v1/fleets/{fleet}/units/{unit}/maintenance/{cycle}": ({"kind": "upkeep"}, {}),
    "DELETE /v1/fleets/{fleet}/units/{unit}/maintenance/{cycle}": (None, {}),
    "POST /v1/fleets/{fleet}/units/{unit}/retire": ({"outcome": "removed"}, {}),
    "PUT /v1/fleets/{fleet}/units/{unit}/outcome": ({"outcome": "failed"}, {}),
    "DELETE /v1/fleets/{fleet}/units/{unit}/outcome": (None, {}),
    "POST /v1/fleets/{fleet}/units/{unit}/restore": ({"name": "Pump 7/B"}, {}),
    "POST /v1/fleets/{fleet}/units/{unit}/replace": ({"outcome": "removed"}, {"unit": "b"}),
    "PUT /v1/fleets/{fleet}/alerts/{name}": ({"within": 30}, {}),
    "POST /v1/fleets/{fleet}/alerts/{name}/redeliver": (None, {}),
    "DELETE /v1/fleets/{fleet}/alerts/{name}": (None, {}),
    "POST /v1/fleets/{fleet}/histories": (history_rows(5), {}),
    "DELETE /v1/fleets/{fleet}/units/{unit}": (None, {"unit": "b"}),
    "POST /v1/fleets/{fleet}/import": (ARCHIVE, {"fleet": "imported"}),
    "PUT /v1/fleets/{fleet}": ({"threshold": 1.1}, {}),
    "DELETE /v1/fleets/{fleet}": (None, {}),
}


def stock(api):
    """Gives the id of a job."""
    for name, model in MODELS.items():
        fleet = f"/v1/fleets/{name}"
        fitted(
            api,
            fleet,
            history_rows(4),
            model=model,
            seed=1,
            description="Simulated data.",
            cycle_unit="hours",
        )
        ok(api.post(f"{fleet}/units/worn/measurements", json=readings(*range(0, 1001, 125))))
        _succeed(api, ok(api.post(f"{fleet}/units/worn/retire", json={"outcome": "failed"}))["job"])
        for cycles in ([0, 100, 200], [300]):
            _succeed(
                api,
                ok(api.post(f"{fleet}/units/{UNIT}/measurements", json=readings(*cycles)))["job"],
            )
        ok(api.put(f"{fleet}/alerts/urgent", json={"within": 900}))
    fleet = "/v1/fleets/default"
    _succeed(api, ok(api.post(f"{fleet}/comparisons", json={"models": {"usual": "auto"}})))
    _succeed(api, ok(api.post(f"{fleet}/units/{UNIT}/replays")))
    return _succeed(api, ok(api.post(f"{fleet}/backtests")))


def _succeed(api, job):
    job = finished(api, job)
    assert job["status"] == "succeeded", job
    return job["id"]


def stocked_names(path, fleet, job):
    """What to put for the parameters of this path."""
    return {
        "fleet": fleet,
        "unit": UNIT,
        "cycle": 100,
        "name": "urgent",
        "id": job if path.startswith("/v1/jobs") else "latest",
    }


def needed_query(operation):
    """The documented example of each query parameter that is required."""
    required = [
        each
        for each in operation.get("parameters", [])
        if each["in"] == "query" and each["required"]
    ]
    return {each["name"]: each["examples"]["example"]["value"] for each in required}
