"""The Faust app. This and batches.py alone touch the internals of Faust and aiokafka (both pinned).

Stock Faust hands an agent one record at a time, reads uncommitted transactions, and commits
offsets past events that failed or that a rebalance dropped. Here instead:

- an agent receives a whole `Fetch` as one message;
- each followed partition has a `Cursor`, which moves only when a handler has returned;
- a fetch says where it starts, so one that Faust dropped shows as a hole and is fetched again;
- nothing is acknowledged to Faust, and only `Group.commit` commits.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import faust
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition, errors
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from mode.threads import WorkerThread

from stream_rank.service.kafka import batches
from stream_rank.service.kafka.admin import BrokerTrouble, Partition, explained
from stream_rank.service.kafka.options import Connection, WorkerOptions
from stream_rank.service.tasks import together

# Large fetches spread the fixed cost of a board over more of its events.
_MOST_RECORDS, _FETCH_BYTES = 65_536, 4 << 20
# The least bytes and the longest wait, in ms, of a fetch. While records flow, the broker gathers
# them for a moment: a string of tiny fetches would keep a core busy and arrive later.
_WHEN_IDLE, _WHEN_FLOWING = (1, 250), (256 << 10, 20)
_FAUST_LOG = logging.getLogger("faust")  # subclasses would otherwise log under our name
_RETRY_SECONDS = 1

batches.install()


class Postponed(Exception):
    """From a handler: fetch these records again in a moment, and serve the others meanwhile."""


@dataclass
class Cursor:
    offset: int
    """Everything before it has been handled."""
    end: int = 0
    """How far the partition is known to reach."""
    moved_at: float = field(default_factory=time.monotonic)
    """When it last moved, or had nothing to wait for."""
    postponed: bool = False

    @property
    def lag(self) -> int:
        return max(self.end - self.offset, 0)

    def reaches(self, end: int) -> None:
        if not self.lag:
            self.moved_at = time.monotonic()
        self.end = max(self.end, end)


class Fetch(NamedTuple):
    """The committed records of a partition from `start` up to `end`."""

    partition: Partition
    start: int
    end: int
    records: list[ConsumerRecord]
    at: float
    out_of_range: bool = False


class Stage(NamedTuple):
    """One agent's job."""

    name: str
    topics: Iterable[str]
    handle: Callable[[Fetch], Awaitable[None]]
    skip: Callable[[Partition, int], Awaitable[int]]
    """Called with an offset that the partition does not hold. Returns the offset to read next."""


