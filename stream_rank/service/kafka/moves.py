"""An input topic with a new id is either new, or a copy whose records were partly counted."""

import logging
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from aiokafka import ConsumerRecord
from msgspec.structs import replace

from stream_rank.errors import StreamRankError
from stream_rank.service.kafka.admin import Partition
from stream_rank.service.kafka.progress import TAIL_LENGTH, Progress, fingerprint
from stream_rank.service.kafka.reader import records_of
from stream_rank.service.kafka.worker import Worker, named

logger = logging.getLogger(__name__)


class _Match(NamedTuple):
    """A record that may be the last one read. A likelier one compares greater, then an earlier."""

    run: int
    """How many records in a row, up to it, are those that were read."""
    same_time: bool
    same_offset: bool
    negated_offset: int


async def follow(worker: Worker, topic: str, known: Mapping[int, Progress]) -> dict[int, Progress]:
    """Carry over the progress of all the topic's partitions at once, before any of them is read."""
    topics = worker.topics
    topic_id, log_id = topics.known[topic].id, topics.log.id
    old = {(topic, number): read for number, read in known.items() if read.topic_id != topic_id}
    spans = await topics.spans(list(old))
    places = {where: await _find_tail(worker, where, spans[where], old[where]) for where in old}
    unplaced = [where for where, place in places.items() if place is None]
    recreated = len(unplaced) == len(old) and all(read.log_id == log_id for read in old.values())
    choice = worker.options.replaced_input or ("new" if recreated else None)
    if unplaced and not choice:
        raise StreamRankError(
            f"topic {topic} has a new id, and the last records read from partition "
            f"{unplaced[0][1]} cannot be found in it, so events might count twice. If it is a copy "
            "with the same offsets, start once with --replaced-input copy; if none of what it "
            "holds there was ever counted, with --replaced-input new"
        )
    # A log that has a new id too, and is not empty, came along with the input.
    has_log = any((await topics.spans(topics.partitions(worker.options.log))).values())
    found = {}
    for where, read in old.items():
        log = log_id if has_log else read.log_id
        if places[where] is None and choice == "new":
            logger.warning("%s: the topic was recreated, and is read from its start", named(where))
            found[where] = Progress(log, topic_id, spans[where].start)
            continue
        read = replace(read, log_id=log, topic_id=topic_id, origin=read.origin or read.topic_id)
        if (place := places[where]) is not None:
            shift = read.shift + read.tail_offset - place
            read = replace(read, offset=place + 1, tail_offset=place, shift=shift)
        logger.warning("%s is a copy of what was read, up to offset %d", named(where), read.offset)
        found[where] = read
    await worker.store(found)
    return {number: read for (_, number), read in found.items()}


async def _find_tail(worker: Worker, where: Partition, span: range, read: Progress) -> int | None:
    """The offset that the last record read has in a copy of its partition."""
    if not read.tail:
        return None
    first, end = read.tail_offset - 4 * TAIL_LENGTH, read.tail_offset + 1
    best: _Match | None = None
    for searched in (range(max(first, span.start), min(end, span.stop)), span):
        recent: deque[int] = deque(maxlen=len(read.tail))
        async for record in records_of(worker.connection, where, searched):
            recent.appendleft(fingerprint(record.value))
            if recent[0] == read.tail[-1] and (match := _match(record, recent, read)):
                best = max(best or match, match)
        if best and best.run == len(read.tail) and best.same_time:
            break
    return -best.negated_offset if best else None


def _match(record: ConsumerRecord, recent: deque[int], read: Progress) -> _Match | None:
    """Equal events are common, so a few equal values alone prove nothing."""
    agree = [ours == theirs for ours, theirs in zip(recent, reversed(read.tail), strict=False)]
    run = [*agree, False].index(False)
    same_time, same_offset = record.timestamp == read.tail_time, record.offset == read.tail_offset
    if same_time or run == TAIL_LENGTH or (same_offset and run == len(read.tail)):
        return _Match(run, same_time, same_offset, -record.offset)
    return None
