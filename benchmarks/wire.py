"""A keep-alive HTTP client that costs next to nothing.

A usual one would add its own time to both sides of a ratio.
"""

import json
import re
import select
import socket
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

LENGTH = re.compile(rb"content-length: (\d+)")
CONNECTIONS = 16


def get(path):
    return f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()


def post(path, document):
    body = json.dumps(document)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    head += f"Content-Length: {len(body)}"
    return f"{head}\r\n\r\n{body}".encode()


class Connection(socket.socket):
    def __init__(self, url):
        super().__init__()
        self.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connect(("127.0.0.1", urlsplit(url).port))

    def ask(self, request):
        self.sendall(request)
        return self.reply()

    def reply(self):
        """The body of a reply that must have succeeded."""
        received = self._more()
        while b"\r\n\r\n" not in received:
            received += self._more()
        head, _, body = received.partition(b"\r\n\r\n")
        length = int(LENGTH.search(head)[1])
        while len(body) < length:
            body += self._more()
        assert head.startswith(b"HTTP/1.1 2"), (head, body)
        return body

    def _more(self):
        if not (received := self.recv(65536)):
            raise ConnectionError("the server closed the connection")
        return received


def requests_a_second(url, requests):
    """Sends each of them once, keeping all the connections busy."""
    with ExitStack() as stack:
        idle = [stack.enter_context(Connection(url)) for _ in range(CONNECTIONS)]
        busy, waiting, started = set(), requests[::-1], time.perf_counter()
        while waiting or busy:
            while waiting and idle:
                busy.add(connection := idle.pop())
                connection.sendall(waiting.pop())
            for connection in select.select(busy, [], [])[0]:
                connection.reply()
                busy.remove(connection)
                idle.append(connection)
        return len(requests) / (time.perf_counter() - started)
