"""Sends webhooks, on a thread of each `wearline serve`.

It needs neither a worker nor the broker, and holds no transaction while it waits for a receiver.
Each rule has a lane of its own, so a slow receiver holds up only its own events.
"""

import asyncio
import logging
import ssl
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version

import httpx

from wearline_service.alerts.deliveries import claim_next, rules_with_deliveries, settle
from wearline_service.alerts.hosts import allowed_url
from wearline_service.alerts.signing import signed_headers
from wearline_service.errors import DatabaseAway, Problem
from wearline_service.events.recording import describe_event
from wearline_service.storage.database import Database
from wearline_service.storage.tables import Record
from wearline_service.web.schemas import Failure

LOOK_SECONDS = 1.0  # between looks for new deliveries: the first retry is due after two
log = logging.getLogger(__name__)


class Courier:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._lanes: dict[int, asyncio.Task[None]] = {}
        self._trusted = ssl.create_default_context()
        self._headers = {
            "User-Agent": f"wearline/{version('wearline')}",
            "Content-Type": "application/json",
        }

    async def look(self) -> list[asyncio.Task[None]]:
        """Opens a lane for each rule that has an event to send, and gives all that are open."""
        self._lanes = {rule: lane for rule, lane in self._lanes.items() if not lane.done()}
        with _surviving():
            for rule_id in await asyncio.to_thread(rules_with_deliveries, self._db):
                if rule_id not in self._lanes:
                    self._lanes[rule_id] = asyncio.create_task(self._send_all(rule_id))
        return list(self._lanes.values())

    async def _send_all(self, rule_id: int) -> None:
        settings = self._db.settings
        lease = settings.webhook_seconds + settings.sweep_seconds
        # No proxy and no .netrc of the environment: only the listed host is called.
        client = httpx.AsyncClient(
            headers=self._headers, verify=self._trusted, trust_env=False, timeout=None
        )
        with _surviving():
            async with client:
                while delivery := await asyncio.to_thread(claim_next, self._db, rule_id, lease):
                    failure = await self._send(client, delivery)
                    status = await asyncio.to_thread(settle, self._db, delivery, failure)
                    _log(delivery, status, failure)

    async def _send(self, client: httpx.AsyncClient, delivery: Record) -> Failure | None:
        settings = self._db.settings
        body = describe_event(delivery.fleet, delivery).model_dump_json().encode()
        headers = signed_headers(delivery.secret, delivery.public_id, body)
        try:
            url = allowed_url(settings, delivery.settings["url"] or "")  # the list may have changed
            # One limit for all of it, since a receiver may trickle. Its reply's body is never read.
            async with (
                asyncio.timeout(settings.webhook_seconds),
                client.stream("POST", url, content=body, headers=headers) as reply,
            ):
                return _refusal(reply)
        except Problem as problem:
            return Failure(code=problem.code, message=problem.detail)
        except TimeoutError:
            message = f"The receiver did not answer within {settings.webhook_seconds:g} s."
            return Failure(code="timeout", message=message)
        except (httpx.HTTPError, OSError, ValueError) as error:
            cause = str(error)[:200] if isinstance(error, httpx.ConnectError) else "it broke off"
            return Failure(code="unreachable", message=f"The connection failed: {cause}.")


def _refusal(reply: httpx.Response) -> Failure | None:
    if reply.is_success:
        return None
    message = f"The receiver answered with the status {reply.status_code}."
    if reply.is_redirect:
        advice = "Webhooks follow no redirect: give the alert the final address."
        return Failure(code="redirected", message=f"{message} {advice}")
    return Failure(code="refused", message=message)


def _log(delivery: Record, status: str, failure: Failure | None) -> None:
    """Without the address, which may hold a token."""
    fields = {
        "fleet": delivery.fleet,
        "rule": delivery.rule_name,
        "event": delivery.public_id,
        "status": status,
    }
    if failure:
        log.warning("webhook did not arrive", extra=fields | {"cause": failure.message})
    else:
        log.debug("webhook arrived", extra=fields)


@contextmanager
def _surviving() -> Iterator[None]:
    try:
        yield
    except DatabaseAway as error:
        error.log()
    except Exception:
        log.exception("courier crashed")


@contextmanager
def delivering(db: Database) -> Iterator[None]:
    stopped = threading.Event()

    async def run() -> None:
        courier = Courier(db)
        while not stopped.is_set():
            await courier.look()
            await asyncio.sleep(min(LOOK_SECONDS, db.settings.sweep_seconds))

    threading.Thread(target=lambda: asyncio.run(run()), name="courier", daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
