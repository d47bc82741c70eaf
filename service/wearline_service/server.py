"""Serves the API until it is told to stop."""

import gc
import logging
import signal
import socket
import sys
import threading
from contextlib import suppress

import uvicorn

from wearline_service.access.keyless import exposure_on
from wearline_service.alerts.courier import delivering
from wearline_service.app import create_app
from wearline_service.demo import store_demos, tour
from wearline_service.errors import CannotRun
from wearline_service.storage.database import Database

GRACE_SECONDS = 10  # for the requests under way when the server is told to stop
KEEP_ALIVE_SECONDS = 75  # past the usual proxy's 60, so that the proxy hangs up first
OPEN_FILES = 10_000
log = logging.getLogger(__name__)


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        problem = f"Cannot listen on {host}:{port}: {error.strerror}."
        raise CannotRun(f"{problem} Choose another --host or --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def _allow_many_connections() -> None:
    """The usual 1,024 open files are too few beside 1,000 waiting requests."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        allowed = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, allowed), hard))


def serve_api(
    db: Database, host: str, port: int, *, demo: bool, allow_no_key: bool, host_names: list[str]
) -> None:
    """With `demo`, it first stores simulated fleets, and says where to look once they are ready."""
    exposure = exposure_on(db, host, allow_no_key=allow_no_key, host_names=host_names)
    if demo:
        store_demos(db)
    app = create_app(db, exposure)
    _allow_many_connections()

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.room.close()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=GRACE_SECONDS,
    )
    with listen(host, port) as listener, delivering(db):
        url_host = f"[{host}]" if ":" in host else host
        url = f"http://{url_host}:{listener.getsockname()[1]}"
        log.info("listening", extra={"url": url})
        if demo:
            threading.Thread(target=lambda: print(tour(db, url), flush=True), daemon=True).start()
        server = Server(config)
        # After a clean stop uvicorn raises the signal again, which would skip our own clean-up.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, server.handle_exit)
        gc.freeze()  # else each full collection walks all that the imports made, in mid-request
        server.run([listener])