class Group:
    """This worker's membership of the consumer group."""

    def __init__(self, connection: Connection, options: WorkerOptions, url: str) -> None:
        self.connection, self.options, self.url = connection, options, url
        self.cursors: dict[Partition, Cursor] = {}
        self.assigned: set[Partition] = set()
        self.generation = -1
        self.rebalanced = asyncio.Event()
        self.rebalancing_since: float | None = time.monotonic()
        self.saturated_at = 0.0
        """When a large fetch was last handled. Partitions then take turns, and some wait long."""
        self._failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._busy: set[str] = set()
        self._app: Any = _App(self)

    async def run(self, stages: Iterable[Stage], on_revoke: Callable[[], Awaitable[None]]) -> None:
        """Run an agent for each stage. Ends only by failing, or by being cancelled."""
        app = self._app
        for stage in stages:
            topic = app.topic(*stage.topics, schema=_Untouched(), acks=False)
            app.agent(topic, name=stage.name)(self._agent(stage))

        async def revoked(*_: object, **__: object) -> None:
            self.rebalancing_since = self.rebalancing_since or time.monotonic()
            await on_revoke()

        async def assigned(_: object, partitions: set[TP], **__: object) -> None:
            # The coordinator waits for this signal, so restoring is left to a listener.
            self.assigned = {(tp.topic, tp.partition) for tp in partitions}
            self.generation = app.consumer_generation_id
            self.rebalancing_since = None
            self.rebalanced.set()

        app.on_partitions_revoked.connect(revoked)
        app.on_partitions_assigned.connect(assigned)
        await together(app.start(), self._until_failure())

    async def _until_failure(self) -> None:
        await asyncio.shield(self._failure)

    def fail(self, error: BaseException) -> None:
        if isinstance(error, errors.KafkaError):
            error = explained(f"consume in group {self.options.group}", error)
        if not self._failure.done():
            self._failure.set_exception(error)

    async def halt(self) -> None:
        """Take no more fetches, and give the agents a moment to finish those in hand."""
        self._failure.cancel()
        with suppress(TimeoutError):
            async with asyncio.timeout(2):
                while self._busy:
                    await asyncio.sleep(0.01)

    async def leave(self) -> None:
        """Leave the group, so that the others take over without waiting for the session to end."""
        if self._app.started:
            await asyncio.wait([asyncio.create_task(self._app.stop())], timeout=5)

    def owners(self, topic: str) -> dict[int, str]:
        """The address of the worker that has each partition."""
        return {
            partition: url
            for url, topics in self._app.assignor.external_topic_distribution.items()
            for partition in topics.get(topic, ())
        }

    def members(self) -> list[str]:
        return list(self._app.assignor.external_topic_distribution)

    async def follow(self, partition: Partition, offset: int) -> Cursor:
        cursor = self.cursors[partition] = Cursor(offset)
        await self._seek(partition)
        return cursor

    async def committed(self, partition: Partition) -> tuple[int, str] | None:
        """The group's committed offset, and the note that was left with it."""
        found = await self._on_thread(_Thread.committed_with_note, TopicPartition(*partition))
        return None if found is None else (found.offset, found.metadata or "")

    async def commit(self, offsets: Mapping[Partition, tuple[int, str]]) -> None:
        noted = {TopicPartition(*where): offset for where, offset in offsets.items()}
        await self._on_thread(_Thread.commit_with_note, noted)

    def _agent(self, stage: Stage) -> Callable[[Any], Awaitable[None]]:
        async def agent(stream: Any) -> None:
            try:
                async for fetch in stream:
                    if not self._failure.done():
                        self._busy.add(stage.name)
                        await self._deliver(stage, fetch)
                        self._busy.remove(stage.name)
            except Exception as error:  # Faust would restart the agent and carry on
                self._busy.discard(stage.name)
                self.fail(error)
                await asyncio.Future()

        return agent

    async def _deliver(self, stage: Stage, fetch: Fetch) -> None:
        cursor = self.cursors.get(fetch.partition)
        if cursor is None or cursor.postponed:
            return
        if fetch.out_of_range or fetch.start > cursor.offset:
            if fetch.start == cursor.offset:
                cursor.offset = await stage.skip(fetch.partition, cursor.offset)
            await self._seek(fetch.partition)
        elif fetch.end > cursor.offset:
            if fetch.start < cursor.offset:
                new = [record for record in fetch.records if record.offset >= cursor.offset]
                fetch = fetch._replace(records=new)
            if fetch.records:
                try:
                    await stage.handle(fetch)
                except Postponed:
                    cursor.postponed = True
                    asyncio.get_running_loop().call_later(
                        _RETRY_SECONDS, self._retry, fetch.partition, cursor
                    )
                    return
                if len(fetch.records) * len(fetch.records[-1].value or b"") > _FETCH_BYTES // 8:
                    self.saturated_at = time.monotonic()
            cursor.offset, cursor.moved_at = fetch.end, time.monotonic()

    def _retry(self, partition: Partition, cursor: Cursor) -> None:
        cursor.postponed = False
        thread = self._app.consumer._thread
        if thread.thread_loop.is_running():
            asyncio.run_coroutine_threadsafe(thread.align([partition]), thread.thread_loop)

    async def _seek(self, partition: Partition) -> None:
        await self._on_thread(_Thread.align, [partition])

    async def _on_thread(self, method: Callable[..., Awaitable[Any]], argument: object) -> Any:
        """aiokafka's consumer belongs to a thread with a loop of its own."""
        thread = self._app.consumer._thread
        if not thread.thread_loop.is_running():
            raise BrokerTrouble("the consumer has stopped")
        job = asyncio.wait_for(method(thread, argument), 5)
        try:
            return await asyncio.wrap_future(
                asyncio.run_coroutine_threadsafe(job, thread.thread_loop)
            )
        except (errors.KafkaError, TimeoutError) as error:
            raise BrokerTrouble(f"the group's coordinator did not answer: {error!r}") from error


