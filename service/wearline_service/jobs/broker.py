"""The bus of the distributed set-up: Celery messages, wake-ups and the shared cache, in Redis."""

import json
import logging
import queue
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from celery import Celery
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from wearline_service.settings import Settings
from wearline_service.storage.bus import Bus, Queue

# Redis answers in milliseconds, so after two seconds it is away.
TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}
CACHE_SECONDS = 24 * 3600  # so that a fit which is out of use does not stay in Redis for ever
MOST_UNSENT = 10_000  # further messages are dropped, and the sweeper makes up for them
log = logging.getLogger(__name__)


def celery_app(url: str, prefix: str) -> Celery:
    app = Celery("wearline", broker=url, set_as_current=False, fixups=[])
    app.conf.update(
        accept_content=["json"],
        task_ignore_result=True,
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "global_keyprefix": prefix,
            **TIMEOUTS,
            "socket_keepalive": True,
            "max_retries": 0,
            "ack_emulation": False,  # a lease brings a lost job back in seconds, this in an hour
        },
    )
    return app


class Broker(Bus):
    TASK = "wearline.run_job"

    def __init__(self, settings: Settings, *, listens: bool = False) -> None:
        assert settings.broker_url
        url = settings.broker_url.get_secret_value()
        self._prefix = settings.broker_prefix
        self.celery = celery_app(url, self._prefix)
        self._redis: Any = Redis.from_url(url, retry=Retry(NoBackoff(), 0), **TIMEOUTS)
        self._news = self._prefix + "news"
        self._presence = self._prefix + "workers"
        self._outgoing: queue.Queue[Callable[[], object] | None] = queue.Queue(MOST_UNSENT)
        self._listens = listens
        self._stopped = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._send, name="broker-out", daemon=True).start()
        if self._listens:
            threading.Thread(target=self._listen, name="broker-in", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()
        self._later(None)

    def publish(self, job_id: str, queue: Queue) -> None:
        self._later(partial(self.celery.send_task, self.TASK, [job_id], queue=queue, declare=[]))

    def announce(self, topics: Sequence[str]) -> None:
        self._later(partial(self._redis.publish, self._news, json.dumps(topics)))

    def backlog(self, queue: Queue) -> int:
        with suppress(RedisError):
            return int(self._redis.llen(self._prefix + queue))
        return 0

    def health(self) -> dict[str, bool]:
        with suppress(RedisError):
            return {"broker": True, "workers": bool(self._redis.exists(self._presence))}
        return {"broker": False, "workers": False}

    def show_presence(self, seconds: float) -> None:
        """Says that a worker lives."""
        self._later(partial(self._redis.set, self._presence, 1, px=round(1000 * seconds)))

    def recall(self, key: str) -> bytes | None:
        with suppress(RedisError):
            content: bytes | None = self._redis.get(self._prefix + key)
            return content
        return None

    def remember(self, key: str, content: bytes) -> None:
        self._later(partial(self._redis.set, self._prefix + key, content, ex=CACHE_SECONDS))

    def _later(self, send: Callable[[], object] | None) -> None:
        """On another thread, so that a silent broker holds nobody up."""
        with suppress(queue.Full):
            self._outgoing.put_nowait(send)

    def _send(self) -> None:
        while send := self._outgoing.get():
            try:
                send()
            except Exception:
                self._retry_or_drop(send)

    def _retry_or_drop(self, send: Callable[[], object]) -> None:
        try:
            send()  # a connection from before a restart fails once
        except Exception as error:
            log.warning("broker unavailable", extra={"cause": str(error)})
            # Each would wait out its own time-out, and the sweeper makes up for them.
            with suppress(queue.Empty):
                while not self._stopped.is_set():
                    self._outgoing.get_nowait()

    def _listen(self) -> None:
        while not self._stopped.is_set():
            subscription = self._redis.pubsub(ignore_subscribe_messages=True)
            with suppress(RedisError), subscription:
                subscription.subscribe(self._news)
                while not self._stopped.is_set():
                    message = subscription.get_message(timeout=1)
                    if message and self.listener:
                        self.listener(json.loads(message["data"]))
            self._stopped.wait(0.5)
