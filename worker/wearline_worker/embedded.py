"""The embedded runner: the API's process and its workers talk over pipes."""

import json
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, get_args

from wearline_service import Bus, Database, Queue
from wearline_worker.processes import Child, Processes


class Dispatcher(Bus):
    """The API's end."""

    def __init__(self, db: Database) -> None:
        # Job ids by queue, in dicts that serve as ordered sets.
        self._waiting: dict[Queue, dict[str, None]] = {queue: {} for queue in get_args(Queue)}
        self._turns: dict[Child, deque[Queue]] = {}  # of each child that is ready for work
        self._idle: set[Child] = set()
        self._lock = threading.Lock()
        self._processes = Processes(db, ["updates", "fits"], self._attend)

    def start(self) -> None:
        self._processes.start()

    def stop(self) -> None:
        self._processes.stop()

    def publish(self, job_id: str, queue: Queue) -> None:
        with self._lock:
            self._waiting[queue][job_id] = None
            self._hand_out()

    def backlog(self, queue: Queue) -> int:
        return len(self._waiting[queue])

    def health(self) -> dict[str, bool]:
        return {"workers": bool(self._turns)}

    def _attend(self, child: Child, queues: list[Queue]) -> None:
        """Acts on what a child says, until it ends."""
        try:
            for line in child.stdout or ():
                match json.loads(line):
                    case ["announce", topics]:
                        self.announce(topics)
                    case ["publish", job_id, queue]:
                        self.publish(job_id, queue)
                    case ["idle"]:
                        with self._lock:
                            self._turns.setdefault(child, deque(queues))
                            self._idle.add(child)
                            self._hand_out()
        finally:
            with self._lock:
                self._turns.pop(child, None)
                self._idle.discard(child)

    def _hand_out(self) -> None:
        """Gives each idle child the next job of its queues, which take turns."""
        for child, turns in self._turns.items():
            queue = next((queue for queue in turns if self._waiting[queue]), None)
            if child not in self._idle or child.stdin is None or queue is None:
                continue
            turns.rotate(-turns.index(queue) - 1)  # this queue goes to the back
            job_id = next(iter(self._waiting[queue]))
            del self._waiting[queue][job_id]
            self._idle.remove(child)
            with suppress(OSError):  # it has just died, and the sweeper will publish the job again
                child.stdin.write(f"{job_id}\n".encode())
                child.stdin.flush()


class Pipe(Bus):
    """A worker's end."""

    def __init__(self, to_parent: IO[str]) -> None:
        self._to_parent = to_parent
        self._lock = threading.Lock()

    def say(self, *message: object) -> None:
        with self._lock:
            self._to_parent.write(json.dumps(message) + "\n")
            self._to_parent.flush()

    def publish(self, job_id: str, queue: Queue) -> None:
        self.say("publish", job_id, queue)

    def announce(self, topics: Sequence[str]) -> None:
        self.say("announce", topics)
