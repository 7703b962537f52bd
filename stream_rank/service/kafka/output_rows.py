"""Which of a board's rows differ enough from what was published to be written again."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import msgspec

from stream_rank.boards.standings import Row, Standings

# In log-odds. A hundredth is 1.7 Elo points.
_LARGE, _SMALL = 0.01, 0.001
_LEADERS = 100
"""The top rows are written first, and at any change of rank. A lower rank must change by 1%."""
_PAGE = 2_000
_SCORES = ("score", "low", "high")
_FLAGS = ("active", "trend", "provisional", "component")


class RowKey(msgspec.Struct):
    board: str
    item: str


class Published(NamedTuple):
    partition: int
    value: bytes


RowUpdate = tuple[str, bytes | None]
"""An item, and its row or a tombstone."""


def changes(
    board: str, standings: Standings | None, published: Mapping[str, Published], small: bool
) -> list[RowUpdate]:
    """The rows to write: the leaders, then what is gone or new, then the least recently written.

    With `small`, a row is written for a change in any field, and else only for a large one.
    """
    ages = {item: age for age, item in enumerate(published)}
    found: list[tuple[int, RowUpdate]] = []
    for place, row in enumerate(_rows(standings)):
        item = row["item"]
        age, row = ages.pop(item, -1), {"board": board, **row}
        if age < 0 or _differs(row, published[item].value, small):
            found.append((-2 if place < _LEADERS else age, (item, msgspec.json.encode(row))))
    found += [(-1, (item, None)) for item in ages]
    return [change for _, change in sorted(found, key=lambda one: one[0])]


def _rows(standings: Standings | None) -> Iterator[Row]:
    if standings is not None:
        for offset in range(0, standings.size, _PAGE):
            yield from standings.page(_PAGE, offset)[0]


def _differs(row: Row, value: bytes, small: bool) -> bool:
    try:
        old = msgspec.json.decode(value, type=Row)
        if small:
            return old.keys() != row.keys() or any(
                abs(row[key] - old[key]) > _SMALL
                if key in (*_SCORES, "drift")
                else row[key] != old[key]
                for key in row.keys() - {"rating"}
            )
        rank, old_rank = row["rank"] or 0, old["rank"] or 0
        return (
            abs(rank - old_rank) * _LEADERS >= max(min(rank, old_rank), 1)
            or any(abs(row[key] - old[key]) > _LARGE for key in _SCORES)
            or any(row[key] != old[key] for key in _FLAGS)
        )
    except (ValueError, TypeError, KeyError):  # not a row of ours
        return True
