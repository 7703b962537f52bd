"""Turns the many names of one call into items' numbers, cleaning each distinct one once."""

import struct
from collections.abc import Callable
from contextlib import suppress
from itertools import repeat
from operator import itemgetter
from typing import Any

import numpy as np

from stream_rank.boards.numbering import Numbering, Numbers
from stream_rank.errors import StreamRankError
from stream_rank.events.limits import Limits
from stream_rank.events.names import clean_name, shown
from stream_rank.events.values.checks import name_of

_CHUNK = 8192


def numbered_pairs(a: list[Any], b: list[Any], numbering: Numbering) -> tuple[Numbers, Numbers]:
    """Each side as items' numbers. If an event is refused, no name is added."""
    codes, known = _Codes(numbering), len(numbering.names)
    firsts, seconds = np.empty((2, len(a)), np.int32)
    try:
        for start in range(0, len(a), _CHUNK):
            left, right = a[start : start + _CHUNK], b[start : start + _CHUNK]
            values = left + right
            values[::2], values[1::2] = left, right
            found = codes.of(values, lambda k, first=start: f"{'ab'[k % 2]}[{first + k // 2}]")
            firsts[start : start + _CHUNK], seconds[start : start + _CHUNK] = (
                found[::2],
                found[1::2],
            )
        for k in np.flatnonzero(firsts == seconds)[:1]:
            name = shown(numbering.names[firsts[k]])
            raise StreamRankError(f"a[{k}] and b[{k}] are the same item, {name}")
    except BaseException:
        numbering.cut(known)
        raise
    return firsts, seconds


def numbered(values: list[Any], label: Callable[[int], str]) -> tuple[list[str], Numbers]:
    """The distinct clean names, and each value's index among them."""
    numbering = Numbering([])
    codes, numbers = _Codes(numbering), np.empty(len(values), np.int32)
    for start in range(0, len(values), _CHUNK):
        chunk = values[start : start + _CHUNK]
        numbers[start : start + _CHUNK] = codes.of(chunk, lambda k, first=start: label(first + k))
    return numbering.names, numbers


class _Codes(dict[Any, int]):
    """The number of each value that is not a clean name as it stands. It is cleaned once."""

    def __init__(self, numbering: Numbering) -> None:
        self._numbering = numbering

    def of(self, values: list[Any], label: Callable[..., str]) -> Numbers:
        """`label` says what to call the value at an index, in a message."""
        try:
            if type(values[0]) is str:
                return self._of_names(values)
            return np.fromiter(map(self.__getitem__, values), np.int32, len(values))
        except (StreamRankError, TypeError):
            for k, value in enumerate(values):
                name_of(value, label(k))
            raise

    def _of_names(self, values: list[Any]) -> Numbers:
        index = self._numbering.index
        if len(values) > 1:
            with suppress(KeyError):  # Where all are known, this takes half the time.
                known = struct.pack(f"{len(values)}i", *itemgetter(*values)(index))
                return np.frombuffer(known, np.int32)
        found = np.fromiter(map(index.get, values, repeat(-1)), np.int32, len(values))
        places = np.flatnonzero(found < 0)
        if missed := list(map(values.__getitem__, places.tolist())):
            new = list(dict.fromkeys(missed))
            if plain := _plainly_clean(new):
                self._numbering.extend(new)
            found[places] = list(map((index if plain else self).__getitem__, missed))
        return found

    def __missing__(self, value: object) -> int:
        code = self[value] = self._numbering.of(str(clean_name(value)))
        return code


def _plainly_clean(names: list[Any]) -> bool:
    """Whether `clean_name` would leave them all as they are. It may say no wrongly."""
    if set(map(type, names)) != {str} or max(map(len, names)) > Limits.max_name_length:
        return False
    text = f" {' '.join(names)} "
    return text.isascii() and text.isprintable() and "  " not in text
