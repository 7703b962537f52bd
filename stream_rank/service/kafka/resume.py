"""Decides where to go on reading an input partition, without a silent gap or a double count."""

import asyncio
import logging
from collections import defaultdict
from contextlib import suppress

from msgspec.structs import replace

from stream_rank.boards.formats import log, snapshot
from stream_rank.service.kafka import moves, progress
from stream_rank.service.kafka.admin import Partition
from stream_rank.service.kafka.progress import Progress
from stream_rank.service.kafka.reader import records_of
from stream_rank.service.kafka.snapshots import SnapshotStore
from stream_rank.service.kafka.worker import Worker, named

logger = logging.getLogger(__name__)

ByPartition = dict[int, Progress]


class Resumer:
    """Serves one assignment, during which it reads what is stored at most once for each topic."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._known: dict[str, ByPartition] = {}

    async def resume(self, partition: Partition) -> Progress:
        """Where to go on reading.

        1. Use the group's committed offset, if its note shows that a worker committed it.
        2. Otherwise use the progress in the snapshot topic, carried over if the topic is a copy.
        3. Compare that with the group's offset, which an operator may have reset.
        """
        worker, (topic, number) = self._worker, partition
        topic_id = worker.topics.known[topic].id
        committed, note = await worker.group.committed(partition) or (None, "")
        noted = None if committed is None else Progress.from_note(committed, note)
        if noted and (noted.topic_id, noted.offset) == (topic_id, committed):
            return self._on_this_log(noted)
        if noted and noted.topic_id != topic_id:
            committed = None
        if topic not in self._known:
            self._known[topic] = await self._recall(topic)
        known = self._known[topic]
        if noted and number not in known:
            known[number] = noted
        if any(read.topic_id != topic_id for read in known.values()):
            known |= await moves.follow(worker, topic, known)
        if not known:
            known |= await self._begin(topic)
        read = known.get(number) or Progress(worker.topics.log.id, topic_id, 0)
        return self._with_commit(partition, self._on_this_log(read), committed)

    async def _begin(self, topic: str) -> ByPartition:
        """For a topic that was never read. From now on, a partition with no progress is at 0."""
        worker, found = self._worker, {}
        ids = worker.topics.log.id, worker.topics.known[topic].id
        for partition, span in (await worker.topics.spans(worker.topics.partitions(topic))).items():
            offset, _ = await worker.group.committed(partition) or (span.start, "")
            found[partition[1]] = Progress(*ids, offset)
            if offset:
                cause = "the group's offset is there" if offset > span.start else "they are gone"
                logger.warning(
                    "%s: starting at offset %d, without the records before it, since %s",
                    named(partition), offset, cause,
                )  # fmt: skip
        await worker.store({(topic, n): read for n, read in found.items() if read.offset})
        return found

    def _on_this_log(self, read: Progress) -> Progress:
        worker = self._worker
        if read.log_id not in ("", worker.topics.log.id):
            worker.accept_gap(
                f"topic {worker.options.log} was recreated, and the events in it are lost"
            )
        return replace(read, log_id=worker.topics.log.id)

    def _with_commit(self, partition: Partition, read: Progress, committed: int | None) -> Progress:
        """Somebody else has set the group's offset. Going back is safe: the log drops repeats."""
        # A copy whose offsets are shifted matches its original only near the place found.
        if committed in (None, read.offset) or (committed < read.offset and read.shift):
            return read
        if committed > read.offset:
            self._worker.accept_gap(
                f"{named(partition)}: the group's offset was moved past offsets {read.offset} to "
                f"{committed - 1}, which were never read, and cannot be counted after later ones. "
                f"To read them, reset the offset to {read.offset} or to the earliest"
            )
        return Progress(read.log_id, read.topic_id, committed, read.origin, read.shift)

    async def _recall(self, topic: str) -> ByPartition:
        """The progress that workers have stored in the snapshot topic."""
        worker, found = self._worker, {}
        home = (worker.options.snapshots, 0)
        keys = {
            progress.key(*partition): partition[1] for partition in worker.topics.partitions(topic)
        }
        async for record in records_of(worker.connection, home, await worker.topics.span(home)):
            note = (
                record.value.decode(errors="replace") if record.key in keys and record.value else ""
            )
            if read := Progress.from_note(0, note):
                found[keys[record.key]] = read
        return found or await self._infer(topic)

    async def _infer(self, topic: str) -> ByPartition:
        """With no progress stored, the snapshots and the log show how far we read, at least."""
        worker = self._worker
        reached: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))

        def note(name: str, topic_id: str, number: int, offset: int, *_: int) -> None:
            if name == topic and number < worker.topics.known[topic].partitions:
                reached[topic_id][number] = max(reached[topic_id][number], offset + 1)

        for number in range(worker.layout.partitions):
            home, own = (worker.options.snapshots, number), (worker.options.log, number)
            spans = await worker.topics.spans([home, own])
            unsaved = spans[own]
            for stored in await SnapshotStore(*home).read(worker.connection, spans[home]):
                with suppress(snapshot.DamagedSnapshot):
                    state = await asyncio.to_thread(snapshot.unpack, stored.candidate.read(), "")
                    for mark in state["marks"]:
                        note(*mark)
                    if stored.manifest.log_id == worker.topics.log.id:
                        unsaved = range(max(stored.manifest.position, unsaved.start), unsaved.stop)
                    break
            async for record in records_of(worker.connection, own, unsaved):
                where = f"{named(own)}, offset {record.offset}"
                if source := log.decode(record.value or b"", where).source:
                    note(source.topic, source.topic_id, source.partition, source.offset)
        if not reached:
            return {}
        present = worker.topics.known[topic].id
        topic_id = present if present in reached else list(reached)[-1]
        return {number: Progress("", topic_id, end) for number, end in reached[topic_id].items()}