class _Daemon(WorkerThread):  # type: ignore[misc]
    """A consumer that hangs must not keep the process from exiting."""

    def start(self) -> None:
        self.daemon = True
        super().start()


class _Thread(driver.AIOKafkaConsumerThread):  # type: ignore[misc]
    Worker = _Daemon
    logger = _FAUST_LOG

    def _create_worker_consumer(self, transport: object) -> AIOKafkaConsumer:
        group: Group = self.app.group
        self._handed: dict[TopicPartition, tuple[int, float]] = {}
        """For each partition being read: where the next fetch starts, and when the last left."""
        self._calm: asyncio.TimerHandle | None = None
        session_ms = int(group.options.session_timeout * 1000)
        return AIOKafkaConsumer(
            **group.connection.client_options(),
            group_id=group.options.group,
            partition_assignment_strategy=[self.app.assignor],
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="none",
            max_partition_fetch_bytes=_FETCH_BYTES,
            fetch_max_bytes=2 * _FETCH_BYTES,
            fetch_max_wait_ms=_WHEN_IDLE[1],
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=1_000,
            request_timeout_ms=session_ms + 10_000,
            metadata_max_age_ms=10_000,  # how soon an added partition is read
        )

    async def on_start(self) -> None:
        await super().on_start()
        # While a fetched partition waits to be drained, do not long-poll the idle ones without it.
        self._consumer._fetcher._prefetch_backoff = 5.0
        self._errors_watched = asyncio.create_task(self._watch_for_errors())

    async def _watch_for_errors(self) -> None:
        """aiokafka raises a fatal error at the next fetch, and before joining there is none."""
        try:
            while not self._consumer._closed:
                self._consumer._coordinator.check_errors()
                if self._consumer._fetcher.error_future.done():
                    self._consumer._fetcher.error_future.result()
                await asyncio.sleep(0.2)
        except Exception as error:
            await self.app.crash(error)

    async def on_thread_stop(self) -> None:
        # With the broker away, aiokafka raises the cancellation of its own fetch from here.
        await asyncio.gather(super().on_thread_stop(), return_exceptions=True)

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        self._handed.clear()
        await self.align(self._consumer.assignment())
        await super().on_partitions_assigned(assigned, generation_id)

    async def align(self, partitions: Iterable[Partition]) -> None:
        """Read each partition from its cursor, and pause those that have none."""
        for tp in self._consumer.assignment() & {TopicPartition(*tp) for tp in partitions}:
            cursor = self.app.group.cursors.get(tp)
            offset = cursor.offset if cursor else 0
            self._consumer.seek(tp, offset)
            if cursor and not cursor.postponed:
                self._handed[tp] = (offset, 0.0)
                self._consumer.resume(tp)
            else:
                self._pause(tp)

    def _pause(self, tp: TopicPartition) -> None:
        self._handed.pop(tp, None)
        self._consumer.pause(tp)

    async def _fetch_records(
        self, consumer: AIOKafkaConsumer, *_: object, **__: object
    ) -> dict[TP, list[Fetch]]:
        try:
            found = await consumer.getmany(timeout_ms=1_000, max_records=_MOST_RECORDS)
        except errors.OffsetOutOfRangeError as error:
            ((tp, offset),) = error.args[0].items()
            self._pause(tp)
            return {TP(*tp): [Fetch(tp, offset, offset, [], time.monotonic(), out_of_range=True)]}
        except errors.ConsumerStoppedError:
            raise
        except Exception as error:  # Faust would only stop fetching
            await self.app.crash(error)
            raise
        if found:
            self._gather_fetches()
        now, fetches = time.monotonic(), {}
        for tp in consumer.assignment() & self._handed.keys():
            if (cursor := self.app.group.cursors.get(tp)) is None or cursor.postponed:
                self._pause(tp)
                continue
            state = consumer._subscription._assigned_state(tp)
            cursor.reaches(state.lso or 0)
            start, handed_at = self._handed[tp]
            # An empty fetch steps over transaction markers, or shows that the last was dropped.
            if state.position > start or (start > cursor.offset and now > handed_at + 1):
                fetches[TP(*tp)] = [Fetch(tp, start, state.position, found.get(tp, []), now)]
                self._handed[tp] = (state.position, now)
        return fetches

    def _gather_fetches(self) -> None:
        def ask_for(pace: tuple[int, int]) -> None:
            fetcher._fetch_min_bytes, fetcher._fetch_max_wait_ms = pace

        fetcher = self._consumer._fetcher
        ask_for(_WHEN_FLOWING)
        if self._calm:
            self._calm.cancel()
        self._calm = self.thread_loop.call_later(0.05, ask_for, _WHEN_IDLE)

    async def committed_with_note(self, tp: TopicPartition) -> Any:
        return (await self._consumer._coordinator.fetch_committed_offsets([tp])).get(tp)

    async def commit_with_note(self, offsets: dict[TopicPartition, tuple[int, str]]) -> None:
        await self._consumer.commit(offsets)


