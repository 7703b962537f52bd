"""A worker's topics, and noticing when one is no longer the same."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from stream_rank.errors import StreamRankError
from stream_rank.service.kafka import provision
from stream_rank.service.kafka.admin import Admin, BrokerTrouble, Partition, Topic
from stream_rank.service.kafka.options import Connection, WorkerOptions

logger = logging.getLogger(__name__)

T = TypeVar("T")

_THREAD = ThreadPoolExecutor(1, "admin")


class TopicMissing(BrokerTrouble):
    """It was deleted, or a broker that has just started does not know it yet."""


class Topics:
    def __init__(self, admin: Admin, options: WorkerOptions) -> None:
        """Blocks while it creates what is missing, and checks the rest."""
        self._admin = admin
        self.known = {
            name: provision.ensure(admin, name, options.partitions) for name in options.topics
        }
        self.log = self.known[options.log] = provision.ensure(
            admin, options.log, options.partitions, provision.LOG
        )
        self.known[options.snapshots] = provision.ensure(
            admin, options.snapshots, self.log.partitions, provision.SNAPSHOTS
        )
        if options.output:
            provision.ensure(admin, options.output, self.log.partitions, provision.OUTPUT)
        self.verified_at = time.monotonic()
        """When Kafka last confirmed that no topic has been deleted or recreated."""

    @classmethod
    async def open(cls, connection: Connection, options: WorkerOptions) -> "Topics":
        return await asyncio.to_thread(lambda: cls(Admin(connection), options))

    def partitions(self, name: str) -> list[Partition]:
        return [(name, number) for number in range(self.known[name].partitions)]

    async def spans(self, partitions: list[Partition]) -> dict[Partition, range]:
        return await self.ask(lambda admin: admin.spans(partitions))

    async def span(self, partition: Partition) -> range:
        return (await self.spans([partition]))[partition]

    async def ask(self, job: Callable[[Admin], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(_THREAD, job, self._admin)

    async def insist(self, job: Callable[[Admin], T]) -> T:
        """Ask until Kafka answers. The watchdog reports the wait."""
        while True:
            try:
                return await self.ask(job)
            except BrokerTrouble as trouble:
                logger.debug("%s; trying again", trouble)
                await asyncio.sleep(0.5)

    async def verify(self, since: float = math.inf) -> None:
        """Make sure that what was fetched before `since` came from the topics that we know.

        Fetches go by name, so a recreated topic would be read at the old topic's offsets.
        """
        if self.verified_at < since:
            await self.insist(self.check)

    def check(self, admin: Admin) -> None:
        asked_at = time.monotonic()
        found = admin.describe(self.known)
        for name, topic in self.known.items():
            if name not in found:
                raise TopicMissing(f"topic {name} was deleted")
            if found[name].id != topic.id:
                raise StreamRankError(
                    f"topic {name} was deleted and recreated, and what had not been read from it "
                    "is lost: start the worker again to go on with the new topic"
                )
            self.known[name] = Topic(topic.id, max(topic.partitions, found[name].partitions))
        self.verified_at = asked_at
