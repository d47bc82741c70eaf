"""Requests generated from the OpenAPI document, valid and not, against a real, stocked server.

For a wider search, set WEARLINE_TEST_EXAMPLES (requests for each route and mode) and
WEARLINE_TEST_SEED.
"""

import os
from collections import Counter
from contextlib import ExitStack, suppress

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings, strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.databases import postgresql_database
from tests.support.servers import Deployment
from tests.support.stocked import CHANGES, MODELS, QUESTIONS, needed_query, stock, stocked_names

EXAMPLES = int(os.environ.get("WEARLINE_TEST_EXAMPLES", 6))
SEED = int(os.environ.get("WEARLINE_TEST_SEED", 0))
SENT = QUESTIONS | CHANGES
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


def generated(operation, mode):
    """Cases, each with the stocked fleet to aim it at, or None to keep its generated names."""
    cases = []

    @seed(SEED)
    @settings(
        max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(operation.as_strategy(mode), st.sampled_from([*MODELS, None]))
    def collect(case, fleet):
        cases.append((case, fleet))

    with suppress(Unsatisfiable):  # a route with no input cannot be asked wrongly
        collect()
    return cases


def exercise(operation, job, session):
    """Yields the status of each generated request."""
    body, other_names = SENT[operation.label] if operation.method != "get" else (None, {})

    def names(fleet):
        known = stocked_names(operation.path, fleet, job) | other_names
        return {name: value for name, value in known.items() if f"{{{name}}}" in operation.path}

    sound = {"body": body, "media_type": "application/json"} if body else {}
    case = operation.Case(
        path_parameters=names("default"), query=needed_query(operation.definition.raw), **sound
    )
    reply = case.call_and_validate(session=session, checks=CHECKS)
    assert reply.status_code < 300, f"{operation.label} never got to its work: {reply.text}"
    for mode in GenerationMode:
        for case, fleet in generated(operation, mode):
            if fleet:
                case.path_parameters = names(fleet)
            yield case.call_and_validate(session=session, checks=CHECKS, timeout=90).status_code


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_no_request_gets_a_500_or_a_reply_off_the_schema(tmp_path, database):
    with ExitStack() as stack:
        store = (
            {"database_url": stack.enter_context(postgresql_database())}
            if database == "postgresql"
            else {}
        )
        deployment = stack.enter_context(Deployment(tmp_path, **store))
        assert not store or deployment.run("migrate").returncode == 0
        server = deployment.serve()
        session = stack.enter_context(requests.Session())
        session.trust_env = False
        job = stock(server.api)
        schema = schemathesis.openapi.from_dict(server.api.get("/openapi.json").json())
        schema.config.update(base_url=server.url)
        operations = [found.ok() for found in schema.get_all_operations()]
        # Reads come first, while nothing is under way that a `wait` would wait for.
        operations.sort(key=lambda each: -1 if each.method == "get" else [*SENT].index(each.label))
        statuses = Counter(
            status for operation in operations for status in exercise(operation, job, session)
        )
    print(statuses)
    assert statuses[200] + statuses[202] > statuses.total() / 5
    assert "Traceback" not in server.log.read_text()
