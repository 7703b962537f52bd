"""Joins many runs of events into one, and cuts one at its references."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stream_rank.events.batch import Batch, Reference
from stream_rank.events.convert import Events

_TYPES = {
    "board": np.int32,
    "a": np.int32,
    "b": np.int32,
    "outcome": np.float64,
    "weight": np.float64,
    "neutral": np.bool_,
    "time": np.float64,
    "place": np.int64,
}


class Joiner:
    """Each column grows in place, so that a large file is never in memory twice."""

    def __init__(self) -> None:
        self.count = 0
        self._names: dict[str, int] = {}
        self._boards: dict[str, int] = {}
        self._columns = {name: bytearray() for name in (*_TYPES, "spelling", "stage")}
        self._ids: list[tuple[int, NDArray[Any]]] = []

    def add(self, events: Events) -> None:
        batch = events.batch
        item, board = _number(self._names, batch.names), _number(self._boards, batch.boards)
        columns = {name: getattr(batch, name) for name in _TYPES}
        columns |= {"a": item[batch.a], "b": item[batch.b], "board": board[batch.board]}
        columns |= {"spelling": events.spelling, "stage": events.stage}
        for name, column in columns.items():
            self._columns[name] += np.ascontiguousarray(column).data
        if batch.event_id is not None:
            self._ids.append((self.count, batch.event_id))
        self.count += len(batch)

    def finish(self) -> Events:
        ids = np.zeros(self.count, np.dtypes.StringDType()) if self._ids else None
        while ids is not None and self._ids:
            start, some = self._ids.pop()
            ids[start : start + len(some)] = some
        columns: dict[str, Any] = {
            name: np.frombuffer(self._columns.pop(name), _TYPES.get(name, np.uint8))
            for name in list(self._columns)
        }
        spelling, stage = columns.pop("spelling"), columns.pop("stage")
        batch = Batch(boards=list(self._boards), names=list(self._names), event_id=ids, **columns)
        return Events(batch, spelling, stage)


def _number(index: dict[str, int], names: list[str]) -> NDArray[np.int32]:
    return np.array([index.setdefault(name, len(index)) for name in names], np.int32)


def reorder(events: Events, order: NDArray[np.intp]) -> None:
    """Put the rows in this order, one column at a time."""
    for name in (*_TYPES, "event_id"):
        if (column := getattr(events.batch, name)) is not None:
            setattr(events.batch, name, column[order])
    events.spelling, events.stage = events.spelling[order], events.stage[order]


def interleave(
    batch: Batch, references: Sequence[Reference], cuts: Sequence[int] | None = None
) -> Iterator[Batch | Reference]:
    """The events, with each reference after as many of them as its cut. Default: at its place."""
    if cuts is None:
        cuts = np.searchsorted(batch.place, [reference.place for reference in references]).tolist()
    done = 0
    for cut, reference in zip(cuts, references, strict=True):
        if cut > done:
            yield batch.take(slice(done, cut))
            done = cut
        yield reference
    if done < len(batch):
        yield batch.take(slice(done, None)) if done else batch
