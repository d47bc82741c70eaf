"""Where a reply may now be null, though a release's was not.

A program written against the release meets such a null only after somebody has used the feature
that is named here, with a request which that release refused. Nothing else belongs on this list.
"""

F = "/v1/fleets/{fleet}"
U = F + "/units/{unit}"

NULLABLE = {
    "0.1.0": {
        "a fleet with no threshold": (
            "GET /v1/fleets 200.items[].threshold",
            f"PUT {F} 200.threshold",
            f"PUT {F} 201.threshold",
            f"GET {F} 200.threshold",
            f"POST {F}/import 202.threshold",
            f"GET {F}/forecast 200.threshold",
            f"GET {U}/forecast 200.threshold",
            f"GET {F}/export 200.settings.threshold",
        ),
        "a reading with no value": (
            f"GET {U}/measurements 200.items[].value",
            f"POST {F}/histories 200.rows[].value",
            f"POST {F}/measurements 200.rows[].value",
            f"GET {F}/export 200.units[].values[]",
        ),
    }
}
# An export gives the settings as they were sent.
OPTIONAL = {"0.1.0": {"a fleet with no threshold": (f"GET {F}/export 200.settings.threshold",)}}


def allowed(release):
    """As `api_breaks` takes them."""
    return {
        name: {place for places in listed.get(release, {}).values() for place in places}
        for name, listed in (("nullable", NULLABLE), ("optional", OPTIONAL))
    }
