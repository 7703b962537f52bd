"""Items' numbers, given in the order in which the events first name them."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.unmanaged import brief_kernel
from stream_rank.events.batch import Batch
from stream_rank.events.lists import Lists

Numbers = NDArray[np.int32]

_FEW_USES = 48


class Numbering:
    def __init__(self, names: list[str]) -> None:
        self.names = names

    @cached_property
    def index(self) -> dict[str, int]:
        """Built when it is first needed, which for most checkpoints is never.

        If two threads build it at once, the first to finish wins, since it may have added to it.
        """
        built = {name: number for number, name in enumerate(self.names)}
        index: dict[str, int] = vars(self).setdefault("index", built)
        return index

    def of(self, name: str) -> int:
        """The name's number; the next free one if it is new."""
        if (number := self.index.get(name)) is None:
            number = self.index[name] = len(self.names)
            self.names.append(name)
        return number

    def extend(self, new: list[str]) -> None:
        """Add distinct names, none of which is known."""
        first, index = len(self.names), self.index
        self.names += new
        index.update(zip(new, range(first, len(self.names)), strict=True))

    def cut(self, count: int) -> None:
        """Forget all but the first `count` names. The model must not have seen the others."""
        for name in self.names[count:]:
            self.index.pop(name, None)
        del self.names[count:]

    def numbers_of(self, names: list[str], uses: Numbers) -> Numbers:
        """Turn indices of `names`, of which they may use few, into numbers."""
        few = len(uses) <= _FEW_USES or 100 * len(uses) < len(names)
        used = uses
        if not few:
            numbers, used = np.zeros(len(names), np.int32), np.empty(len(uses), np.int32)
            used = used[: _first_uses(np.ascontiguousarray(uses), numbers, used)]
        wanted = list(map(names.__getitem__, used.tolist()))
        found: list[Any] = list(map(self.index.get, wanted))
        if None in found:
            found = list(map(self.of, wanted))
        if few:
            return np.array(found, np.int32)
        numbers[used] = found
        return numbers.take(uses)

    def _if_all_known(self, names: list[str], uses: int) -> Numbers | None:
        """Their numbers, if none is new and looking up them all is no more work than their uses."""
        if len(names) <= uses and None not in (found := list(map(self.index.get, names))):
            return np.array(found, np.int32)
        return None

    def numbered(self, batch: Batch) -> Batch:
        """The batch with these names, and its items numbered as here."""
        if batch.names is self.names:
            return batch
        if batch.lineups is None:
            if (numbers := self._if_all_known(batch.names, 2 * len(batch.a))) is not None:
                return batch.with_items(
                    self.names, numbers.take(batch.a), numbers.take(batch.b), None
                )
            uses = np.empty(2 * len(batch), np.int32)
            uses[::2], uses[1::2] = batch.a, batch.b
            numbers = self.numbers_of(batch.names, uses)
            return batch.with_items(self.names, numbers[::2].copy(), numbers[1::2].copy(), None)
        members = everyone(batch)
        numbers = self.numbers_of(batch.names, members["item"])
        side = members["side"]
        second = np.flatnonzero((side[1:] == 1) & (side[:-1] == 0)) + 1
        listed = np.repeat(batch.lineups.lengths > 0, members.lengths)
        lineups = batch.lineups.replace(item=numbers[listed])
        a, b = numbers[members.offsets[:-1]], numbers[second]
        return batch.with_items(self.names, a, b, lineups)


def everyone(batch: Batch) -> Lists:
    """The batch's lineups, with entries for the plain pairs too."""
    given = batch.lineups
    plain = np.ones(len(batch), np.bool_) if given is None else given.lengths == 0
    if given is not None and not plain.any():
        parts = {name: np.array(part, np.int32) for name, part in given.parts.items()}
        return Lists(np.array(given.offsets, np.int64), parts)
    lengths = 2 * plain if given is None else given.lengths + 2 * plain
    item, side, rank = np.zeros((3, int(lengths.sum())), np.int32)
    members = Lists.of(lengths, item=item, side=side, rank=rank)
    first = members.offsets[:-1][plain]
    item[first], item[first + 1], side[first + 1] = batch.a[plain], batch.b[plain], 1
    if given is not None:
        listed = np.repeat(~plain, lengths)
        for name, part in given.parts.items():
            members[name][listed] = part
    return members


@brief_kernel
def _first_uses(uses: Numbers, seen: Numbers, used: Numbers) -> int:
    count = 0
    for name in uses:
        if not seen[name]:
            seen[name], used[count] = 1, name
            count += 1
    return count
