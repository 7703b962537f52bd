"""What parsing yields: comparisons in columns, references, and rejections."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = slice | NDArray[np.intp] | NDArray[np.bool_]


@dataclass(slots=True)
class Batch:
    """Valid comparisons, in order. Every array is contiguous, writable and of one length."""

    boards: list[str]
    board: NDArray[np.int32]
    """Indexes `boards`."""
    names: list[str]
    """Distinct clean names, in any order. Some may be unused."""
    a: NDArray[np.int32]
    b: NDArray[np.int32]
    """`a` and `b` index `names`."""
    outcome: NDArray[np.float64]
    weight: NDArray[np.float64]
    neutral: NDArray[np.bool_]
    time: NDArray[np.float64]
    """Unix seconds, or NaN."""
    place: NDArray[np.int64]
    """Where the event stood: `record << 32 | index`, as in `Rejection`."""
    event_id: NDArray[Any] | None = None
    """Strings (numpy's StringDType), empty where an event has no id. None if none has."""

    def __len__(self) -> int:
        return len(self.a)

    def take(self, rows: Rows) -> "Batch":
        """The chosen rows. They share this batch's `names`: see `compact`."""
        return Batch(
            self.boards,
            self.board[rows],
            self.names,
            self.a[rows],
            self.b[rows],
            self.outcome[rows],
            self.weight[rows],
            self.neutral[rows],
            self.time[rows],
            self.place[rows],
            None if self.event_id is None else self.event_id[rows],
        )

    def compact(self) -> "Batch":
        """The same events, without the names and boards that they do not use."""
        batch = self.take(slice(None))
        batch.names, (batch.a, batch.b) = _renumber(self.names, self.a, self.b)
        batch.boards, (batch.board,) = _renumber(self.boards, self.board)
        return batch

    def by_board(self) -> Iterator[tuple[str, "Batch"]]:
        """Each board's events, in their order."""
        if len(self.boards) == 1 and len(self):
            yield self.boards[0], self
            return
        grouped = self.take(np.argsort(self.board, kind="stable"))
        start = 0
        for name, count in zip(self.boards, np.bincount(self.board).tolist(), strict=False):
            if count:
                yield name, grouped.take(slice(start, start + count))
                start += count


def _renumber(
    names: list[str], *columns: NDArray[np.int32]
) -> tuple[list[str], list[NDArray[np.int32]]]:
    if len(names) == 1 and len(columns[0]):
        return names, list(columns)
    used = np.zeros(len(names), np.bool_)
    for column in columns:
        used[column] = True
    if used.all():
        return names, list(columns)
    number = np.cumsum(used, dtype=np.int32) - np.int32(1)
    return [names[k] for k in np.flatnonzero(used).tolist()], [number.take(c) for c in columns]


@dataclass(slots=True)
class Reference:
    """A board's known true scores."""

    board: str
    scores: dict[str, float]
    place: int = 0


@dataclass(slots=True)
class Rejection:
    """An event that was not rated, or a record that could not be read."""

    reason: str
    """One of `reasons.REASONS`; it becomes a metric label."""
    message: str
    """One line that names the field, its value and the cause."""
    record: int = 0
    """Which of the parsed records or files held it."""
    index: int = 0
    """Its line, array element or row there, counted from 1; 0 for the record as a whole."""
    raw: bytes = b""


@dataclass(slots=True)
class Parsed:
    entries: list[Batch | Reference]
    """In order of place."""
    rejections: list[Rejection]
