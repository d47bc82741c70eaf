"""Access in the OpenAPI document, which also gives /docs its Authorize button."""

from typing import Any

from wearline_service.access.rules import is_public, need_of
from wearline_service.web.routing import problem_reply

_KEY = "From `wearline keys create`. Needed once one exists."
SCHEME = {"type": "http", "scheme": "bearer", "description": _KEY}


def describe_access(document: dict[str, Any]) -> None:
    document["components"]["securitySchemes"] = {"key": SCHEME}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if not is_public(method.upper(), path):
                operation["security"] = [{"key": [need_of(method.upper(), path).level]}]
                responses = operation["responses"]
                responses["401"] = problem_reply("The API key is missing, unknown or revoked.")
                responses["403"] = problem_reply("The key, or the calling page, may not do this.")
