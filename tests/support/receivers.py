"""A receiver of webhooks, on loopback."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple


class Call(NamedTuple):
    path: str
    headers: dict
    body: bytes

    @property
    def event(self):
        return json.loads(self.body)


class Receiver(ThreadingHTTPServer):
    """It answers with the `statuses` in turn, and then with 204; but only while it is `open`."""

    def __init__(self, statuses, location):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.statuses, self.location, self.calls = list(statuses), location, []
        self.open = threading.Event()
        self.open.set()

    def handle_error(self, *_):
        """A caller that has given up, or was killed, is what some tests are about."""


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        receiver = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        receiver.calls.append(Call(self.path, dict(self.headers), body))
        receiver.open.wait()
        self.send_response(receiver.statuses.pop(0) if receiver.statuses else 204)
        if receiver.location:
            self.send_header("Location", receiver.location)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def receiving(*statuses, location=None):
    with Receiver(statuses, location) as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.open.set()
            receiver.shutdown()
