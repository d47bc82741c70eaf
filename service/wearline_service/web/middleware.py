"""What happens to every request. Plain ASGI, since it is on the path of every poll."""

import logging
import random
import re
import time
from dataclasses import dataclass
from urllib.parse import unquote

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearline_service.errors import Problem
from wearline_service.logs import request_id
from wearline_service.web.counters import count_request
from wearline_service.web.problems import problem_response

USABLE_ID = re.compile(rb"[\w.:-]{1,128}")
log = logging.getLogger("wearline_service.requests")


@dataclass
class KeepSlashes:
    """Servers decode %2F before routing. This decodes all but / and %, so that `Pump 7/B` stays one segment."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if b"%" in (raw := scope.get("raw_path", b"")):
            segments = (unquote(segment, errors="surrogateescape") for segment in raw.split(b"/"))
            scope["path"] = "/".join(segment.replace("%", "%25").replace("/", "%2F") for segment in segments)
        await self.app(scope, receive, send)


@dataclass
class Observe:
    """Gives a request its id, counts and logs it, and answers for a route that crashed."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        given = next((v for name, v in scope["headers"] if name == b"x-request-id" and USABLE_ID.fullmatch(v)), None)
        identity = given or b"%016x" % random.getrandbits(64)
        token, started, status = request_id.set(identity.decode()), time.perf_counter(), 0

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", identity)]
            await send(message)

        try:
            await self.app(scope, receive, send_with_id)
        except Exception:
            log.exception("request crashed")
            if status:
                raise
            detail = f"This is a fault of wearline's. The log has more under request {identity.decode()}."
            await problem_response(Problem(500, "internal_error", detail))(scope, receive, send_with_id)
        finally:
            seconds, method = time.perf_counter() - started, scope["method"]
            count_request(method, getattr(scope.get("route"), "path", "other"), status, seconds)
            level = logging.DEBUG if method == "GET" and status < 400 and not given else logging.INFO
            if log.isEnabledFor(level):
                fields = {"method": method, "path": scope["path"], "status": status, "ms": round(1000 * seconds, 1)}
                fields["key"] = getattr(scope.get("auth"), "name", None)
                log.log(level, "request", extra=fields)
            request_id.reset(token)