class _Consumer(driver.Consumer):  # type: ignore[misc]
    logger = _FAUST_LOG

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    def _to_message(self, tp: TP, fetch: Fetch) -> Any:
        # Faust drops a message whose offset is below the last; the cursors decide that here.
        record = ConsumerRecord(tp.topic, tp.partition, 0, 0, 0, None, fetch, None, 0, 0, ())
        return super()._to_message(tp, record)

    async def perform_seek(self) -> None:
        """Faust would go back to the committed offsets."""
        await self.app.group._on_thread(_Thread.align, self.assignment())

    def on_buffer_full(self, tp: TP) -> None:
        """Wait for room in the agent's queue. Faust would pause, and then sleep for a second."""

    async def verify_all_partitions_active(self) -> None:
        """The watchdog does this, from the cursors."""


class _Transport(driver.Transport):  # type: ignore[misc]
    Consumer = _Consumer


class _Untouched(faust.Schema):  # type: ignore[misc]
    def loads_key(self, app: object, message: Any, **_: object) -> None:
        return None

    def loads_value(self, app: object, message: Any, **_: object) -> Any:
        return message.value


class _App(faust.App):  # type: ignore[misc]
    logger = _FAUST_LOG

    class BootStrategy(faust.App.BootStrategy):  # type: ignore[misc]
        enable_kafka_producer = False  # it is not idempotent: see writer.py
        enable_web = False

    def __init__(self, group: Group) -> None:
        super().__init__(
            group.options.group,
            broker=[f"kafka://{server}" for server in group.connection.servers],
            canonical_url=group.url,
            loop=asyncio.get_running_loop(),
            stream_buffer_maxsize=2,
            stream_recovery_delay=0,
            stream_wait_empty=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
        )
        self.group = group

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self)

    def _create_directories(self) -> None:
        """A worker keeps nothing on its disk."""

    async def _producer_flush(self, logger: object) -> None:
        """Faust's producer never runs."""

    async def crash(self, reason: BaseException) -> None:
        self.loop.call_soon_threadsafe(self.group.fail, reason)
