"""The check that every request passes before routing. Plain ASGI, since every poll passes it."""

from base64 import b64decode
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from starlette.types import ASGIApp, Receive, Scope, Send

from wearline_service.access.keyless import Exposure, check_site
from wearline_service.access.keyring import Keyring
from wearline_service.access.keys import Key, digest
from wearline_service.access.rules import check_need, is_feed, is_public, need_of
from wearline_service.errors import DatabaseAway, Problem
from wearline_service.web.problems import problem_response

CHALLENGE = {"WWW-Authenticate": 'Bearer realm="wearline"'}
BASIC_CHALLENGE = {"WWW-Authenticate": 'Basic realm="wearline", Bearer realm="wearline"'}


@dataclass
class Gate:
    """Leaves the caller's `Key` in the scope as "auth", or None where no key is asked for."""

    app: ASGIApp
    keyring: Keyring
    exposure: Exposure

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan" and not is_public(scope["method"], scope["path"]):
            try:
                await self._admit(scope)
            except Problem as problem:
                challenge = (
                    BASIC_CHALLENGE if is_feed(scope["method"], scope["path"]) else CHALLENGE
                )
                headers = challenge if problem.status == 401 else None
                await problem_response(problem, headers)(scope, receive, send)
                return
        await self.app(scope, receive, send)

    async def _admit(self, scope: Scope) -> None:
        headers = dict(scope["headers"])
        keys = await self._keys(scope["path"])
        if keys and self.exposure.keyless and not self.exposure.loopback:
            # For good: forgetting the keys must not open it again.
            self.exposure = Exposure(keyless=False, loopback=False)
        if not keys and self.exposure.keyless:
            scope["auth"] = None
            check_site(headers, self.exposure.host_names)
        else:
            authorization = headers.get(b"authorization", b"")
            if is_feed(scope["method"], scope["path"]):
                authorization = _as_bearer(authorization)
            scope["auth"] = key = _identify(authorization, keys)
            check_need(key, need_of(scope["method"], scope["path"]))

    async def _keys(self, path: str) -> dict[str, Key]:
        try:
            return await self.keyring.keys()
        except DatabaseAway as away:
            away.log()
            # The metrics are how an operator learns of the outage.
            if path == "/metrics" and self.keyring.last_read is not None:
                return self.keyring.last_read
            raise


def _as_bearer(authorization: bytes) -> bytes:
    """A calendar program can send a key only as a password."""
    scheme, _, encoded = authorization.partition(b" ")
    if scheme.lower() == b"basic":
        with suppress(ValueError):
            return b"Bearer " + b64decode(encoded).partition(b":")[2]
    return authorization


def _identify(authorization: bytes, keys: dict[str, Key]) -> Key:
    scheme, _, secret = authorization.partition(b" ")
    if scheme.lower() != b"bearer":
        hint = "The operator makes one with `wearline keys create`."
        raise Problem(
            401, "key_required", f"Send an API key as `Authorization: Bearer KEY`. {hint}"
        )
    # The time that this look-up takes can tell of a digest, but not of a secret.
    key = keys.get(digest(secret.strip()))
    if key is None or key.revoked_at is not None:
        detail = "This API key is unknown or revoked. Check it, or ask for a new one."
        raise Problem(401, "key_invalid", detail)
    return key


async def _visible_fleets(request: Request) -> frozenset[str] | None:
    key: Key | None = request.scope["auth"]
    return key.fleets if key else None


VisibleFleets = Annotated[frozenset[str] | None, Depends(_visible_fleets)]
"""The names that the caller is limited to, if it is."""


async def _is_admin(request: Request) -> bool:
    key: Key | None = request.scope["auth"]
    return key is None or key.allows("admin")


IsAdmin = Annotated[bool, Depends(_is_admin)]
