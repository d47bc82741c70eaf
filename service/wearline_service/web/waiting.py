"""Requests that wait for work to end. They hold neither a thread nor a connection."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Request

from wearline_service.errors import Problem
from wearline_service.settings import Settings


@dataclass(eq=False)
class Waiter:
    room: "WaitingRoom"
    deadline: float
    news: asyncio.Event = field(default_factory=asyncio.Event)

    async def look_again(self, within: float | None = None) -> bool:
        """Sleeps until there is news, or briefly as news may be lost. False once time is up."""
        room = self.room
        left = self.deadline - asyncio.get_running_loop().time()
        if left <= 0 or room.closed:
            return False
        most = room.settings.max_waiting
        if room.sleeping >= most:
            detail = f"{most} requests are waiting already. Ask without `wait`, or later."
            raise Problem(429, "too_many_waiting", detail)
        room.sleeping += 1
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(min(left, within or room.settings.sweep_seconds)):
                    await self.news.wait()
        finally:
            room.sleeping -= 1
        self.news.clear()
        return True


class WaitingRoom:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.sleeping = 0
        self.closed = False
        self._by_topic: defaultdict[str, set[Waiter]] = defaultdict(set)

    @asynccontextmanager
    async def enter(self, seconds: float, *topics: str) -> AsyncIterator[Waiter]:
        """Enter before the first look, or news may slip between the two."""
        waiter = Waiter(self, asyncio.get_running_loop().time() + seconds)
        for topic in topics:
            self._by_topic[topic].add(waiter)
        try:
            yield waiter
        finally:
            for topic in topics:
                self._by_topic[topic].discard(waiter)
                if not self._by_topic[topic]:
                    del self._by_topic[topic]

    def wake(self, topics: Sequence[str]) -> None:
        for topic in topics:
            for waiter in self._by_topic.get(topic, ()):
                waiter.news.set()

    def close(self) -> None:
        """Everyone answers with what there is, so that the server can stop."""
        self.closed = True
        self.wake(list(self._by_topic))


async def _room(request: Request) -> WaitingRoom:
    room: WaitingRoom = request.app.state.room
    return room


Room = Annotated[WaitingRoom, Depends(_room)]
