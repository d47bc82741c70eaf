"""Small simulated fleets in a service. They rise from 0 to the threshold 1 in some 1,000 cycles."""

from prognostics.simulate import simulate_fleet


def history_rows(count=6, kind="linear", seed=0):
    units = simulate_fleet(kind, count, seed=seed, readings=15).units
    return [
        {"unit": unit.name, "cycle": cycle, "value": value}
        for unit in units
        for cycle, value in zip(unit.cycles.tolist(), unit.values.tolist(), strict=True)
    ]


def readings(*cycles, pace=1.0):
    """Of a typical live unit."""
    return [{"cycle": cycle, "value": pace * cycle / 1000} for cycle in cycles]


def ok(reply, status=None):
    """The JSON of a reply that must have succeeded."""
    assert reply.status_code == status if status else reply.is_success, (
        reply.status_code,
        reply.text,
    )
    return reply.json() if reply.content else None


def refused(reply, status, code=None):
    """The `detail` of a reply that must be this problem."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    assert code in (None, reply.json()["code"]), reply.text
    return reply.json()["detail"]


def finished(api, job):
    """The job once it has ended, on a server or in process."""
    if hasattr(api, "drain"):
        api.drain()
    for _ in range(5):
        job = ok(api.get(f"/v1/jobs/{job['id']}", params={"wait": 60}))
        if job["status"] not in ("queued", "running"):
            return job
    raise AssertionError(f"the job does not end: {job}")


def fitted(api, fleet, rows=None, **settings):
    """Creates the fleet at this path, and waits for its fit."""
    ok(api.put(fleet, json={"threshold": 1} | settings))
    job = finished(api, ok(api.post(f"{fleet}/histories", json=rows or history_rows()))["job"])
    assert job["status"] == "succeeded", job
    return fleet
