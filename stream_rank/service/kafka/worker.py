"""What the stages of a Kafka worker share."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

from stream_rank.errors import StreamRankError
from stream_rank.service.config import ServiceConfig
from stream_rank.service.kafka import progress
from stream_rank.service.kafka.admin import Partition
from stream_rank.service.kafka.dead_letters import DeadLetters
from stream_rank.service.kafka.faust_glue import Group
from stream_rank.service.kafka.layout import Layout
from stream_rank.service.kafka.options import Connection, WorkerOptions
from stream_rank.service.kafka.outages import Outages
from stream_rank.service.kafka.topics import Topics
from stream_rank.service.kafka.writer import Outgoing, Writer
from stream_rank.web.backend import Pipeline

logger = logging.getLogger(__name__)


def named(partition: Partition) -> str:
    return f"topic {partition[0]}, partition {partition[1]}"


@dataclass
class Worker:
    config: ServiceConfig
    connection: Connection
    options: WorkerOptions
    pipeline: Pipeline
    outages: Outages
    topics: Topics
    layout: Layout
    group: Group
    writer: Writer
    dead_letters: DeadLetters

    def accept_gap(self, what: str) -> None:
        """Events are lost: stop, unless the operator has said to go on."""
        if not self.options.accept_gaps:
            raise StreamRankError(f"{what}; --accept-gaps goes on without them")
        logger.error("%s; going on without them (--accept-gaps)", what)

    async def store(self, reached: Mapping[Partition, progress.Progress]) -> None:
        """Store how far these partitions are read, in partition 0 of the snapshot topic."""
        await self.writer.insist(
            [
                Outgoing(self.options.snapshots, 0, read.note().encode(), progress.key(*partition))
                for partition, read in reached.items()
            ]
        )

    async def skip(self, partition: Partition, offset: int) -> int:
        """Where to read a partition that does not hold `offset`."""
        await self.topics.verify()
        span = (await self.topics.insist(lambda admin: admin.spans([partition])))[partition]
        if offset > span.stop:
            raise StreamRankError(
                f"{named(partition)} ends at offset {span.stop}, and was read up to {offset}: "
                "Kafka has lost acknowledged records. Import a backup under a new --group"
            )
        if offset < span.start:
            self.accept_gap(
                f"{named(partition)}: retention has removed offsets {offset} to {span.start - 1}, "
                "which are still needed"
            )
        return max(offset, span.start)
