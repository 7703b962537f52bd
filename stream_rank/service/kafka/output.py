"""Keeps `--output-topic` in step with the boards.

A worker reads the topic back, and writes whatever differs from its own boards. So one loop repairs
all of these: a write lost in a crash, a late write by a former owner, a board that is gone.
"""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

import msgspec
from aiokafka import ConsumerRecord

from stream_rank.boards.live import LiveBoards, UnknownBoard
from stream_rank.service.intake import partition_of
from stream_rank.service.kafka import provision
from stream_rank.service.kafka.admin import BrokerTrouble, Partition
from stream_rank.service.kafka.log_stage import Shard
from stream_rank.service.kafka.output_rows import Published, RowKey, RowUpdate, changes
from stream_rank.service.kafka.reader import Reader
from stream_rank.service.kafka.worker import Worker
from stream_rank.service.kafka.writer import Outgoing, Writer

logger = logging.getLogger(__name__)

_TICK_SECONDS = 1
# Small changes are written once a board has been quiet this long, or busy this long.
_QUIET_SECONDS, _BUSY_SECONDS = 3, 60
_REST_FACTOR = 10
"""A board is compared again no sooner than this many times what the last comparison took."""


@dataclass
class _Board:
    published: dict[str, Published] = field(default_factory=dict)
    """By item, least recently written first."""
    pending: deque[RowUpdate] = field(default_factory=deque)
    version: object = None
    changed_at: float = 0.0
    compared: bool = False
    """Whether large changes have been looked for since the last change on either side."""
    settled: bool = False
    """Whether small changes have been looked for too."""
    unsettled_since: float = 0.0
    rests_until: float = 0.0

    def touch(self, now: float) -> None:
        """The board, or what the topic holds of it, has changed."""
        if self.settled or not self.unsettled_since:
            self.unsettled_since = now
        self.compared = self.settled = False


class Output:
    def __init__(self, worker: Worker, topic: str, shards: Mapping[int, Shard]) -> None:
        self._worker, self._topic, self._shards = worker, topic, shards
        self._writer = Writer(worker.connection)
        self._boards: dict[str, _Board] = {}
        self._positions: dict[Partition, int] = {}
        self._partitions = 0
        self._followed: set[int] = set()
        """The log partitions for whose boards the topic has been read from its start."""

    async def run(self) -> None:
        try:
            while True:
                try:
                    async with Reader(self._worker.connection) as reader:
                        await self._follow(reader)
                except BrokerTrouble as trouble:
                    if not self._worker.pipeline.stale_since:
                        logger.warning("%s; trying again", trouble)
                    await asyncio.sleep(_TICK_SECONDS)
        finally:
            await self._writer.close()

    async def _follow(self, reader: Reader) -> None:
        self._followed, topic_id = set(), None
        while True:
            await asyncio.sleep(_TICK_SECONDS)
            shards = {number: one.live for number, one in self._shards.items() if one.restored}
            if not shards or self._worker.group.rebalancing_since:
                continue
            topic = await self._worker.topics.ask(
                lambda admin: (
                    admin.describe([self._topic]).get(self._topic)
                    or provision.ensure(
                        admin, self._topic, self._worker.layout.partitions, provision.OUTPUT
                    )
                )
            )
            if topic.id != topic_id or not shards.keys() <= self._followed:
                self._boards, self._positions = {}, {}
            self._followed, self._partitions, topic_id = set(shards), topic.partitions, topic.id
            await self._read_back(reader)
            await self._compare(shards)
            await self._write()

    def _home(self, board: str) -> int:
        return partition_of(board, self._worker.layout.partitions)

    async def _read_back(self, reader: Reader) -> None:
        partitions = [(self._topic, number) for number in range(self._partitions)]
        spans = await self._worker.topics.spans(partitions)
        unread = {
            partition: range(max(self._positions.get(partition, 0), span.start), span.stop)
            for partition, span in spans.items()
        }
        async for partition, records in reader.read(unread):
            await asyncio.to_thread(self._note, partition[1], records)
        self._positions = {key: max(span.start, span.stop) for key, span in unread.items()}

    def _note(self, partition: int, records: list[ConsumerRecord]) -> None:
        now = time.monotonic()
        for record in records:
            try:
                key = msgspec.json.decode(record.key or b"", type=RowKey)
            except (msgspec.DecodeError, UnicodeDecodeError):
                continue
            if self._home(key.board) in self._followed:
                board = self._boards.get(key.board) or self._boards.setdefault(key.board, _Board())
                board.published.pop(key.item, None)
                if record.value is not None:
                    board.published[key.item] = Published(partition, record.value)
                board.touch(now)

    async def _compare(self, shards: dict[int, LiveBoards]) -> None:
        held = {name: board for live in shards.values() for name, board in live.each().items()}
        deadline = time.monotonic() + _TICK_SECONDS / 4
        for name in held.keys() - self._boards.keys():
            self._boards[name] = _Board()
        for name, state in list(self._boards.items()):
            now, board = time.monotonic(), held.get(name)
            if self._home(name) not in shards or not (board or state.published):
                del self._boards[name]
                continue
            version = board and (id(board), board.revision)
            if version != state.version:
                state.version, state.changed_at = version, now
                state.touch(now)
            settle = (
                now - state.changed_at > _QUIET_SECONDS
                or now - state.unsettled_since > _BUSY_SECONDS
            )
            due = not state.settled and (settle or not state.compared)
            if due and state.rests_until <= now < deadline:
                await self._compare_one(name, state, shards[self._home(name)], settle)

    async def _compare_one(self, name: str, state: _Board, live: LiveBoards, settle: bool) -> None:
        started = time.monotonic()
        try:
            standings = await live.standings(name, fresh=True)
        except UnknownBoard:
            standings = None
        found = await asyncio.to_thread(changes, name, standings, state.published, settle)
        now = time.monotonic()
        state.pending, state.compared, state.settled = deque(found), True, settle
        state.rests_until = now + _REST_FACTOR * (now - started)
        self._boards[name] = self._boards.pop(name)  # the others go first next time

    async def _write(self) -> None:
        """Boards take turns, so that a large one does not hold up the rest."""
        waiting = deque((name, one) for name, one in self._boards.items() if one.pending)
        records = []
        for _ in range(self._worker.options.output_rate * _TICK_SECONDS):
            if not waiting:
                break
            name, state = turn = waiting.popleft()
            item, value = state.pending.popleft()
            # A key stays on its partition when partitions are added.
            known = state.published.get(item)
            partition = known.partition if known else partition_of(name, self._partitions)
            key = msgspec.json.encode(RowKey(name, item))
            records.append(Outgoing(self._topic, partition, value, key))
            self._boards[name] = self._boards.pop(name)
            if state.pending:
                waiting.append(turn)
        if records and not self._worker.group.rebalancing_since:
            await self._writer.write(records)
            self._worker.pipeline.output_rows += len(records)
        elif records:  # they are dropped, so read the topic again after the rebalance
            self._followed = set()
