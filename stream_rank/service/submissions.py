"""Lets the requests that wait together share one parse, one log record and one commit."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable

from stream_rank.web.backend import Receipt

_GROUP_BYTES = 1 << 20
_PATIENCE_SECONDS = 0.05
"""The longest that a group of requests waits for the previous commit, before its own starts."""

_Waiting = tuple[bytes, asyncio.Future[Receipt]]


class Submissions:
    """`commit` takes some bodies, makes their events durable, and gives a receipt for each."""

    def __init__(self, commit: Callable[[list[bytes]], Awaitable[list[Receipt]]]) -> None:
        self._commit = commit
        self._waiting: deque[_Waiting] = deque()
        self._gathering: asyncio.Task[None] | None = None
        self._commits: set[asyncio.Task[None]] = set()

    def __len__(self) -> int:
        return len(self._waiting)

    async def submit(self, body: bytes) -> Receipt:
        receipt: asyncio.Future[Receipt] = asyncio.get_running_loop().create_future()
        self._waiting.append((body, receipt))
        if self._gathering is None or self._gathering.done():
            self._gathering = asyncio.create_task(self._gather())
        return await receipt

    async def _gather(self) -> None:
        while self._waiting:
            group = [self._waiting.popleft()]
            size = len(group[0][0])
            while self._waiting and (size := size + len(self._waiting[0][0])) <= _GROUP_BYTES:
                group.append(self._waiting.popleft())
            commit = asyncio.create_task(self._answer(group))
            self._commits.add(commit)
            commit.add_done_callback(self._commits.discard)
            await asyncio.wait([commit], timeout=_PATIENCE_SECONDS)

    async def _answer(self, group: list[_Waiting]) -> None:
        try:
            receipts = await self._commit([body for body, _ in group])
            for (_, future), receipt in zip(group, receipts, strict=True):
                if not future.done():
                    future.set_result(receipt)
        except Exception as error:
            for _, future in group:
                if not future.done():
                    future.set_exception(error)
