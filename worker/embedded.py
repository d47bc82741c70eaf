"""The embedded runner: the API's process hands job ids to its workers, and hears from them, over pipes."""

import json
import threading
from collections import deque
from collections.abc import Sequence
from typing import IO, get_args

from service.jobs.bus import Bus, Queue
from service.storage.database import Database
from worker.processes import Child, Processes

LOOK_SECONDS = 0.5


class Dispatcher(Bus):
    """The API's end."""

    def __init__(self, db: Database) -> None:
        self._waiting: dict[Queue, dict[str, None]] = {queue: {} for queue in get_args(Queue)}  # ordered sets
        self._lock = threading.Lock()
        self._idle: dict[Child, tuple[Sequence[Queue], threading.Condition]] = {}
        self._ready: set[Child] = set()
        self._processes = Processes(db, ["updates", "fits"], self._attend)

    def start(self) -> None:
        self._processes.start()

    def stop(self) -> None:
        self._processes.stop()

    def publish(self, job_id: str, queue: Queue) -> None:
        with self._lock:
            self._waiting[queue][job_id] = None
            for queues, arrival in self._idle.values():
                if queue in queues:
                    arrival.notify()

    def backlog(self, queue: Queue) -> int:
        return len(self._waiting[queue])

    def health(self) -> dict[str, bool]:
        return {"workers": bool(self._ready)}

    def _attend(self, child: Child, queues: list[Queue]) -> None:
        assert child.stdin
        assert child.stdout
        turns = deque(queues)
        try:
            for line in child.stdout:
                match json.loads(line):
                    case ["announce", topics]:
                        self.announce(topics)
                    case ["publish", job_id, queue]:
                        self.publish(job_id, queue)
                    case ["idle"]:
                        self._ready.add(child)
                        if job_id := self._take(child, turns):
                            child.stdin.write(f"{job_id}\n".encode())
                            child.stdin.flush()
        finally:
            self._ready.discard(child)

    def _take(self, child: Child, turns: deque[Queue]) -> str | None:
        """The next job for this child, from its queues in turn. None if it has died meanwhile."""
        arrival = threading.Condition(self._lock)
        with self._lock:
            while child.poll() is None:
                for _ in range(len(turns)):
                    waiting = self._waiting[turns[0]]
                    turns.rotate(-1)
                    if job_id := next(iter(waiting), None):
                        del waiting[job_id]
                        return job_id
                self._idle[child] = (list(turns), arrival)
                arrival.wait(LOOK_SECONDS)
                del self._idle[child]
        return None


class Pipe(Bus):
    """A worker's end."""

    def __init__(self, to_parent: IO[str]) -> None:
        self._to_parent, self._lock = to_parent, threading.Lock()

    def say(self, *message: object) -> None:
        with self._lock:
            self._to_parent.write(json.dumps(message) + "\n")
            self._to_parent.flush()

    def publish(self, job_id: str, queue: Queue) -> None:
        self.say("publish", job_id, queue)

    def announce(self, topics: Sequence[str]) -> None:
        self.say("announce", topics)
