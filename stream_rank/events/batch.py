"""What parsing yields: comparisons in columns, references, and rejections."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from stream_rank.events import schema
from stream_rank.events.lists import Lists, Rows

if TYPE_CHECKING:
    from stream_rank.events.controls import Entry

_ARRAYS = ("place", *(column.name for column in schema.COLUMNS))


@dataclass(slots=True)
class Batch:
    """Valid events, in order. Every array is contiguous, writable and of one length.

    `schema` declares the columns. One that may be None is so where no event has a value for it.
    """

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
    voter: NDArray[Any] | None = None
    """Like `event_id`, strings that are empty where an event has none."""
    score_a: NDArray[np.float64] | None = None
    score_b: NDArray[np.float64] | None = None
    """Points. An event has both, or NaN in both."""
    lineups: Lists | None = None
    """Who took part, where that is more than `a` and `b`; a plain pair has no entries.

    An entry has an `item`, which indexes `names`, and a `side`. Sides count from 0, and entries
    are in order of side and then of name. `a` and `b` are the first members of sides 0 and 1.
    Two sides are teams: `outcome` is the first one's share, and `rank` is 0. More are a race:
    `outcome` is 1, and `rank` is one more than the number of sides that did better: 1, 2, 2, 4.
    """
    features: Lists | None = None
    """Numbers in a's favour: a `feature`, which indexes `feature_names`, and a finite `value`."""
    feature_names: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, names: list[str], a: Any, b: Any, outcome: Any, **given: Any) -> "Batch":
        """A batch in which the columns that are not given have their defaults.

        >>> batch = Batch.of(["x", "y"], [0], [1], [0.5], voter=["Ada"])
        >>> batch.boards, batch.weight, batch.voter.tolist(), batch.event_id
        (['default'], array([1.]), ['Ada'], None)
        """
        count = len(a)
        given |= {"a": a, "b": b, "outcome": outcome}
        given.setdefault("boards", [schema.BY_NAME["board"].default])
        for column in schema.COLUMNS:
            if (values := given.get(column.name)) is not None:
                given[column.name] = np.asarray(values, column.dtype)
            elif not column.sparse:
                default = 0 if column.kind == "board" else column.default
                given[column.name] = np.full(count, default, column.dtype)
        if "place" not in given:
            given["place"] = np.zeros(count, np.int64)
        return cls(names=names, **given)

    def __len__(self) -> int:
        return len(self.a)

    def take(self, rows: Rows) -> "Batch":
        """The chosen rows. They share this batch's `names`: see `compact`."""
        columns = [None if column is None else column[rows] for column in _arrays(self)]
        lists = [None if one is None else one.take(rows) for one in _lists(self)]
        return Batch(*_in_order((self.boards, self.names, self.feature_names, *columns, *lists)))

    def with_items(
        self, names: list[str], a: NDArray[np.int32], b: NDArray[np.int32], lineups: Lists | None
    ) -> "Batch":
        """The same events, with their items numbered otherwise."""
        batch = Batch(*_fields(self))
        batch.names, batch.a, batch.b, batch.lineups = names, a, b, lineups
        return batch

    def compact(self) -> "Batch":
        """The same events, without the names, boards and features that they do not use."""
        batch = self.take(slice(None))
        batch.boards, (batch.board,) = _renumber(self.boards, self.board)
        if self.lineups is None:
            batch.names, (batch.a, batch.b) = _renumber(self.names, self.a, self.b)
        else:
            items = self.a, self.b, self.lineups["item"]
            batch.names, (batch.a, batch.b, members) = _renumber(self.names, *items)
            batch.lineups = self.lineups.replace(item=members)
        if self.features is not None:
            batch.feature_names, (codes,) = _renumber(self.feature_names, self.features["feature"])
            batch.features = self.features.replace(feature=codes)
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


# Building a batch by position is several times quicker than by keyword, which matters where each
# of many boards gets a few events.
_fields, _arrays, _lists = (attrgetter(*one) for one in (Batch.__slots__, _ARRAYS, schema.LISTS))
_TAKEN = ("boards", "names", "feature_names", *_ARRAYS, *schema.LISTS)
_in_order = itemgetter(*map(_TAKEN.index, Batch.__slots__))


@dataclass(slots=True)
class SortableBatch:
    """A batch, with what it takes to put a file's events in order."""

    batch: Batch
    spelling: NDArray[np.uint8]
    """How each time was written."""
    stage: NDArray[np.uint8]
    """The order of a tournament's rounds, which share one date."""

    @classmethod
    def of(cls, batch: Batch) -> "SortableBatch":
        return cls(batch, np.zeros(len(batch), np.uint8), np.zeros(len(batch), np.uint8))

    def take(self, rows: Rows) -> "SortableBatch":
        return SortableBatch(self.batch.take(rows), self.spelling[rows], self.stage[rows])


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
    count: int = 1
    """How many events it stands for, where a record's rejections are capped."""


@dataclass(slots=True)
class Parsed:
    entries: "list[Entry]"
    """In order of place."""
    rejections: list[Rejection]
