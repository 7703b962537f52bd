"""Cutting events into records for a publisher."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from stream_rank.events.batch import Batch, Reference
from stream_rank.events.pacing import paced
from stream_rank.events.writing import json_lines, reference_line

_WINDOW = 50_000
_RECORD_EVENTS = 1_000
_RECORD_BYTES = 512 * 1024


class Publisher(Protocol):
    acknowledged: int
    rejected: int

    def publish(self, board: str, lines: list[bytes]) -> None: ...

    def finish(self) -> None:
        """Wait until all that was published is acknowledged."""


def send(
    entries: Iterable[Batch | Reference], publisher: Publisher, rate: float | None
) -> Iterator[int]:
    """Publish each board's events in order, at most `rate` a second. Yields the count so far."""
    count = 0
    for entry in paced(entries, rate) if rate else entries:
        if isinstance(entry, Reference):
            publisher.publish(entry.board, [reference_line(entry)])
            continue
        for start in range(0, len(entry), _WINDOW):
            batch = entry.take(slice(start, start + _WINDOW))
            for board, events in batch.by_board():
                for lines in _records(json_lines(events)):
                    publisher.publish(board, lines)
            count += len(batch)
            yield count
    publisher.finish()


def _records(lines: list[bytes]) -> Iterator[list[bytes]]:
    most = min(max(_RECORD_BYTES // max(map(len, lines)), 1), _RECORD_EVENTS)
    return (lines[start : start + most] for start in range(0, len(lines), most))
